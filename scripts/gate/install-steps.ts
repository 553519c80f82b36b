/** The ways in which an install can come to a changed version. */
import { findVersion, isPinned, isWithdrawnForSecurity, notYanked, type Version } from '../model/plugin/plugin.js';
import { satisfies } from '../model/version/range.js';
import { byVersion, comparePrecedence } from '../model/version/version.js';
import { lowerBounds } from '../model/version/written-range.js';
import { own } from '../util/plain-data.js';
import type { PluginFacts } from './case.js';
import { needsInspection, type PluginChange, touchedVersions } from './plugin-change.js';

/** From one version to another. With no `from`, it starts from nothing. */
export interface Step {
  from?: Version;
  to: Version;
}

type Dependencies = PluginFacts['dependencies'];

/** Only what is already on the base branch is approved, and a version that this change yanks no longer counts. */
export function baselineOf({ before, after }: PluginChange, version: string): Version | undefined {
  return notYanked(before?.versions ?? []).findLast(
    (each) => comparePrecedence(each.version, version) < 0 && !findVersion(after, each.version)?.entry.yanked,
  );
}

/** People may have any version from the baseline up: a yanked one stays installed, and can be unyanked. */
export function stepsUpTo(change: PluginChange, to: Version): Step[] {
  const prior = findVersion(change.before, to.version);
  if (prior || !change.before) return [{ from: prior, to }];
  const baseline = baselineOf(change, to.version);
  const between = (change.after?.versions ?? []).filter(
    (each) => isPinned(each) && byVersion(each, to) < 0 && (!baseline || byVersion(each, baseline) > 0),
  );
  return [baseline, ...between].map((from) => ({ from, to }));
}

/** The versions that an install brings along, each as `choose` finds them for an id and a range. */
function broughtBy(version: Version | undefined, choose: (id: string, range: string) => Version[]): Version[] {
  const found = new Set(version ? [version] : []);
  for (const { entry } of found)
    for (const [id, range] of Object.entries(entry.dependencies ?? {}))
      for (const each of choose(id, range)) found.add(each);
  return [...found].slice(1);
}

/**
 * The steps that an install's dependencies take. A client prefers the highest version that fits, but may fall back to
 * any, so each that only the new ranges admit counts too.
 */
export function dependencySteps({ from, to }: Step, plugins: Dependencies): Step[] {
  const all = (id: string, range: string): Version[] =>
    plugins.get(id)?.versions.filter(({ version }) => satisfies(version, range)) ?? [];
  const preferred = (id: string, range: string): Version[] => {
    const offered = notYanked(all(id, range));
    return (offered.length > 0 ? offered : all(id, range)).slice(-1);
  };
  const [had, admitted] = [broughtBy(from, preferred), new Set(broughtBy(from, all))];
  // A version that is yet to come may have, unseen, whatever the one below it has.
  const ahead = (id: string, range: string): Version[] =>
    range !== own(to.entry.dependencies, id) || range === own(from?.entry.dependencies, id)
      ? []
      : lowerBounds(range).flatMap(
          (bound) => plugins.get(id)?.versions.findLast(({ version }) => comparePrecedence(version, bound) <= 0) ?? [],
        );
  const gets = broughtBy(to, (id, range) => [
    ...preferred(id, range),
    ...[...all(id, range), ...ahead(id, range)].filter((each) => !admitted.has(each) && !isWithdrawnForSecurity(each)),
  ]);
  return gets
    .filter((each) => !had.includes(each))
    .map((each) => ({ from: had.find(({ entry }) => entry.id === each.entry.id), to: each }));
}

/** The versions whose packages the rules compare. */
export function stepsToOpen(change: PluginChange, plugins: Dependencies): Step[] {
  return touchedVersions(change)
    .filter((version) => needsInspection(change, version))
    .flatMap((version) => stepsUpTo(change, version))
    .flatMap((step) => [step, ...dependencySteps(step, plugins).filter(({ from }) => from)]);
}
