/** One plugin's share of one feed. */
import { feedsOf, type Settings } from '../model/config/settings.js';
import { findVersion, isPinned, notYanked, type Plugin } from '../model/plugin/plugin.js';
import { preferStable } from '../model/version/version.js';
import { type Finding, finding, findingsOf, refusal } from '../util/findings/finding.js';
import { groupBy } from '../util/plain-data.js';
import { quote } from '../util/text.js';
import { DeclaredFeed, type RecordInput } from './declared-feed.js';
import { type FeedInputs, versionViews } from './feed-inputs.js';
import { fillPath, isPathTaken, isPerPlugin, readsAsAnother } from './feed-paths.js';
import { type Offered, offeredBy } from './offered.js';

/** Why a plugin that has a version on offer is not in a feed. */
export type Absence = 'unpinned' | 'no-copy' | 'no-address' | 'invalid' | 'filtered';

export interface PluginShare {
  /** For a feed that is one file. */
  records: unknown[];
  /** For a feed with files of each plugin's own, by their paths in it. */
  files: [path: string, content: string | Uint8Array][];
  absence?: Absence;
  /** For a feed that lists plugins. */
  offered?: Offered[];
  /** Why it is left out, or for a version that arrives, the profile's advice. */
  findings: Finding[];
}

const isPublicHttps = (url: string): boolean =>
  url.startsWith('https://') && !/^(localhost|127\..*|\[::1\]|169\.254\..*|.*\.localhost)$/.test(new URL(url).hostname);

const addressMissing = (id: string, why: string, hint: string): Finding =>
  finding('url-missing', `"${id}" is left out of the app's feed: ${why}.`, hint);

function pathFor(subject: RecordInput, { profile }: DeclaredFeed, { host }: Settings): string {
  const path = fillPath(profile.path, subject);
  if (!isPathTaken(path, profile, feedsOf(host)) && !readsAsAnother(profile.path, subject.id, subject.version, host))
    return path;
  const message = `${subject.version} cannot be published as ${quote(path)}: that name is not usable, or may be another file's.`;
  throw refusal('feed-record-invalid', message, 'Choose another id or version.');
}

async function ownFiles(
  feed: DeclaredFeed,
  subjects: readonly RecordInput[],
  bytesOf: (subject: RecordInput) => Uint8Array | undefined,
  settings: Settings,
): Promise<PluginShare['files']> {
  const files: PluginShare['files'] = [];
  for (const [path, [first, ...more]] of groupBy(subjects, (each) => pathFor(each, feed, settings))) {
    if (!first) continue;
    const records = await Promise.all([first, ...more].map((each) => feed.recordOf(each)));
    const { id, version, registry } = first;
    const content =
      feed.profile.record === undefined ? bytesOf(first) : await feed.write({ records, id, version, registry });
    if (content !== undefined) files.push([path, content]);
  }
  return files;
}

/** A plugin that cannot be written costs only itself, so nothing is thrown for it. */
export async function shareOf(
  plugin: Plugin,
  feed: DeclaredFeed,
  inputs: FeedInputs,
  settings: Settings,
  { advises = false } = {},
): Promise<PluginShare> {
  const share: PluginShare = { records: [], files: [], findings: [] };
  const { folder, https_only: isStrict, needs_url: needsUrl } = feed.profile;
  const listed = notYanked(plugin.versions).filter(isPinned);
  const pinned = listed.filter((version) => !inputs.isWithheld?.(version));
  if (pinned.length === 0 && listed.length > 0) return { ...share, absence: 'no-copy' };
  const lacksAddress = feed.wantsAddress && settings.url === undefined;
  const offered = lacksAddress ? pinned.filter(({ inTree }) => !inTree && !needsUrl) : pinned;
  if (preferStable(pinned) !== preferStable(offered)) {
    const why = `${needsUrl ? 'its record' : 'its package'} is hosted by the registry, whose address is not known`;
    share.findings.push(addressMissing(plugin.id, why, 'Set "url" in registry.config.json.'));
  }
  if (offered.length === 0) return { ...share, absence: pinned.length > 0 ? 'no-address' : 'unpinned' };
  const views = versionViews(plugin, offered, inputs, settings);
  const bytesOf = ({ version, file, package: pin }: RecordInput): Uint8Array | undefined => {
    const found = findVersion(plugin, version);
    const hosted = found && inputs.hostedFor?.(found);
    return file === undefined
      ? (hosted?.archive ?? (pin && inputs.copyOf?.(pin.sha256)))
      : hosted?.files.get(folder === undefined ? file : `${folder}/${file}`)?.bytes;
  };
  try {
    const subjects = await feed.subjectsOf(views);
    const refused = isStrict && subjects.flatMap(({ packages }) => packages).find(({ url }) => !isPublicHttps(url));
    if (refused) {
      const hint = 'Serve the package over HTTPS, from an address that is not loopback.';
      share.findings.push(addressMissing(plugin.id, `${settings.host.title} does not fetch ${refused.url}`, hint));
      return { ...share, absence: 'no-address' };
    }
    if (isPerPlugin(feed.profile)) share.files = await ownFiles(feed, subjects, bytesOf, settings);
    else for (const subject of subjects) share.records.push(await feed.recordOf(subject));
    for (const subject of advises ? subjects.slice(0, 1) : []) share.findings.push(...(await feed.adviceOn(subject)));
    if (feed.isListing) share.offered = await offeredBy(feed, subjects);
    return { ...share, absence: subjects.length > 0 ? undefined : 'filtered' };
  } catch (error) {
    return { records: [], files: [], absence: 'invalid', findings: findingsOf(error) };
  }
}
