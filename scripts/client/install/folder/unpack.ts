import { createHash } from 'node:crypto';
import { chmodSync, mkdirSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DEFAULT_LIMITS } from '../../../model/config/settings.js';
import { isLitter, isReceiptPath, RECEIPT_FILE } from '../../../model/package/file-names.js';
import { findWrapper } from '../../../model/package/wrapper-folder.js';
import { contentsOfArchive } from '../../../packages/archive/contents.js';
import { readArchive } from '../../../packages/archive/read-archive.js';
import { Failure } from '../../../util/findings/finding.js';
import { writeInside } from '../../../util/fs/atomic.js';
import { toJsonFile } from '../../../util/plain-data.js';
import { RegistryError } from '../../errors.js';
import type { Release } from '../../resolve/options.js';
import type { PackageFiles, Receipt } from './receipts.js';

/** Reads a package by the same rules as `verify`, without its wrapper folder where the app removes that. */
async function eachFile(
  { id, version, unpack: rules = {} }: Release,
  bytes: Uint8Array,
  folder?: string,
): Promise<PackageFiles> {
  const archive = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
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
    throw error instanceof Failure
      ? new RegistryError('unsafe-package', `${id}@${version}: ${error.message}`, { cause: error })
      : error;
  }
  return Object.fromEntries(files);
}

export const filesOfPackage = (release: Release, bytes: Uint8Array): Promise<PackageFiles> => eachFile(release, bytes);

/** Writes a package's files and its receipt into an empty folder. */
export async function unpackInto(folder: string, release: Release, bytes: Uint8Array): Promise<PackageFiles> {
  const { id, version, permissions, dependencies } = release;
  const files = await eachFile(release, bytes, folder);
  const receipt: Receipt = { id, version, permissions, dependencies, sha256: release.package.sha256 };
  writeInside(folder, RECEIPT_FILE, toJsonFile({ ...receipt, files }));
  return files;
}
