import type { Limits } from '../../model/config/settings.js';
import { collisionKey, whyNotPortable } from '../../model/package/file-names.js';
import { refusal } from '../../util/findings/finding.js';
import { byteSize, grouped, quote } from '../../util/text.js';

const MAX_PATH_LENGTH = 1024;

export function unpackedTooLarge(limits: Limits, name?: string): Error {
  return refusal(
    'archive-too-large',
    `The package unpacks to more than the limit of ${byteSize(limits.unpacked_bytes)}${name ? `, at ${quote(name)}` : ''}.`,
    'Leave out what the app does not need.',
  );
}

export const linkRefusal = (name: string): Error =>
  refusal(
    'archive-link',
    `${quote(name)} in the package is a link or a device, which could point anywhere.`,
    'Put the real file in its place. A folder may link only to what its own repository holds and git does not ignore.',
  );

function segmentsOf(name: string): string[] {
  if (name.includes('\\')) {
    const hint =
      "Windows PowerShell's Compress-Archive does this. Pack with `tar -a -c -f plugin.zip *`, PowerShell 7 or 7-Zip.";
    throw refusal(
      'archive-backslash',
      `${quote(name)} in the package has a backslash, which is a folder on Windows and part of the name elsewhere.`,
      hint,
    );
  }
  const segments = name.split('/').filter((segment) => segment !== '' && segment !== '.');
  if (name.startsWith('/') || /^[a-z]:/i.test(name) || segments.includes('..')) {
    throw refusal(
      'archive-unsafe-path',
      `${quote(name)} in the package would unpack outside the plugin's folder.`,
      'Pack with relative paths, from inside the folder.',
    );
  }
  const cause =
    name.length > MAX_PATH_LENGTH
      ? `the path is longer than ${MAX_PATH_LENGTH} characters`
      : segments.map(whyNotPortable).find(Boolean);
  if (cause)
    throw refusal(
      'archive-unsafe-path',
      `${quote(name)} in the package cannot be unpacked everywhere: ${cause}.`,
      'Rename it.',
    );
  return segments;
}

/** Admits a package's entries one by one, before any of their bytes are read. Serves zip, tar and folders alike. */
export class SafePaths {
  readonly #seen = new Map<string, { path: string; isFolder: boolean }>();
  #files = 0;
  #folders = 0;
  #bytes = 0;

  constructor(private readonly limits: Limits) {}

  /** @returns the entry's tidy path. Throws a Failure for one that is unsafe, a duplicate, or over a limit. */
  admit(name: string, size: number, isFolder: boolean): string {
    const segments = segmentsOf(this.limits.backslashes ? name.replaceAll('\\', '/') : name);
    if (!isFolder && segments.length === 0)
      throw refusal('archive-unsafe-path', 'A file in the package has no name.', 'Pack it again with another tool.');
    let path = '';
    segments.forEach((segment, index) => {
      path = path ? `${path}/${segment}` : segment;
      this.#claim(path, isFolder || index < segments.length - 1);
    });
    if (isFolder) this.#folders++;
    else this.#files++;
    if (Math.max(this.#files, this.#folders, this.#seen.size - this.#files) > this.limits.files) {
      throw refusal(
        'archive-too-large',
        `The package has more than the limit of ${grouped(this.limits.files)} files or folders.`,
        'Bundle the code, and leave out node_modules.',
      );
    }
    this.#bytes += size;
    if (this.#bytes > this.limits.unpacked_bytes) throw unpackedTooLarge(this.limits, name);
    return path;
  }

  // With two entries for one name, we could check one while the app unpacks the other.
  #claim(path: string, isFolder: boolean): void {
    const earlier = this.#seen.get(collisionKey(path));
    if (!earlier) this.#seen.set(collisionKey(path), { path, isFolder });
    else if (!isFolder || !earlier.isFolder || earlier.path !== path) {
      const message =
        earlier.path === path
          ? `${quote(path)} is in the package twice.`
          : `${quote(path)} and ${quote(earlier.path)} in the package are one name on Windows and macOS.`;
      throw refusal('archive-duplicate', message, 'Keep one, and pack into a new file, not an existing archive.');
    }
  }
}
