import { sameIgnoringCase } from '../../util/text.js';

export interface RepositoryName {
  owner: string;
  repo: string;
}

export const tidyRepositoryUrl = (url: string): string => url.replace(/(\.git)?\/?$/, '');
export const repositoryUrl = ({ owner, repo }: RepositoryName): string => `https://github.com/${owner}/${repo}`;
export const sameRepository = (a: string, b: string): boolean =>
  sameIgnoringCase(tidyRepositoryUrl(a), tidyRepositoryUrl(b));

/** Splits a URL that the entry schema has accepted. */
export function repositoryName(url: string): RepositoryName {
  const [owner = '', repo = ''] = tidyRepositoryUrl(url).split('/').slice(3);
  return { owner, repo };
}

export const sameOwner = (a: string, b: string): boolean =>
  sameIgnoringCase(repositoryName(a).owner, repositoryName(b).owner);

export interface TypedRepository extends RepositoryName {
  tag?: string;
  asset?: string;
  /** A ref and then a folder. Either may hold slashes, so only GitHub can tell them apart. */
  tree?: string[];
}

/** Reads a repository as people paste it: a web or clone URL, a release's page or asset, a folder's page, or OWNER/REPO. */
export function parseRepository(text: string): TypedRepository | undefined {
  const path = text
    .trim()
    .replace(/^(git\+)?(https?:\/\/(www\.)?|ssh:\/\/git@|git@)?github\.com[/:]/i, '')
    .replace(/[?#].*$/, '');
  const [, owner, repo, rest = ''] = /^([A-Za-z0-9][\w-]{0,38})\/([\w.-]{1,104}?)(?:\.git)?(\/.*)?$/.exec(path) ?? [];
  if (!owner || !repo || /^\.+$/.test(repo)) return undefined;
  const [, assetTag, asset] = /^\/releases\/download\/(.+)\/([^/]+)$/.exec(rest) ?? [];
  const tag = assetTag ?? /^\/releases\/tag\/(.+?)\/?$/.exec(rest)?.[1];
  const tree = /^\/tree\/(.+?)\/?$/.exec(rest)?.[1];
  return {
    owner,
    repo,
    ...(tag && { tag: decodePart(tag) }),
    ...(asset && { asset: decodePart(asset) }),
    ...(tree && { tree: decodePart(tree).split('/') }),
  };
}

function decodePart(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

export interface AssetAddress extends RepositoryName {
  origin: string;
  tag: string;
  name: string;
}

/** Reads a release asset's URL. Parsing it first resolves `..`, which could otherwise fake the repository. */
export function parseAssetUrl(url: string): AssetAddress | undefined {
  if (!URL.canParse(url)) return undefined;
  const { origin, pathname } = new URL(url);
  const [, owner, repo, tag, name] = /^\/([^/]+)\/([^/]+)\/releases\/download\/(.+)\/([^/]+)$/.exec(pathname) ?? [];
  if (!owner || !repo || !tag || !name || /(^|[/\\])\.\.([/\\]|$)/.test(decodePart(pathname))) return undefined;
  return { origin, owner, repo, tag: decodePart(tag), name: decodePart(name) };
}
