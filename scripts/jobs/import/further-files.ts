/** The files that an index only gives the addresses of. */
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Registry } from '../../registry/read/open.js';
import { allowedOrigins, withDownload } from '../../remote/sources/download.js';
import { refusal } from '../../util/findings/finding.js';
import { quote } from '../../util/text.js';
import { type ImportFile, parseImportFile, readImportFile } from './import-file.js';

/** A copy beside the index, under the end of its address. */
function copyBeside(index: ImportFile, { pathname }: URL): string | undefined {
  const names = pathname.split('/').filter((name) => /^[\w@+-][\w.@+-]*$/.test(name));
  // By its last name alone, every plugin's repo.json would be the same file.
  return names
    .slice(0, -1)
    .map((_, start) => join(dirname(index.path), ...names.slice(start)))
    .find(existsSync);
}

/** It is fetched as a package is: only from the origins that the config allows, and with no credential. */
export async function readFurtherFile(address: unknown, index: ImportFile, registry: Registry): Promise<ImportFile> {
  if (typeof address !== 'string' || !URL.canParse(address))
    throw refusal('field-invalid', `${quote(address)} is not an address.`, 'Correct it, or remove it.');
  const copy = copyBeside(index, new URL(address));
  if (copy) return readImportFile(copy, registry);
  const { settings, env } = registry;
  const limits = { ...settings.limits, package_bytes: settings.limits.manifest_bytes };
  const { origin } = new URL(address);
  if (!allowedOrigins(settings, env).includes(origin))
    throw refusal(
      'origin-not-allowed',
      `${quote(address)} is not fetched, since this registry does not download from ${origin}.`,
      'Save such files in a folder and import that, or add the origin to "download_origins".',
    );
  const bytes = await withDownload({ url: address }, { ...settings, limits }, env, ({ archive }) =>
    Promise.resolve(typeof archive === 'string' ? readFileSync(archive) : archive),
  );
  const { data } = parseImportFile(bytes, new URL(address).pathname, index.name, limits);
  return { ...index, data, placeOf: () => index.placeOf(address) };
}
