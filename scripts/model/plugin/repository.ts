import { sameIgnoringCase } from '../../util/text.js';

export interface RepositoryName {
  owner: string;
  repo: string;
}

export const tidyRepositoryUrl = (url: string): string => url.replace(/(\.git)?\/?$/, '');
export const repositoryUrl = ({ owner, repo }: RepositoryName): string => `https://github.com/${owner}/${repo}`;
export const sameRepository = (a: string, b: string): boolean =>
  sameIgnoringCase(tidyRepositoryUrl(a), tidyRepositoryUrl(b));

export const isOnGitHub = (url: string): boolean => url.startsWith('https://github.com/');
export const originOfUrl = (url: string): string => url.split('/', 3).join('/');

/** Splits a URL that the entry schema has accepted. Where groups nest, the owner is the nearest. */
export function repositoryName(url: string): RepositoryName {
  const [repo = '', owner = repo] = tidyRepositoryUrl(url).split('/').slice(3).reverse();
  return { owner: owner.replace(/^@/, ''), repo };
}

const without = (parts: number, url: string, keptParts = 0): string => {
  const all = tidyRepositoryUrl(url).split('/');
  return all.slice(0, Math.max(3 + keptParts, all.length - parts)).join('/');
};

/** A name or an id on one server means nothing on another. */
export const sameServer = (a: string, b: string): boolean => originOfUrl(a) === originOfUrl(b);
/** A name with nothing above it, as of an npm package with no scope, is its own owner. */
export const sameOwner = (a: string, b: string): boolean => sameIgnoringCase(without(1, a, 1), without(1, b, 1));
/** The same server and, where groups nest, the same groups around the owner, whose own owners control it too. */
export const sameAboveOwner = (a: string, b: string): boolean => sameIgnoringCase(without(2, a), without(2, b));

/** A web or clone address on any server, as a plain URL with no query. Undefined for what is no address. */
export function plainAddress(text: string): string | undefined {
  const address = text
    .trim()
    .replace(/^git\+/, '')
    .replace(/^(?:ssh:\/\/git@|git:\/\/)([^/:]+)(?::\d+)?\/|^git@([^/:]+):/, 'https://$1$2/')
    .replace(/^(?=[a-z0-9-]+(\.[a-z0-9-]+)+\/)/i, 'https://');
  if (!/^https?:\/\//i.test(address) || !URL.canParse(address)) return undefined;
  const { origin, pathname } = new URL(address);
  return origin + pathname;
}

/** A repository on any server, as people paste it, in the form that an entry has. */
export function repositoryAddress(text: string): string | undefined {
  const [name, address] = [parseRepository(text), tidyRepositoryUrl(plainAddress(text) ?? '')];
  if (name) return repositoryUrl(name);
  const isSound =
    /^(https:|http:(?=\/\/(localhost|127\.0\.0\.1)[:/]))\/\/(?!(www\.)?github\.com\/)[^/]+(\/[\w@.~+-]+)+$/;
  return isSound.test(address) ? address : undefined;
}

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
    .replace(/^(git\+)?((https?:\/\/)?(www\.)?|ssh:\/\/git@|git@)?github\.com[/:]/i, '')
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

export function decodePart(part: string): string {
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

/** The name of the file that an address leads to. */
export const fileNameIn = (url: string): string =>
  decodePart(
    url
      .replace(/[?#].*/, '')
      .split('/')
      .at(-1) ?? '',
  );

/** With a domain of its own, the site still answers here. */
export function pagesUrl({ owner, repo }: RepositoryName): string {
  const site = `${owner.toLowerCase()}.github.io`;
  return repo.toLowerCase() === site ? `https://${site}/` : `https://${site}/${repo}/`;
}
