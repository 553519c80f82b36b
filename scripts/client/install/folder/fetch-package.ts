/** From a package's addresses to its files. */
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { whyNotPortable } from '../../../model/package/file-names.js';
import { pinOfWhole } from '../../../model/package/loose-files.js';
import { discard } from '../../../util/fs/atomic.js';
import { rename } from '../../../util/fs/rename.js';
import { saveAndHash } from '../../../util/fs/hash.js';
import type { RegistryClient } from '../../client.js';
import type { DownloadOptions } from '../../download.js';
import { RegistryError } from '../../errors.js';
import type { Release } from '../../resolve/options.js';
import type { PackageFiles } from './receipts.js';
import { unpack } from './unpack.js';

type Wanted = Pick<Release, 'id' | 'version' | 'package' | 'unpack'>;

interface Places extends Pick<DownloadOptions, 'signal'> {
  /** A free path for one download at a time. */
  scratch: string;
  /** Where the files go. Without it, they are only read. */
  folder?: string;
  onProgress?: (received: number) => void;
}

async function fetchLoose(
  client: RegistryClient,
  { id, version, package: pin }: Wanted,
  places: Places,
): Promise<PackageFiles> {
  const [{ files = [] }, { scratch, folder, signal }] = [pin, places];
  // Receipts and lock files hold only the hash of the whole.
  if (pinOfWhole(files).sha256 !== pin.sha256)
    throw new RegistryError('integrity', `The files of ${id}@${version} do not match the approved hash.`);
  const odd = files.find(({ name }) => whyNotPortable(name));
  if (odd) throw new RegistryError('unsafe-package', `${id}@${version} has a file named ${odd.name}.`);
  let before = 0;
  for (const file of files) {
    const onProgress = (received: number): void => places.onProgress?.(before + received);
    await client.stream({ package: file }, (chunks) => saveAndHash(scratch, chunks), { onProgress, signal });
    before += statSync(scratch).size;
    if (folder !== undefined) rename(scratch, join(folder, file.name));
  }
  return Object.fromEntries(files.map(({ name, sha256 }) => [name, sha256]));
}

export async function fetchPackage(client: RegistryClient, release: Wanted, places: Places): Promise<PackageFiles> {
  const { scratch, onProgress, signal } = places;
  try {
    if (release.package.files) return await fetchLoose(client, release, places);
    await client.stream(release, (chunks) => saveAndHash(scratch, chunks), { onProgress, signal });
    return await unpack(release, scratch, places);
  } finally {
    discard(scratch);
  }
}
