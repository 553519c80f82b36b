/** A block stands on an account, and not on the plugins of the moment, so it covers whatever that comes to control. */
import { type Account, sameAccount } from '../config/settings.js';
import type { Block } from '../generated/block.js';
import { notYanked, type Plugin, type Version } from './plugin.js';
import { isOnGitHub, repositoryName } from './repository.js';
import type { RepositoryClaim, Standing } from './standing.js';

export type { Block };
export type Control = Pick<Standing, 'repository' | 'maintainers' | 'doubtfulMaintainers'>;
export type Role = 'owner' | 'member' | 'maintainer';

/** Below plugins/, so that a block needs no code owner's approval. No letter's folder starts with `_`. */
export const BLOCKS_FOLDER = 'plugins/_blocked';

export const isBlockFile = (path: string): boolean =>
  path.startsWith(`${BLOCKS_FOLDER}/`) && /^([^/]+\/){2}[^/]+\.json$/i.test(path);

/** Blocks are on GitHub's accounts, and a namesake elsewhere is somebody else. */
export const githubOwnerOf = ({ url, ownerId }: RepositoryClaim): Account | undefined =>
  isOnGitHub(url) ? { login: repositoryName(url).owner, id: ownerId } : undefined;

/** How a blocked account controls a plugin, if it does. */
export function roleOf(block: Block, { repository, maintainers, doubtfulMaintainers }: Control): Role | undefined {
  const owner = githubOwnerOf(repository);
  if (owner && sameAccount(block, owner)) return 'owner';
  if ([...maintainers, ...doubtfulMaintainers].some((each) => sameAccount(block, each))) return 'maintainer';
  return owner && block.organisations?.some((each) => sameAccount(each, owner)) ? 'member' : undefined;
}

export const blocksOn = (control: Control, blocks: readonly Block[]): Block[] =>
  blocks.filter((each) => roleOf(each, control));

export const isSince = (time: string | undefined, { since }: Block): boolean =>
  Date.parse(time ?? '') >= Date.parse(since ?? '');

/** What a block with `since` would withdraw, and has not. */
export const offeredSince = ({ versions }: Plugin, block: Block): Version[] =>
  notYanked(versions).filter(({ entry }) => isSince(entry.published_at, block));

/** Whether the one covers all that the other did. */
export const coversAllOf = (block: Block, earlier: Block): boolean =>
  block.id === (earlier.id ?? block.id) &&
  block.reason === earlier.reason &&
  sameAccount(block, earlier) &&
  (earlier.since === undefined || isSince(earlier.since, block)) &&
  (earlier.organisations ?? []).every((old) => block.organisations?.some((each) => sameAccount(each, old)));
