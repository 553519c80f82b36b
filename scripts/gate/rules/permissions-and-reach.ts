/** Reach: no install gets more than the version before it had, on any platform, unless a person has seen it. */
import { packageFor } from '../../model/package/package-for.js';
import { uncovered } from '../../model/plugin/permissions.js';
import { isPinned } from '../../model/plugin/plugin.js';
import { broughtInByEntry } from '../../packages/manifest/brings-in.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { groupBy, own, unique } from '../../util/plain-data.js';
import { quote, quoteAll } from '../../util/text.js';
import { eachVersion, isUnknown, keyOf, openedPackages, type PluginFacts, type VersionCase } from '../case.js';
import { dependencySteps, type Step, stepsUpTo } from '../install-steps.js';
import { needsInspection } from '../plugin-change.js';

interface Gain {
  code: 'permissions-widened' | 'dependency-added' | 'native-code-added';
  what: string;
  detail?: string;
}

/** The package that people on a platform had, if any. */
export function servedOn<T extends { platform?: string }>(platform: string | undefined, packages: readonly T[]): T[] {
  const served = packageFor(packages, platform);
  return served ? [served] : [];
}

function nativeGains({ from, to }: Step, facts: PluginFacts): Gain[] {
  if (facts.settings.host.native_library || (from && isPinned(from) && keyOf(from) === keyOf(to))) return [];
  // An unpinned version's release can be swapped at will, so what it holds today was never approved.
  const earlier = from && isPinned(from) ? facts.packages.get(keyOf(from)) : [];
  const hadNative = (platform?: string): boolean =>
    servedOn(platform, Array.isArray(earlier) ? earlier : []).some(({ nativeFiles }) => nativeFiles.length > 0);
  const doubt = isUnknown(earlier) ? `; what the earlier one held is not known: ${earlier.unknown}` : '';
  return openedPackages(facts, to)
    .filter(({ platform, nativeFiles }) => nativeFiles.length > 0 && !hadNative(platform))
    .map(({ platform, nativeFiles }) => ({
      code: 'native-code-added',
      what: `native code${platform ? ` for ${platform}` : ''}`,
      detail: ` (${quoteAll(nativeFiles, 5)}${doubt})`,
    }));
}

/** What the app would fetch or install by itself, from outside the pin. */
function broughtInGains({ from, to }: Step, facts: PluginFacts): Gain[] {
  if (from && isPinned(from) && keyOf(from) === keyOf(to)) return [];
  const { host } = facts.settings;
  const earlier = from && isPinned(from) ? openedPackages(facts, from) : [];
  const approved = from ? broughtInByEntry(from.entry, host) : [];
  const byPackage = openedPackages(facts, to).flatMap(({ platform, bringsIn }) =>
    bringsIn.filter((each) => !servedOn(platform, earlier).some((had) => had.bringsIn.includes(each))),
  );
  const byEntry = broughtInByEntry(to.entry, host).filter(
    (each) => !approved.includes(each) && !earlier.some((had) => had.bringsIn.includes(each)),
  );
  return unique([...byEntry, ...byPackage]).map((each) => ({ code: 'dependency-added', what: quote(each) }));
}

const permissionGains = ({ from, to }: Step): Gain[] =>
  uncovered(to.entry.permissions, from?.entry.permissions).map((each) => ({
    code: 'permissions-widened',
    what: quote(each),
  }));

function dependencyGains(step: Step, facts: PluginFacts): Gain[] {
  const named = Object.keys(step.to.entry.dependencies ?? {}).filter(
    (id) => own(step.from?.entry.dependencies, id) === undefined,
  );
  const indirect = dependencySteps(step, facts.dependencies).flatMap((inner) => {
    const id = quote(inner.to.entry.id);
    if (!inner.from) return [id];
    const isUnread = isUnknown(facts.packages.get(keyOf(inner.to))) && !inner.to.entry.yanked;
    const gained = [...permissionGains(inner), ...nativeGains(inner, facts), ...broughtInGains(inner, facts)].map(
      ({ what }) => what,
    );
    return [...gained, ...(isUnread ? ['a package that could not be read'] : [])].map((what) => `${id} with ${what}`);
  });
  return unique([...named.map(quote), ...indirect]).map((what) => ({ code: 'dependency-added', what }));
}

const gainsOf = (step: Step, facts: PluginFacts): Gain[] => [
  ...permissionGains(step),
  ...dependencyGains(step, facts),
  ...broughtInGains(step, facts),
  ...nativeGains(step, facts),
];

const WORDING: Record<Gain['code'], { verb: string; hint: string; at?: string[] }> = {
  'permissions-widened': {
    verb: 'asks for',
    hint: 'Merge only if the plugin has a good reason to need this.',
    at: ['permissions'],
  },
  'dependency-added': {
    verb: 'brings in',
    hint: 'Apps install these too, with their own permissions. Check what they ask for.',
    at: ['dependencies'],
  },
  'native-code-added': { verb: 'holds', hint: 'Permissions do not confine native code. Check where it comes from.' },
};

function describeStart({ from, to }: Step): string {
  if (!from) return 'any lower version that is on offer';
  return from.version === to.version ? 'its entry on the base branch' : from.version;
}

/** One finding for each kind of gain, worded for the first step that has it. */
function findingsFor(steps: readonly { step: Step; gains: Gain[] }[], { version, change }: VersionCase): Finding[] {
  const all = steps.flatMap(({ step, gains }) => gains.map((gain) => ({ step, ...gain })));
  return [...groupBy(all, ({ code }) => code).values()].flatMap((same) => {
    if (!same[0]) return [];
    const { step, code } = same[0];
    const { verb, hint, at } = WORDING[code];
    const list = same
      .filter((each) => each.step === step)
      .map(({ what, detail = '' }) => what + detail)
      .join(', ');
    const than = change.before ? ` more than ${describeStart(step)}:` : '';
    return [finding(code, `${step.to.version} ${verb}${than} ${list}.`, hint, { file: version.file, at })];
  });
}

export const reach = eachVersion((subject) => {
  const { version, prior, change, facts } = subject;
  if (!needsInspection(change, version)) return [];
  // For a new plugin everything is new, and the report lists it. A pinned version's permissions have their own rule.
  const counts = ({ code }: Gain): boolean =>
    change.before ? code !== 'permissions-widened' || !(prior && isPinned(prior)) : code === 'native-code-added';
  return findingsFor(
    stepsUpTo(change, version).map((step) => ({ step, gains: gainsOf(step, facts).filter(counts) })),
    subject,
  );
});

export const installable = eachVersion(({ version, facts }) => {
  const obstacle = facts.obstacles.get(version.version);
  const hint = 'Give "dependencies" ranges that pinned versions on offer can all meet at once.';
  return obstacle === undefined
    ? []
    : [
        finding('not-installable', `No app could install ${version.version}: ${obstacle}.`, hint, {
          file: version.file,
          at: ['dependencies'],
        }),
      ];
});
