/** Gathers what the gate needs to know of one plugin's change, and no more. `review` and `sync` both come through here. */
import { type Account, sameAccount } from '../../model/config/settings.js';
import { packagesNameTheirId } from '../../model/plugin/allowed-ids.js';
import { authorFolderOf } from '../../model/plugin/folder-names.js';
import { findVersion, isPinned, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { repositoryUrl } from '../../model/plugin/repository.js';
import { mayBeAsked } from '../../model/plugin/servers.js';
import {
  NO_PAST,
  type Past,
  repositoryOf,
  type Standing,
  standingOf,
  statedRepository,
} from '../../model/plugin/standing.js';
import type { SkippedFile } from '../../registry/read/skipped-releases.js';
import type { Inspector } from '../../remote/sources/inspector.js';
import type { RemoteRelease, Repository } from '../../remote/sources/source.js';
import type { Env } from '../../util/env.js';
import { differs, unique } from '../../util/plain-data.js';
import { type Actor, isUnknown, type Namesake, type PluginFacts, type Ties, type Unknown } from '../case.js';
import {
  getsPackages,
  isMove,
  isNewlyOffered,
  needsInspection,
  onlyWithdraws,
  type PluginChange,
  touchedVersions,
} from '../plugin-change.js';
import { takesNewLooks } from '../rules/identity.js';
import { releaseAssetsOf } from '../rules/package-source.js';
import { checkCopy } from './copies.js';
import { findDeclines } from './declines.js';
import type { Identities } from './identities.js';
import { obstacleToInstalling } from './installability.js';
import { type PackageOpener, packagesOf } from './package-facts.js';

/** The registry around the plugin, as it would be with the change. */
export interface Neighbourhood extends PackageOpener {
  /** Undefined if the history is cut short. */
  pastOf: (plugin: Plugin) => Past | undefined;
  /** What `sync` has noted of a plugin. */
  notesOf(id: string): SkippedFile;
  /** The plugin itself, and all that it needs. */
  withDependencies(plugin: Plugin): Plugin[];
  namesakes(): Namesake[];
  /** Every plugin's versions, by each hash of their bytes. */
  bytes(): [hash: string, version: string][];
  read(paths: readonly string[]): Plugin[];
}

export interface Inquiry extends Pick<Inspector, 'github' | 'sourceOf' | 'env' | 'settings'> {
  neighbourhood: Neighbourhood;
  identities: Identities;
  actor: Actor;
  blocks: PluginFacts['blocks'];
  now: number;
  /** What the caller has already asked the server. */
  known?: { repository: Repository; release?: RemoteRelease };
}

const HOUR_MS = 3_600_000;
/** Enough to find the actor among an author folder's owners, without a request for each of a prolific author's plugins. */
const RESIDENTS_ASKED = 5;

export const hoursSince = ({ touchedAt }: RemoteRelease, now: number): number => (now - touchedAt) / HOUR_MS;

const githubOrigins = ({ GITHUB_SERVER_URL: server }: Env): string[] => [
  'https://github.com',
  ...(server && URL.canParse(server) ? [new URL(server).origin] : []),
];

/** The repositories that the changed versions name anew, and the one that the plugin had. */
async function repositoriesOf(
  change: PluginChange,
  was: Standing | undefined,
  { identities, known, settings }: Inquiry,
): Promise<PluginFacts['repositories']> {
  const named = touchedVersions(change).filter((version) => {
    const prior = findVersion(change.before, version.version);
    // An in-tree package does not come from the repository, which for an internal registry is often private.
    if (
      (version.inTree || version.entry.released_from?.kind === 'address') &&
      (version.entry.copied_from ?? version.entry.repository_id ?? version.entry.repository_owner_id) === undefined
    )
      return false;
    return (
      !prior ||
      needsInspection(change, version) ||
      differs(statedRepository(prior.entry), statedRepository(version.entry))
    );
  });
  const former = was && mayBeAsked(was.repository.url, settings.sources) ? [was.repository.url] : [];
  const urls = named.length > 0 ? unique([...named.map(({ entry }) => entry.repository), ...former]) : [];
  return new Map(
    await Promise.all(urls.map(async (url) => [url, known?.repository ?? (await identities.repository(url))] as const)),
  );
}

/** An entry's own word on its release is its author's. */
async function releaseOf(
  { entry }: Version,
  { sourceOf, identities, known }: Inquiry,
): Promise<RemoteRelease | Unknown | undefined> {
  const tag = entry.released_from?.tag;
  if (tag === undefined) return undefined;
  if (known?.release) return known.release;
  const live = await identities.repository(entry.repository);
  if (isUnknown(live)) return live;
  const release =
    live === 'missing' ? undefined : await identities.orUnknown(() => sourceOf(live.url).findRelease(live, tag));
  return release ?? { unknown: `${entry.repository} has no such release.` };
}

async function ageOf(
  version: Version,
  release: RemoteRelease | Unknown | undefined,
  { sourceOf, env, identities, now }: Inquiry,
): Promise<number | Unknown> {
  if (release) return isUnknown(release) ? release : hoursSince(release, now);
  const assets = releaseAssetsOf(version, githubOrigins(env));
  if (!assets) return { unknown: 'it does not come from a release.' };
  const ages: number[] = [];
  const releases = new Map(assets.map((asset) => [`${repositoryUrl(asset)} ${asset.tag}`, asset]));
  for (const asset of releases.values()) {
    const url = repositoryUrl(asset);
    const named = await identities.orUnknown(() => sourceOf(url).findRelease({ url }, asset.tag));
    if (!named || isUnknown(named)) return named ?? { unknown: 'GitHub has no such release.' };
    ages.push(hoursSince(named, now));
  }
  return Math.min(...ages);
}

async function byVersionName<T>(
  versions: readonly Version[],
  find: (version: Version) => Promise<T | undefined>,
): Promise<Map<string, T>> {
  const found = new Map<string, T>();
  for (const version of versions) {
    const fact = await find(version);
    if (fact !== undefined) found.set(version.version, fact);
  }
  return found;
}

function tiesOf(
  was: Standing | undefined,
  { after }: PluginChange,
  { actor, identities }: Inquiry,
): Promise<Ties> | undefined {
  if (was) return actor.isRegistryMaintainer || actor.isSync ? undefined : identities.tiesTo(was);
  return after && identities.tiesTo({ repository: repositoryOf(after), maintainers: [], doubtfulMaintainers: [] });
}

/** Asked only where a change gives such a maintainer an id. */
async function identify(
  was: Standing | undefined,
  touched: readonly Version[],
  { identities }: Inquiry,
): Promise<Account[]> {
  const named = touched.flatMap(({ entry }) => entry.maintainers ?? []).filter(({ id }) => id !== undefined);
  const asked = (was?.maintainers ?? []).filter(
    (each) => each.id === undefined && named.some((other) => sameAccount(each, other)),
  );
  const found = await Promise.all(asked.map(({ login }) => identities.account(login)));
  return found.flatMap((each) => (isUnknown(each) ? [] : each));
}

export async function gatherFacts(change: PluginChange, inquiry: Inquiry): Promise<PluginFacts> {
  const { neighbourhood, identities, settings, env } = inquiry;
  const { id, path, before, after } = change;
  const past = before ? neighbourhood.pastOf(before) : NO_PAST;
  const was = before && standingOf(before, past ?? NO_PAST);
  const touched = touchedVersions(change);
  const fresh = touched.filter((each) => getsPackages(change, each));
  const offered = touched.filter((each) => isNewlyOffered(change, each));
  const dependencies = new Map(
    (after && !onlyWithdraws(change) ? neighbourhood.withDependencies(after) : []).map((each) => [each.id, each]),
  );
  if (after) dependencies.set(id, after);

  const others = takesNewLooks(change, was)
    ? neighbourhood.namesakes().filter((each) => each.path !== path && each.path !== before?.path)
    : [];
  const residents = others.filter(
    (each) => (!before || isMove(change)) && authorFolderOf(each.path) === authorFolderOf(path),
  );
  const neighbours = neighbourhood.read(residents.slice(0, RESIDENTS_ASKED).map((each) => each.path));
  // Only `sync` opens pull requests that can be declined, and only for what it follows.
  const followed = before?.versions.some(({ inTree, entry }) => !inTree || entry.copied_from) ? before : undefined;
  const notes = followed && fresh.length > 0 ? neighbourhood.notesOf(id) : undefined;
  const mustAge = before && settings.minReleaseAgeHours > 0 ? fresh.filter(isPinned) : [];
  const releases = await byVersionName(fresh, (each) => releaseOf(each, inquiry));
  const [ties, repositories, packages, declined, ages, obstacles, ownsNeighbour] = await Promise.all([
    tiesOf(was, change, inquiry),
    repositoriesOf(change, was, inquiry),
    packagesOf(change, dependencies, neighbourhood, settings),
    byVersionName(
      fresh,
      async (each) =>
        followed &&
        identities.orUnknown(() =>
          findDeclines(inquiry, followed, each, [...(notes?.releases ?? []), ...(notes?.retired ?? [])]),
        ),
    ),
    byVersionName(mustAge, (each) => ageOf(each, inquiry.known?.release ?? releases.get(each.version), inquiry)),
    byVersionName(
      offered.filter((each) => isPinned(each) && each.entry.dependencies),
      (each) => obstacleToInstalling(each, dependencies),
    ),
    neighbours.length > 0 ? identities.ownsAny(neighbours) : undefined,
  ]);
  const copies = await byVersionName(
    inquiry.known ? [] : fresh.filter(({ entry }) => entry.copied_from),
    async (each) => {
      const opened = after && (await neighbourhood.open(after, each));
      return opened && identities.orUnknown(() => checkCopy(inquiry, each, opened));
    },
  );
  const foreignBytes =
    fresh.length > 0 && !packagesNameTheirId(settings.host)
      ? neighbourhood.bytes().filter(([, key]) => !key.startsWith(`${id}@`))
      : [];
  return {
    ties,
    blocks: inquiry.blocks,
    past: past ?? {
      unknown: `The history of "${id}" is not known, because this clone is shallow and could not be deepened.`,
    },
    repositories,
    identified: await identify(was, touched, inquiry),
    packages,
    declined,
    strangers: notes?.strangers ?? [],
    releases,
    ages,
    copies,
    dependencies,
    obstacles,
    others,
    foreignBytes: new Map(foreignBytes),
    ownsNeighbour,
    githubOrigins: githubOrigins(env),
    settings,
  };
}
