/**
 * A plugin's standing: how it is listed, who controls it and what it may not bring back. Entries are per version, and
 * this is the one place that says which of them speaks for the plugin. See docs/standing.md.
 */
import { type Account, sameAccount } from '../config/settings.js';
import { packagePins } from '../package/loose-files.js';
import { readTag } from '../version/release-tags.js';
import { byVersion, preferStable } from '../version/version.js';
import { type Entry, pinsOf, versionOf } from './entry.js';
import { isWithdrawnForSecurity, latestOf, newestOf, type Plugin, type Version } from './plugin.js';
import { sameAboveOwner, sameOwner, sameRepository, sameServer, tidyRepositoryUrl } from './repository.js';
import { inOrderOfSaying, type Past, retractions } from './sayings.js';

/** What the files alone say. `build` sees no history, so nothing here may need it. */
export interface Listed {
  /** Undefined when every version is yanked. */
  latest?: Version;
  /** Whose name, text and links users see, and a new version starts from. */
  shown: Version;
  verified: boolean;
  downloads: number;
  deprecated?: Entry['deprecated'];
}

export type { Past };

export interface RepositoryClaim {
  url: string;
  id?: number;
  ownerId?: number;
}

/** A version that may not come back unseen, under its own number or another. */
export interface Refusal {
  version: string;
  why: 'withdrawn for security' | 'deleted' | 'declined';
  hashes: string[];
  /** Its release, where the hashes were not recorded. */
  tag?: string;
}

export interface Standing extends Listed {
  repository: RepositoryClaim;
  maintainers: Account[];
  /** Named by some of the versions that speak, but not by all. */
  doubtfulMaintainers: Account[];
  /** The version that was listed last. New packages come from where its own do. */
  lastListed: Version;
  refusals: Refusal[];
}

export const NO_PAST: Past = { commits: [], deleted: [] };
export const LINK_KEYS = ['icon', 'homepage', 'funding_url'] as const;

/** The highest version on offer and the yanked ones above it, so that a yank neither lifts nor hides anything. */
function fromHighestOffered<T extends { entry: { yanked?: unknown } }>(versions: readonly T[]): T[] {
  const highest = versions.findLastIndex(({ entry }) => !entry.yanked);
  return versions.slice(Math.max(highest, 0));
}

/**
 * Any version's notice holds for the plugin, since another may be listed while a deprecation waits to be merged. Also
 * serves entries that are too broken to be read as such.
 */
export const deprecationAmong = <T>(versions: readonly { entry: { deprecated?: T } }[]): T | undefined =>
  versions.findLast(({ entry }) => entry.deprecated)?.entry.deprecated;

/** With every version withdrawn for security, the first one's words are the least suspect, and no link is trusted. */
function withoutLinks(version: Version): Version {
  const links = Object.fromEntries(LINK_KEYS.map((key) => [key, undefined]));
  return { ...version, hasReadme: false, entry: { ...version.entry, ...links } };
}

function isFromLaterOwner(entry: Entry, other: Entry): boolean {
  const isEarlier = Date.parse(entry.published_at ?? '') < Date.parse(other.published_at ?? '');
  return (
    !isEarlier &&
    entry.repository_owner_id !== undefined &&
    hasOtherOwner(statedRepository(other), statedRepository(entry))
  );
}

export function listedAs(plugin: Plugin): Listed {
  const { versions } = plugin;
  const latest = latestOf(versions);
  const shown =
    latest ??
    versions.findLast((each) => !isWithdrawnForSecurity(each)) ??
    withoutLinks(versions[0] ?? newestOf(plugin));
  const counted = latest ?? newestOf(plugin);
  // A badge that a later version took away stays away, also if that version is yanked or is a new owner's backport.
  const revokesBadge = (each: Version): boolean =>
    each.entry.badge_revoked === true ||
    (each.entry.verified === false &&
      (preferStable([counted, each].sort(byVersion)) === each || isFromLaterOwner(each.entry, counted.entry)));
  return {
    latest,
    shown,
    verified: counted.entry.verified === true && !versions.some(revokesBadge),
    downloads: counted.entry.downloads ?? 0,
    deprecated: deprecationAmong(versions),
  };
}

/** Whatever identifies a version's bytes. */
export const hashesOf = ({ entry, filesHash }: Version): string[] => [
  ...packagePins(pinsOf(entry)).map(({ sha256 }) => sha256),
  ...(filesHash ? [filesHash] : []),
];

export const statedRepository = (entry: Entry): RepositoryClaim => ({
  url: tidyRepositoryUrl(entry.repository),
  id: entry.repository_id,
  ownerId: entry.repository_owner_id,
});

export const statedMaintainers = (entry: Pick<Entry, 'maintainers'>): string[] =>
  (entry.maintainers ?? []).map(({ login, id }) => `${login.toLowerCase()} ${id ?? ''}`.trim()).sort();

/** Ids come from any version that names the repository, so one that omits them unpins nothing. */
export function repositoryOf(plugin: Plugin, past = NO_PAST): RepositoryClaim {
  const claims = inOrderOfSaying(plugin, past, statedRepository).map(({ version }) => statedRepository(version.entry));
  const { url } = claims.at(-1) ?? statedRepository(newestOf(plugin).entry);
  const id = claims.findLast((each) => each.id && sameRepository(each.url, url))?.id;
  const isSame = (each: RepositoryClaim): boolean =>
    each.id === undefined ? sameRepository(each.url, url) : each.id === id && sameOwner(each.url, url);
  return { url, id, ownerId: claims.findLast((each) => each.ownerId && isSame(each))?.ownerId };
}

/** Whether the order of its versions could change who controls a plugin, or where its packages come from. */
export function dependsOnOrder({ versions }: Plugin): boolean {
  const sayings: ((version: Version) => unknown)[] = [
    ({ entry }) => statedRepository(entry).url,
    ({ entry }) => entry.repository_id,
    ({ entry }) => entry.repository_owner_id,
    ({ entry }) => statedMaintainers(entry).join(),
    ({ inTree, entry: { copied_from: from } }) =>
      [inTree, from?.folder, from?.branch, from?.tag && readTag(from.tag).prefix].join(),
  ];
  return sayings.some((saying) => new Set(versions.flatMap((each) => saying(each) ?? [])).size > 1);
}

/** Reads history only for a plugin whose files leave its control in doubt. So its refusals may be incomplete. */
export const standingBy = (plugin: Plugin, pastOf: (plugin: Plugin) => Past | undefined): Standing =>
  standingOf(plugin, (dependsOnOrder(plugin) ? pastOf(plugin) : undefined) ?? NO_PAST);

/** Where one commit listed several versions, nothing says which came last, so those that could have must agree. */
function maintainersOf(plugin: Plugin, past: Past): Pick<Standing, 'maintainers' | 'doubtfulMaintainers'> {
  const order = inOrderOfSaying(plugin, past, statedMaintainers);
  const last = order.filter(({ commit }) => commit === order.at(-1)?.commit).map(({ version }) => version);
  const lists = fromHighestOffered(last).map(({ entry }) => entry.maintainers ?? []);
  const isAgreed = (account: Account): boolean =>
    lists.every((list) => list.some((each) => sameAccount(each, account)));
  const retracted = retractions(order).map(({ entry }) => entry.maintainers ?? []);
  const named = (lists.at(-1) ?? []).filter((account) =>
    retracted.every((list) => list.some((each) => sameAccount(each, account))),
  );
  return { maintainers: named.filter(isAgreed), doubtfulMaintainers: named.filter((each) => !isAgreed(each)) };
}

export function standingOf(plugin: Plugin, past: Past): Standing {
  const refusal = (version: Version, why: Refusal['why']): Refusal => ({
    version: version.version,
    why,
    hashes: hashesOf(version),
  });
  return {
    ...listedAs(plugin),
    ...maintainersOf(plugin, past),
    repository: repositoryOf(plugin, past),
    lastListed: inOrderOfSaying(plugin, past, versionOf).at(-1)?.version ?? newestOf(plugin),
    refusals: [
      ...plugin.versions.filter(isWithdrawnForSecurity).map((each) => refusal(each, 'withdrawn for security')),
      ...past.deleted.map((each) => refusal(each, 'deleted')),
    ],
  };
}

/** Whether the approved repository's name now leads to another repository. */
export const isTakenOver = (claim: RepositoryClaim, live: { id: number; url: string }): boolean =>
  (claim.id ?? live.id) !== live.id || !sameServer(claim.url, live.url);

/** Without the owner's id, a transfer cannot be told from a renamed account, and counts as one. */
export const hasOtherOwner = (claim: RepositoryClaim, other: RepositoryClaim): boolean =>
  claim.ownerId !== undefined && other.ownerId !== undefined
    ? claim.ownerId !== other.ownerId || !sameAboveOwner(claim.url, other.url)
    : !sameOwner(claim.url, other.url);

export const isTransferred = (claim: RepositoryClaim, live: RepositoryClaim & { id: number }): boolean =>
  !isTakenOver(claim, live) && hasOtherOwner(claim, live);

export const describeTransfer = (claim: RepositoryClaim, live: RepositoryClaim): string =>
  claim.ownerId === undefined
    ? `${claim.url} is now ${live.url}: it was transferred, unless its owner only has a new login.`
    : `${claim.url} was transferred to another owner, and is now ${live.url}.`;

/**
 * The version whose README stands for another. It is stored only where it changes, so this is the nearest at or below
 * that one, and never one that was withdrawn for security.
 */
export function documentedBy({ versions }: Plugin, version: Version): Version | undefined {
  const documented = versions.filter((each) => each.hasReadme && !isWithdrawnForSecurity(each));
  return (
    documented.findLast((each) => byVersion(each, version) <= 0) ?? documented.findLast(({ entry }) => !entry.yanked)
  );
}
