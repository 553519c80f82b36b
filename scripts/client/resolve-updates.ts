/** Chooses new versions for all installed plugins at once, since two of them may only be able to move together. */
import { uncovered } from '../model/plugin/permissions.js';
import type { PublishedPlugin } from '../model/published/v1.js';
import { satisfies } from '../model/version/range.js';
import { comparePrecedence } from '../model/version/version.js';
import { memoize, own } from '../util/plain-data.js';
import { hasCode, type PassedOver, RegistryError } from './errors.js';
import {
  type Environment,
  inInstallOrder,
  type InstalledPlugin,
  MAX_STEPS,
  obstacleTo,
  type Release,
  releaseOf,
} from './resolve.js';

export interface UpdateRequest extends Environment {
  installed: readonly InstalledPlugin[];
  /** The default is all. Others move only where one of these needs that. */
  ids?: readonly string[];
  /** Take nothing that would need consent. */
  keepPermissions?: boolean;
}

export interface UpdatePlan {
  /** What to install, each after what it depends on. */
  order: Release[];
  /** The newer versions that are not taken. */
  passedOver: PassedOver[];
}

/** Without `release`, the plugin stays as it is installed. */
interface Option {
  id: string;
  version: string;
  dependencies: Record<string, string>;
  release?: Release;
}

type Chosen = ReadonlyMap<string, Option>;
type Load = (id: string) => Promise<PublishedPlugin | undefined>;

/** Best first: newer versions, then the installed one. If that is yanked, it is the last resort, after older ones. */
function optionsFor(
  id: string,
  plugin: PublishedPlugin | undefined,
  ranges: readonly string[],
  request: UpdateRequest,
): Option[] {
  const present = request.installed.find((each) => each.id === id);
  const listed = plugin?.versions.find(({ version }) => version === present?.version);
  const stay = present
    ? [{ id, version: present.version, dependencies: present.dependencies ?? listed?.dependencies ?? {} }]
    : [];
  const isWanted = request.ids?.includes(id) ?? true;
  if (!plugin || (!isWanted && ranges.length === 0)) return stay;

  const granted = present?.permissions ?? listed?.permissions;
  const offered = plugin.versions.toReversed().flatMap((candidate): Option[] => {
    const range = ranges.find((each) => satisfies(candidate.version, each));
    const release = obstacleTo(candidate, plugin, range, { ...request, id })
      ? undefined
      : releaseOf(plugin, candidate, request.platform);
    return release && !(request.keepPermissions && uncovered(release.permissions, granted).length > 0)
      ? [{ ...release, release }]
      : [];
  });
  if (!present || listed?.yanked) return [...offered, ...stay];
  const newer = offered.filter(({ version }) => comparePrecedence(version, present.version) > 0);
  return isWanted ? [...newer, ...stay] : [...stay, ...newer];
}

/** Two that both stay are no clash, whatever they say: an update must not fail for what it does not touch. */
function clash(option: Option, other: Option): string | undefined {
  const unmet = (a: Option, b: Option): string | undefined => {
    const range = own(a.dependencies, b.id);
    return range === undefined || satisfies(b.version, range)
      ? undefined
      : `${a.id} ${a.version} needs ${b.id} ${range}`;
  };
  return (option.release ?? other.release) ? (unmet(option, other) ?? unmet(other, option)) : undefined;
}

export async function resolveUpdates(request: UpdateRequest, loadAny: Load): Promise<UpdatePlan> {
  const { installed } = request;
  const ids = request.ids ?? installed.map(({ id }) => id);
  const load: Load = (id) =>
    loadAny(id).catch((error: unknown) => (hasCode(error, 'malformed') ? undefined : Promise.reject(error as Error)));
  const isNeeded = (id: string): number =>
    Number(installed.some(({ dependencies }) => own(dependencies, id) !== undefined));
  // What the user runs comes before the libraries behind it.
  const all = installed
    .map(({ id }) => id)
    .sort((a, b) => Number(ids.includes(b)) - Number(ids.includes(a)) || isNeeded(a) - isNeeded(b));
  const reasonsAgainst = memoize(() => new Set<string>());
  let steps = 0;

  /** A failure names the choices that had a part in it, so that the search goes straight back to the last of those. */
  async function search(chosen: Chosen): Promise<Chosen | Set<string>> {
    const moving = [...chosen.values()].filter(({ release }) => release);
    const id = [...moving.flatMap(({ dependencies }) => Object.keys(dependencies)), ...all].find(
      (each) => !chosen.has(each),
    );
    if (id === undefined) return chosen;
    if (++steps > MAX_STEPS)
      throw new RegistryError('no-match', 'The dependencies are too tangled to resolve. Update one plugin at a time.');
    const askers = moving.filter(({ dependencies }) => own(dependencies, id) !== undefined);
    const culprits = new Set(askers.map((each) => each.id));
    for (const option of optionsFor(
      id,
      await load(id),
      askers.flatMap(({ dependencies }) => own(dependencies, id) ?? []),
      request,
    )) {
      const rival = [...chosen.values()].find((other) => clash(option, other));
      if (rival) {
        for (const each of [option, rival, ...moving.filter(({ dependencies }) => own(dependencies, rival.id))])
          reasonsAgainst(`${each.id}@${each.version}`).add(clash(option, rival) ?? '');
        culprits.add(rival.id);
        continue;
      }
      const outcome = await search(new Map(chosen).set(id, option));
      if (!(outcome instanceof Set) || !outcome.delete(id)) return outcome;
      for (const each of outcome) culprits.add(each);
    }
    return culprits;
  }

  const outcome = await search(new Map());
  const releases = new Map(
    outcome instanceof Set
      ? []
      : [...outcome].flatMap(([id, { release }]) => (release ? [[id, release] as const] : [])),
  );
  const passedOver: PassedOver[] = [];
  for (const { id, version: present } of installed.filter((each) => ids.includes(each.id))) {
    const [plugin, taken] = [await load(id), releases.get(id)?.version ?? present];
    for (const candidate of plugin?.versions
      .toReversed()
      .filter(({ version }) => comparePrecedence(version, taken) > 0) ?? []) {
      const { version } = candidate;
      const message =
        [...reasonsAgainst(`${id}@${version}`)].slice(0, 3).join(', and ') ||
        'what it needs cannot be installed beside the rest';
      passedOver.push({
        id,
        version,
        ...((plugin && obstacleTo(candidate, plugin, undefined, { ...request, id })) ?? {
          reason: 'dependency',
          message,
        }),
      });
    }
  }
  const order = new Set<Release>();
  for (const id of releases.keys()) inInstallOrder(id, releases, order);
  return { order: [...order], passedOver };
}
