/** The README and the notes that go beside a new entry. */
import { isUtf8 } from 'node:buffer';
import { mayBeReadme } from '../../model/package/file-names.js';
import type { Plugin, Version } from '../../model/plugin/plugin.js';
import { folderMark, hasRelativeLinks } from '../../model/plugin/readme-folder.js';
import { documentedBy } from '../../model/plugin/standing.js';
import { byVersion } from '../../model/version/version.js';
import type { Inspection } from '../../packages/inspect-contents.js';
import { blobHashOf, type Folders } from '../../remote/sources/folders.js';
import type { Inspector } from '../../remote/sources/inspector.js';
import type { Repository } from '../../remote/sources/source.js';
import { findingsOf } from '../../util/findings/finding.js';
import { decodeLossily, isPlainUtf8 } from '../../util/formats/text-encoding.js';
import type { Registry } from '../read/open.js';
import { readReadme } from '../read/read-plugin.js';

/** Every version adds its own for good, so they are kept far below what a person may commit. */
const MOST_README_BYTES = 128 * 1024;
const MOST_NOTES_BYTES = 16 * 1024;
const CUT_MARK = '\n\n*The rest is in the repository.*\n';

export type Documents = [name: string, content: Uint8Array][];

/** As UTF-8 with plain line ends, and cut at the end of a line. Undefined for what is empty, or is no text. */
function tidy(content: string | Uint8Array | undefined, most: number): Buffer | undefined {
  if (content instanceof Uint8Array && isPlainUtf8(content) && !isUtf8(content)) return undefined;
  const decoded = typeof content === 'string' ? content : decodeLossily(content ?? new Uint8Array());
  const whole = Buffer.from(`${decoded.replace(/\r\n?/g, '\n').replaceAll('\0', '').trim()}\n`);
  if (whole.length <= most) return whole.length > 1 ? whole : undefined;
  const start = whole.toString('utf8', 0, most - CUT_MARK.length - 3);
  return Buffer.from(start.slice(0, Math.max(start.lastIndexOf('\n'), start.length >> 1)) + CUT_MARK);
}

export const readmeIn = ({ files }: Pick<Inspection, 'files'>): Buffer | undefined =>
  [...files].find(([path, { size }]) => !path.includes('/') && mayBeReadme(path, size))?.[1].bytes;

/** The folder that has this very README at that tag. Undefined for the top, and where that cannot be told. */
async function folderOf(readme: Buffer, folders: Folders | undefined, tag: string): Promise<string | undefined> {
  const commit = hasRelativeLinks(readme.toString()) ? await folders?.findRef({ tag }) : undefined;
  const files = commit === undefined ? [] : ((await folders?.listFolder({ commit })) ?? []);
  const blobs = [readme, Buffer.from(readme.toString().replaceAll('\r\n', '\n'))].map(blobHashOf);
  const [nearest] = files.filter(({ blob }) => blobs.includes(blob)).sort((a, b) => a.path.length - b.path.length);
  return /^(.+)\//.exec(nearest?.path ?? '')?.[1];
}

/** From the package, or else from the repository at that tag. A page is no reason to hold a version back. */
export async function readmeOfRelease(
  { sourceOf }: Inspector,
  inspection: Inspection,
  repository: Repository,
  tag: string,
): Promise<Buffer | undefined> {
  const [source, packed] = [sourceOf(repository.url), readmeIn(inspection)];
  const unlessFailing = (error: unknown): undefined => void findingsOf(error);
  if (!packed) return source.findReadme(repository, tag).catch(unlessFailing);
  const folder = await folderOf(packed, source.foldersOf?.(repository.url), tag).catch(unlessFailing);
  return folder && isUtf8(packed) ? Buffer.from(folderMark(folder) + decodeLossily(packed)) : packed;
}

/** @param plugin As it is listed so far. A README that its page would show anyway is not stored again. */
export function documentsFor(
  { tree, settings }: Pick<Registry, 'tree' | 'settings'>,
  plugin: Plugin | undefined,
  version: Version,
  texts: { readme?: Uint8Array; notes?: string },
): Documents {
  const within = (most: number): number => Math.min(most, settings.limits.readme_bytes);
  const [readme, notes] = [tidy(texts.readme, within(MOST_README_BYTES)), tidy(texts.notes, within(MOST_NOTES_BYTES))];
  const standIn = plugin && documentedBy(plugin, version);
  const isKnown =
    standIn &&
    readme &&
    byVersion(standIn, version) < 0 &&
    tidy(readReadme(tree, standIn, settings), Infinity)?.equals(readme);
  return [
    ...(readme && !isKnown ? [['README.md', readme] as Documents[0]] : []),
    ...(notes ? [['NOTES.md', notes] as Documents[0]] : []),
  ];
}

export const withDocuments = (version: Version, documents: Documents): Version => ({
  ...version,
  hasReadme: version.hasReadme || documents.some(([name]) => name === 'README.md'),
});
