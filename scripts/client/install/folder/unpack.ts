import { createHash } from 'node:crypto';
import { chmodSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DEFAULT_LIMITS } from '../../../model/config/settings.js';
import { isLitter, isReceiptPath, RECEIPT_FILE } from '../../../model/package/file-names.js';
import { findWrapper } from '../../../model/package/wrapper-folder.js';
import { contentsOfArchive } from '../../../packages/archive/contents.js';
import { readArchive } from '../../../packages/archive/read-archive.js';
import { Failure } from '../../../util/findings/finding.js';
import { RegistryError } from '../../errors.js';
import type { Release } from '../../resolve/options.js';
import type { PackageFiles } from './receipts.js';

/** Many small files are read faster from memory. */
const IN_MEMORY_BYTES = 4 * 1024 * 1024;

/** Reads a package by the same rules as `verify`, without its wrapper folder where the app removes that. With `folder`, it writes the files there. */
export async function unpack(
  { id, version, package: pin, unpack: ofHost = {} }: Pick<Release, 'id' | 'version' | 'package' | 'unpack'>,
  file: string,
  { folder, signal }: { folder?: string; signal?: AbortSignal },
): Promise<PackageFiles> {
  const rules = { ...ofHost, ...(pin.layout === 'wrapped' && { wrapper: [] }) };
  const archive = statSync(file).size <= IN_MEMORY_BYTES ? readFileSync(file) : file;
  const limits = { ...DEFAULT_LIMITS, backslashes: rules.backslashes };
  const files = new Map<string, string>();
  try {
    const paths = rules.wrapper ? [...(await contentsOfArchive(archive, limits, () => false)).files.keys()] : [];
    const wrapper = findWrapper(
      paths.filter((path) => !isLitter(path)),
      rules.wrapper?.length ? rules.wrapper : 'any',
    );
    await readArchive(archive, limits, async ({ path: packed, executable, body }) => {
      const [path, hash] = [packed.slice(wrapper.length), createHash('sha256')];
      // Only litter can lie beside a wrapper. It has to be read all the same.
      const target = folder !== undefined && packed.startsWith(wrapper) ? join(folder, path) : undefined;
      if (isReceiptPath(path)) throw new RegistryError('unsafe-package', `The package of ${id} holds ${RECEIPT_FILE}.`);
      let start = '';
      async function* hashed(): AsyncIterable<Buffer> {
        for await (const chunk of body) {
          signal?.throwIfAborted();
          hash.update(chunk);
          if (start.length < 2) start += chunk.toString('latin1', 0, 2);
          if (target !== undefined) yield chunk;
        }
      }
      if (target === undefined) await hashed()[Symbol.asyncIterator]().next();
      else {
        mkdirSync(dirname(target), { recursive: true });
        await writeFile(target, hashed(), { flag: 'wx', mode: executable ? 0o755 : 0o644 });
        // Windows tools write no modes, so a script says for itself that it is one.
        if (!executable && start.startsWith('#!')) chmodSync(target, 0o755);
      }
      if (packed.startsWith(wrapper)) files.set(path, hash.digest('hex'));
    });
  } catch (error) {
    signal?.throwIfAborted();
    throw error instanceof Failure
      ? new RegistryError('unsafe-package', `${id}@${version}: ${error.message}`, { cause: error })
      : error;
  }
  return Object.fromEntries(files);
}
