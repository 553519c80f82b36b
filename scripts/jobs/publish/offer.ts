/** The one answer to "what would I get?". It asks the client's own resolver, or what the app's feed was written from. */
import { hasCode } from '../../client/errors.js';
import { type Environment, type Load, optionsOf } from '../../client/resolve/options.js';
import { resolve } from '../../client/resolve/resolve.js';
import { declaredFeeds } from '../../feeds/declared-feed.js';
import type { Offered } from '../../feeds/offered.js';
import type { Absence, PluginShare } from '../../feeds/plugin-share.js';
import { installsByCommand, type Settings } from '../../model/config/settings.js';
import type { PluginSummary, PublishedPlugin, PublishedVersion } from '../../model/published/v1.js';
import { describeHostBounds } from '../../model/version/host-bounds.js';
import { comparePrecedence } from '../../model/version/version.js';
import { differs, groupBy, unique } from '../../util/plain-data.js';
import { withFullStop } from '../../util/text.js';
import { appVersionsToTry, fitOneApp } from './app-versions.js';

export interface Choice
  extends Offered, Pick<PublishedVersion, 'permissions' | 'dependencies' | 'published_at' | 'api_version'> {
  /** What is installed with it. */
  brings: { id: string; version: string; permissions: string[] }[];
}

export interface Offer {
  /** The first is what most visitors get. Others are for other platforms, older apps, or those who opt in. */
  choices: Choice[];
  /** Why that is not the registry's latest version, or why there is nothing. It completes "because ...". */
  obstacle?: string;
}

export interface OfferInputs {
  /** Where the app reads a feed of its own: that feed's share of the plugin. */
  share?: Pick<PluginShare, 'offered' | 'absence'>;
  /** The other plugins, as they are published. */
  load: Load;
  /** Whether the approved bytes can no longer be had. */
  isLost: (id: string, version: string) => boolean;
}

const MOST_CHOICES = 5;
const NOT_TELLING = /yanked|range|prerelease/;
const NO_HASH = 'its package has no hash yet';
const ABSENCES: Record<Absence, string> = {
  unpinned: NO_HASH,
  'no-copy': 'the registry has no copy of its package',
  'no-address': "the registry has no public address for the app's feed to give",
  invalid: "its record for the app's feed has an error",
  filtered: "the app's feed does not take it",
};

export const hasDependencies = ({ versions }: PublishedPlugin): boolean =>
  versions.some(({ yanked, dependencies }) => !yanked && dependencies !== undefined);

/** The share that decides what the app's users see. Undefined where they install with Plugdex's client. */
export const decidingShare = <T>(shares: readonly T[] | undefined, { host }: Settings): T | undefined =>
  installsByCommand(host) ? undefined : shares?.[declaredFeeds(host).findIndex(({ isListing }) => isListing)];

type Answer = { installs: { id: string; version: PublishedVersion }[] } | { why: string };

/** What the client would install, the plugin itself last. */
async function askClient(plugin: PublishedPlugin, wish: Environment & { range?: string }, load: Load): Promise<Answer> {
  const { id, versions } = plugin;
  const loadAny: Load = (other) => (other === id ? Promise.resolve(plugin) : load(other));
  if (!hasDependencies(plugin)) {
    // With nothing to fit together, the resolver takes the first option that has no obstacle.
    const options = optionsOf(plugin, wish, wish);
    const version = versions.at(-1 - options.findIndex(({ obstacle }) => !obstacle));
    if (version && options.some(({ obstacle }) => !obstacle)) return { installs: [{ id, version }] };
    return {
      why: options.find(({ obstacle }) => !NOT_TELLING.test(obstacle?.reason ?? ''))?.obstacle?.message ?? '',
    };
  }
  try {
    const { order } = await resolve({ id, installed: [], ...wish }, loadAny);
    const records = await Promise.all(order.map((each) => loadAny(each.id)));
    return {
      installs: order.flatMap((each, index) =>
        (records[index]?.versions ?? []).flatMap((version) =>
          version.version === each.version ? { id: each.id, version } : [],
        ),
      ),
    };
  } catch (error) {
    if (!hasCode(error, 'no-match')) throw error;
    const telling = error.passedOver.find((each) => each.id === id && !NOT_TELLING.test(each.reason));
    return { why: telling?.message ?? 'its dependencies are too tangled' };
  }
}

function choiceOf(answer: Answer, more: Partial<Offered>, { isLost }: OfferInputs): Choice | string {
  if ('why' in answer) return answer.why;
  const lost = answer.installs.find(({ id, version }) => isLost(id, version.version));
  const own = answer.installs.at(-1)?.version;
  if (lost || !own) return `the approved package of ${lost?.id ?? ''} ${lost?.version.version ?? ''} is lost`;
  if (!fitOneApp(answer.installs.map((each) => each.version)))
    return 'no version of the app fits both it and the plugins that it needs';
  const { version, permissions, dependencies, published_at, api_version } = own;
  const bounds = answer.installs.toReversed().flatMap((each) => describeHostBounds(each.version) ?? []);
  return {
    version,
    permissions,
    dependencies,
    published_at,
    api_version,
    conditions: [],
    app: unique(bounds).join(', and ') || undefined,
    brings: answer.installs
      .slice(0, -1)
      .map((each) => ({ id: each.id, version: each.version.version, permissions: each.version.permissions })),
    ...more,
  };
}

/** Those of the plugin, and of anything that it may need. */
async function versionsInReach(plugin: PublishedPlugin, load: Load): Promise<PublishedVersion[]> {
  const [found, ids] = [[] as PublishedVersion[], new Set([plugin.id])];
  for (const id of ids)
    for (const version of (id === plugin.id ? plugin : await load(id))?.versions ?? []) {
      if (version.yanked) continue;
      found.push(version);
      if (version.dependencies) for (const needed of Object.keys(version.dependencies)) ids.add(needed);
    }
  return found;
}

function platformsOf(versions: readonly PublishedVersion[]): string[] {
  const platforms = new Set<string>();
  for (const { packages } of versions) for (const { platform } of packages) if (platform) platforms.add(platform);
  return [...platforms].sort();
}

/** One try for each platform, and one for all that are not named. */
async function onEachPlatform(
  plugin: PublishedPlugin,
  platforms: readonly string[],
  wish: Environment & { range?: string },
  inputs: OfferInputs,
): Promise<(Choice | string)[]> {
  const tries: (Choice | string)[] = [];
  for (const platform of [...platforms, undefined])
    tries.push(
      choiceOf(
        await askClient(plugin, { ...wish, platform }, inputs.load),
        platform ? { platforms: [platform] } : {},
        inputs,
      ),
    );
  return tries;
}

async function byClient(plugin: PublishedPlugin, inputs: OfferInputs): Promise<(Choice | string)[]> {
  const reach = await versionsInReach(plugin, inputs.load);
  const platforms = platformsOf(reach);
  const newestFirst = (a: Choice | string, b: Choice | string): number =>
    typeof a === 'string' || typeof b === 'string'
      ? Number(typeof a === 'string') - Number(typeof b === 'string')
      : comparePrecedence(b.version, a.version);
  const tries = (await onEachPlatform(plugin, platforms, {}, inputs)).sort(newestFirst);
  for (const hostVersion of appVersionsToTry(reach))
    tries.push(...(await onEachPlatform(plugin, platforms, { hostVersion }, inputs)));
  return tries;
}

/** The app picks from its own feed. The client is asked only whether what that needs can be had. */
async function byApp(
  plugin: PublishedPlugin,
  offered: readonly Offered[],
  inputs: OfferInputs,
): Promise<(Choice | string)[]> {
  const asIfPinned = (each: PublishedPlugin | undefined): PublishedPlugin | undefined =>
    each && {
      ...each,
      versions: each.versions.map((version) => ({ ...version, packages: [{ url: '', sha256: '' }] })),
    };
  const load: Load = async (id) => asIfPinned(await inputs.load(id));
  const tries: (Choice | string)[] = [];
  for (const each of offered) {
    const version = plugin.versions.find((listed) => listed.version === each.version);
    const alone = version && !version.dependencies && { installs: [{ id: plugin.id, version }] };
    tries.push(
      choiceOf(alone || (await askClient(asIfPinned(plugin) ?? plugin, { range: each.version }, load)), each, inputs),
    );
  }
  return tries;
}

/** One choice for each set of versions, without those that an earlier one makes needless. */
function distinct(choices: readonly Choice[]): Choice[] {
  const keyOf = ({ version, app, brings }: Choice): string =>
    [version, app, ...brings.map((each) => `${each.id}@${each.version}`)].join(' ');
  const kept: Choice[] = [];
  for (const [first, ...more] of groupBy(choices, keyOf).values()) {
    if (!first) continue;
    const lists = [first, ...more].map(({ platforms }) => platforms);
    const platforms = lists.includes(undefined) ? undefined : unique(lists.flat()).map(String).sort();
    const isCovered = (earlier: Choice): boolean =>
      (earlier.app === undefined || earlier.app === first.app) &&
      (!earlier.platforms || (platforms?.every((each) => earlier.platforms?.includes(each)) ?? false)) &&
      comparePrecedence(earlier.version, first.version) > 0;
    if (!kept.some(isCovered)) kept.push({ ...first, platforms });
  }
  return kept.slice(0, MOST_CHOICES);
}

export async function offerOf(plugin: PublishedPlugin, inputs: OfferInputs, { host }: Settings): Promise<Offer> {
  const latest = plugin.versions.find(({ version }) => version === plugin.latest);
  if (!latest) return { choices: [], obstacle: 'no version of it is on offer' };
  const isUnpinned = latest.packages.length === 0;
  // An app with no feed of its own reads registry.json, which has the latest version, pinned or not.
  const tracked: Offered = {
    version: latest.version,
    app: describeHostBounds(latest),
    platforms:
      isUnpinned || latest.packages.some(({ platform }) => !platform)
        ? undefined
        : latest.packages.map(({ platform }) => String(platform)),
    conditions: isUnpinned ? ['Its package has no hash yet, so an app that checks hashes will not install it.'] : [],
  };
  const { share } = inputs;
  const tries = installsByCommand(host)
    ? await byClient(plugin, inputs)
    : await byApp(plugin, share ? (share.offered ?? []) : [tracked], inputs);
  const choices = distinct(tries.filter((each) => typeof each !== 'string'));
  if (choices.some(({ version }) => version === latest.version)) return { choices };
  const [why] =
    choices.length > 0 && !share ? await onEachPlatform(plugin, [], { range: latest.version }, inputs) : tries;
  const fallback = isUnpinned ? NO_HASH : ABSENCES[share?.absence ?? 'filtered'];
  return { choices, obstacle: typeof why === 'string' ? why : fallback };
}

/** Its own, and those of what is installed with it. */
export const permissionsIn = (choice: Choice): string[] =>
  unique([choice, ...choice.brings].flatMap((each) => each.permissions));

/** For the index. Undefined where everyone gets the latest version, as the summary already says. */
export function installsOf(
  { choices, obstacle = '' }: Offer,
  { latest, permissions }: PluginSummary,
): PluginSummary['installs'] {
  const [first] = choices;
  if (!first) return { version: null, permissions, note: `It cannot be installed, because ${withFullStop(obstacle)}` };
  const platforms = choices.every((each) => each.platforms)
    ? unique(choices.flatMap((each) => each.platforms ?? []))
    : [];
  const note = [
    ...(platforms.length > 0 ? [`Only for ${platforms.sort().join(', ')}.`] : []),
    ...first.conditions,
  ].join(' ');
  // A card does not know the visitor's platform, so it owns up to what any of them gets.
  const all = unique((choices.some((each) => each.platforms) ? choices : [first]).flatMap(permissionsIn));
  return first.version === latest && note === '' && !differs(all, permissions)
    ? undefined
    : { version: first.version, permissions: all, note: note || undefined };
}
