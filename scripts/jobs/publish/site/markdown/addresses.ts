/** Where the addresses in a README lead. */
import { unescape as decodeLeniently } from 'node:querystring';

export interface LinkBase {
  /** Where the pages of the repository's files are, and their bytes. Absent where there are none. */
  pages?: string;
  bytes?: string;
  /** What stands before the path of a file that was attached to a text, where a server writes only that path. */
  attachments?: string;
  /** Empty, or with a slash at its end. */
  folder: string;
  /** For the files and folders of a package in the tree, which may be nowhere else. */
  packaged?: { has: (path: string) => boolean; pages: string; bytes: string };
}

const ATTACHMENT = /^\/?(attachments|uploads)\/[0-9a-f-]{32,36}(\/|$)/;
const PLAIN = /^https?:\/\/[a-z0-9.-]+\/[\w./?=&#%~+-]*$/;

/** Undefined for an address that leads nowhere, or could act. */
export function resolveAddress(address: unknown, kind: 'pages' | 'bytes', base: LinkBase): string | undefined {
  if (typeof address !== 'string') return undefined;
  if (PLAIN.test(address)) return address;
  const { folder, attachments, packaged, [kind]: top } = base;
  if (attachments !== undefined && ATTACHMENT.test(address))
    return new URL(address.replace(/^\//, ''), attachments).href;
  const inPackage = address.replace(/^\.?\/(?!\/)/, '');
  const [relative, from] = packaged?.has(decodeLeniently(inPackage.replace(/\/?([?#].*)?$/, '')))
    ? [`./${inPackage}`, packaged[kind]]
    : /^\/(?!\/)/.test(address)
      ? [`.${address}`, top]
      : [address, top && top + folder];
  const url = URL.canParse(relative, from) ? new URL(relative, from) : undefined;
  return url && ['https:', 'http:', 'mailto:'].includes(url.protocol) ? url.href : undefined;
}

/** GitHub keeps the invisible part of an emoji in a heading's anchor, and people write links with it and without. */
export const plainAnchor = (name: string): string =>
  decodeLeniently(name)
    .toLowerCase()
    .replace(/^user-content-|\ufe0f|\u200d/g, '');

export const slugOf = (heading: string): string =>
  plainAnchor(
    heading
      .trim()
      .replace(/[^\p{L}\p{M}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
