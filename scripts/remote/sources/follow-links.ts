/** The symbolic links of a repository's folder, as the files that they stand for. */
import { posix } from 'node:path';
import { isNeverPacked } from '../../model/package/file-names.js';
import { memoize } from '../../util/plain-data.js';
import type { RemoteFile } from './folders.js';

/** How many links may lead to one another, which also ends a circle. */
const MOST_HOPS = 8;

/**
 * A link that leaves the repository, goes round, or leads to nothing that would be packed stays a link, to be refused.
 * @param all Every file of the commit, by its path from the top.
 * @param most More files than this are not worked out, since the folder is then too large in any case.
 */
export async function followLinks(
  folder: string,
  all: readonly RemoteFile[],
  readLink: (blob: string) => Promise<Buffer>,
  most: number,
): Promise<RemoteFile[]> {
  const byPath = new Map(all.map((file) => [file.path, file]));
  const below = (path: string): RemoteFile[] => all.filter((file) => path === '' || file.path.startsWith(`${path}/`));
  const targetOf = memoize(async (blob) => (await readLink(blob)).toString());
  let left = most;

  /** Walks a path as the system would, through the links on the way. */
  async function resolve(start: string, path: string, hops: number): Promise<string | undefined> {
    let place: string | undefined = posix.isAbsolute(path) || hops > MOST_HOPS ? undefined : start;
    for (const name of path.split('/')) {
      if (place === undefined || (place === '' && name === '..')) return undefined;
      const next: string = posix.join(place, name).replace(/^\.$/, '');
      const link = byPath.get(next);
      const isReadable = link?.isLink === true && !link.isSubmodule && link.size <= 1024 && left-- > 0;
      place = isReadable ? await resolve(place, await targetOf(link.blob), hops + 1) : next;
    }
    return place;
  }

  /** @param above The folders that are being copied on the way here. */
  async function copyOf(file: RemoteFile, as: string, above: readonly string[]): Promise<RemoteFile[]> {
    const itself = [{ ...file, path: as }];
    const target = file.isLink ? await resolve('', file.path, 0) : undefined;
    if (target === undefined || isNeverPacked(target)) return itself;
    const single = byPath.get(target);
    if (single) return [{ ...single, path: as }];
    const isCircle = target === '' || above.includes(target) || file.path.startsWith(`${target}/`);
    return isCircle || below(target).length === 0 ? itself : copyOfFolder(target, `${as}/`, above);
  }

  async function copyOfFolder(path: string, prefix: string, above: readonly string[]): Promise<RemoteFile[]> {
    const copies: RemoteFile[] = [];
    for (const file of below(path)) {
      const as = prefix + file.path.slice(path === '' ? 0 : path.length + 1);
      if (!isNeverPacked(as) && copies.length <= most) copies.push(...(await copyOf(file, as, [...above, path])));
    }
    return copies;
  }

  return copyOfFolder(folder, '', []);
}
