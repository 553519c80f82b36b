/**
 * Finds the best versions that fit together. A dead end names the choices that had a part in it. The search goes
 * straight back to the last of those, and never makes the same ones together again.
 */
import { satisfies } from '../../model/version/range.js';
import { memoize, own } from '../../util/plain-data.js';
import { RegistryError } from '../errors.js';
import { isFirm, type Obstacle, type VersionOption, type Release } from './options.js';

export interface Problem {
  /** The plugins to decide, the most important first. What they need is decided with them. */
  roots: readonly string[];
  /** Best first. */
  optionsFor: (id: string) => Promise<VersionOption[]>;
  /** The installed plugins. One that the search does not reach stays, and must go on working. */
  installed: readonly VersionOption[];
}

export interface Solution {
  /** Empty if nothing fits. */
  chosen: ReadonlyMap<string, VersionOption>;
  /** Why each option that was looked at and not taken was left. */
  rejected: ReadonlyMap<VersionOption, Obstacle>;
}

interface DeadEnd {
  culprits: Set<VersionOption>;
  why: string;
}

/** What is still to be decided. */
interface Need {
  id: string;
  /** The need that led here, so that a cycle is seen. */
  parent?: Need;
  next?: Need;
}

/** A registry could be built to make the search endless. */
const MAX_TRIES = 500_000;

const nameOf = ({ id, version }: VersionOption): string => `${id} ${version}`;
const needs = (option: VersionOption, id: string): string =>
  `${option.release ? '' : 'the installed '}${nameOf(option)} needs ${id} ${own(option.dependencies, id) ?? ''}`;

/** Two that both stay are no clash, whatever they say: nothing must fail for what it does not touch. */
function breaks(option: VersionOption, dependant: VersionOption): boolean {
  const range = own(dependant.dependencies, option.id);
  return range !== undefined && Boolean(option.release ?? dependant.release) && !satisfies(option.version, range);
}

const before = (ids: readonly string[], next?: Need, parent?: Need): Need | undefined =>
  ids.reduceRight<Need | undefined>((rest, id) => ({ id, parent, next: rest }), next);

export async function search({ roots, installed, ...problem }: Problem): Promise<Solution> {
  const optionsFor = memoize(problem.optionsFor);
  const dependantsOf = memoize((): VersionOption[] => []);
  const chosen = new Map<string, VersionOption>();
  const rejected = new Map<VersionOption, Obstacle>();
  const learned = new Map<VersionOption, DeadEnd[]>();
  let tries = 0;

  const isInForce = ({ culprits }: DeadEnd): boolean => {
    for (const each of culprits) if (chosen.get(each.id) !== each) return false;
    return true;
  };

  /** The choices for which another version could bring in a new version of the plugin. */
  async function leadingTo(target: string): Promise<VersionOption[]> {
    const [seen, parentsOf] = [new Set(chosen.keys()), memoize((): string[] => [])];
    for (const id of seen)
      for (const { dependencies, release, obstacle } of await optionsFor(id))
        for (const each of release && !isFirm(obstacle) ? Object.keys(dependencies) : []) {
          seen.add(each);
          parentsOf(each).push(id);
        }
    const leading = new Set([target]);
    for (const id of leading) for (const parent of parentsOf(id)) leading.add(parent);
    return [...chosen.values()].filter(({ id }) => leading.has(id));
  }

  async function brokenBystander(): Promise<DeadEnd | undefined> {
    for (const bystander of installed.filter(({ id }) => !chosen.has(id)))
      for (const id of Object.keys(bystander.dependencies)) {
        const option = chosen.get(id);
        if (option && breaks(option, bystander) && !installed.some((each) => nameOf(each) === nameOf(option)))
          return { culprits: new Set([option, ...(await leadingTo(bystander.id))]), why: needs(bystander, id) };
      }
    return undefined;
  }

  /** What the option needs, against what is already chosen. */
  function conflictOf(option: VersionOption, need: Need): DeadEnd | undefined {
    for (const id of Object.keys(option.dependencies)) {
      const rival = id === option.id ? option : chosen.get(id);
      if (!rival) continue;
      if (breaks(rival, option)) {
        const [cause] = dependantsOf(id);
        const why = `${needs(option, id)}, which conflicts with ${nameOf(rival)}${cause ? ` (${needs(cause, id)})` : ''}`;
        return { culprits: new Set([rival]), why };
      }
      const cycle: string[] = [];
      for (let link: Need | undefined = need; link && option.release; link = link.parent)
        if (cycle.push(link.id) && link.id === id)
          return {
            culprits: new Set(cycle.flatMap((each) => chosen.get(each) ?? [])),
            why: `${id} depends on itself through ${option.id}`,
          };
    }
    return undefined;
  }

  async function follow(option: VersionOption, need: Need): Promise<DeadEnd | undefined> {
    if (++tries > MAX_TRIES) throw new RegistryError('no-match', 'The dependencies are too tangled to resolve.');
    const ids = Object.keys(option.dependencies).sort();
    chosen.set(option.id, option);
    for (const id of ids) dependantsOf(id).push(option);
    const deadEnd = await decide(option.release ? before(ids, need.next, need) : need.next);
    if (!deadEnd) return undefined;
    for (const id of ids) dependantsOf(id).pop();
    chosen.delete(option.id);
    return deadEnd;
  }

  async function decide(first: Need | undefined): Promise<DeadEnd | undefined> {
    let need = first;
    while (need && chosen.has(need.id)) need = need.next;
    if (!need) return brokenBystander();
    const { id, parent } = need;
    const [options, dependants, asker] = [await optionsFor(id), dependantsOf(id), parent && chosen.get(parent.id)];
    const culprits = new Set(asker && [asker]);
    const causes: { deeper?: string; own?: string; rivals: Set<VersionOption> } = { rivals: new Set(culprits) };
    for (const option of options) {
      const rival = dependants.find((each) => breaks(option, each));
      const { obstacle } = option;
      if (obstacle && (isFirm(obstacle) || !dependants.some(({ release }) => release))) {
        rejected.set(option, obstacle);
        if (!rival) causes.own ??= `${nameOf(option)} cannot be taken, as ${obstacle.message}`;
        continue;
      }
      if (rival) {
        rejected.set(option, { reason: roots.includes(id) ? 'dependency' : 'range', message: needs(rival, id) });
        culprits.add(rival);
        causes.rivals.add(rival);
        continue;
      }
      let deadEnd = learned.get(option)?.findLast(isInForce) ?? conflictOf(option, need);
      if (!deadEnd) {
        deadEnd = await follow(option, need);
        if (!deadEnd?.culprits.delete(option)) return deadEnd;
        learned.set(option, [...(learned.get(option)?.slice(-50) ?? []), deadEnd]);
      }
      rejected.set(option, { reason: 'dependency', message: deadEnd.why });
      for (const each of deadEnd.culprits) if (each !== option) culprits.add(each);
      causes.deeper ??= deadEnd.why;
    }
    const wanted = [...causes.rivals].map((each) => needs(each, id)).join(', and ');
    const lack = options.length === 0 ? 'which is not listed' : `and ${causes.own ?? 'no version of that fits'}`;
    return { culprits, why: causes.deeper ?? `${wanted}, ${lack}` };
  }

  await decide(before(roots));
  return { chosen, rejected };
}

/** Each after what it depends on. */
export function inInstallOrder(chosen: Solution['chosen'], ids = [...chosen.keys()]): Release[] {
  const [order, seen] = [[] as Release[], new Set<string>()];
  function visit(id: string): void {
    const release = seen.has(id) ? undefined : chosen.get(id)?.release;
    if (!release) return;
    seen.add(id);
    Object.keys(release.dependencies).sort().forEach(visit);
    order.push(release);
  }
  ids.forEach(visit);
  return order;
}
