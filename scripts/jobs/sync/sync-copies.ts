/** Follows the plugins that are copies of a repository's folder: new tags, or a raised version on a branch. */
import type { Contents } from '../../model/package/contents.js';
import type { CopiedFrom } from '../../model/plugin/entry.js';
import {
  besideEntry,
  findEqualVersion,
  findVersion,
  newVersion,
  notYanked,
  type Plugin,
  type Version,
} from '../../model/plugin/plugin.js';
import { isTransferred, NO_PAST, standingOf } from '../../model/plugin/standing.js';
import { countListedFrom } from '../../model/plugin/strangers.js';
import { isDraftOf, readTag, versionNamedBy } from '../../model/version/release-tags.js';
import { comparePrecedence } from '../../model/version/version.js';
import { hashOfFiles } from '../../packages/archive/contents.js';
import { contentsOfFolder } from '../../packages/archive/read-folder.js';
import { asPackage, executablesOf, folderAsPackage } from '../../packages/in-tree.js';
import { inspectContents } from '../../packages/inspect-contents.js';
import { withPackageExtra } from '../../packages/package-extra.js';
import type { SkippedRelease } from '../../registry/read/skipped-releases.js';
import { carriedOver, copyFields, withPackageFacts } from '../../registry/write/carry-over.js';
import { documentsFor, readmeIn } from '../../registry/write/documents.js';
import { withNewListing } from '../../registry/write/listing.js';
import { packageFolderFiles } from '../../registry/write/local-folder.js';
import { compareCopy, copyFiles, filesToCopy, foldersAt } from '../../remote/sources/copy-folder.js';
import { repositoryNotFound } from '../../remote/sources/inspect-release.js';
import { inspectPacked } from '../../remote/sources/inspect-version.js';
import type { Inspector } from '../../remote/sources/inspector.js';
import type { Repository } from '../../remote/sources/source.js';
import { finding, findingsOf, isOutage, isServiceFault, refusal } from '../../util/findings/finding.js';
import { inParallel, OutageWatch } from '../../util/http/parallel.js';
import { RateLimited } from '../../util/http/retry.js';
import { memoize, withoutUndefined } from '../../util/plain-data.js';
import { sha256 } from '../../util/sha256.js';
import { count, quote } from '../../util/text.js';
import { approvedState, inheritsSame, withInherited } from './approved-state.js';
import { reasonOf } from './classify-release.js';
import { judgeDraft, type Judgement, UnmetDependencies } from './judge-release.js';
import { type Subject, type Synced, SyncOutcome, type SyncRun } from './sync-outcome.js';
import type { Listing } from './sync-repositories.js';
import { SyncState } from './sync-state.js';

/** The rest wait for the next run, since each costs several requests. */
const MOST_TAGS_IN_A_RUN = 10;

const UNVERSIONED = 'It has changed, but nothing names a version.';

interface Copied {
  version: Version;
  from: CopiedFrom;
}

const copiesOf = ({ versions }: Plugin): Copied[] =>
  versions.flatMap((version) => (version.entry.copied_from ? [{ version, from: version.entry.copied_from }] : []));

/** It goes by the version that was listed last, so that a plugin can change over to releases and back. */
export const isFollowedCopy = ({ standing }: Listing, { sourceOf }: Inspector): boolean =>
  standing.lastListed.entry.copied_from !== undefined && sourceOf(standing.repository.url).foldersOf !== undefined;

/** Where new versions may be, lowest first. Undefined if the repository or the branch is not there. */
async function placesToLook(
  { inspector }: SyncRun,
  { plugin, standing }: Subject,
  { folder, branch, tag }: CopiedFrom,
): Promise<CopiedFrom[] | undefined> {
  const folders = foldersAt(inspector, standing.repository.url);
  if (tag === undefined) {
    const commit = await folders.findRef({ branch });
    return commit === undefined ? undefined : [withoutUndefined({ commit, folder, branch })];
  }
  const listed = copiesOf(plugin).flatMap(({ from }) => from.tag ?? []);
  const numberOf = (each: string): string => readTag(each).number ?? '0.0.0';
  const isKin = (each: string): boolean =>
    readTag(each).prefix === readTag(tag).prefix && readTag(each).isCounter === readTag(tag).isCounter;
  const isNew = (each: string): boolean =>
    !listed.includes(each) &&
    listed.filter(isKin).some((known) => comparePrecedence(numberOf(each), numberOf(known)) > 0);
  return (await folders.listTags())
    ?.filter((each) => isKin(each.tag) && isNew(each.tag))
    .sort((a, b) => comparePrecedence(numberOf(a.tag), numberOf(b.tag)))
    .map((each) => withoutUndefined({ commit: each.commit, folder, tag: each.tag }));
}

/** A text says why the folder is no new version. Throws a Failure if it is meant as one and cannot be listed. */
async function assessCopy(
  run: SyncRun,
  plugin: Plugin,
  repositoryNow: () => Promise<Repository>,
  from: CopiedFrom,
  contents: Contents,
): Promise<Judgement | string> {
  const { registry, inspector } = run;
  const { settings } = registry;
  const inspection = inspectContents(folderAsPackage(contents, plugin.id, settings, plugin.id), settings);
  const number = inspection.manifest?.version ?? (from.tag && versionNamedBy(from.tag, settings.host.versions));
  if (!number) return UNVERSIONED;
  if (findEqualVersion(plugin, number)) {
    if (from.tag === undefined) return 'Its version is not raised.';
    throw refusal(
      'release-unusable',
      `Its manifest says ${number}, which is already listed.`,
      'Raise the version, and tag that commit.',
    );
  }
  const repository = await repositoryNow();

  const standing = standingOf(plugin, run.pastOf(plugin) ?? NO_PAST);
  const drafted = withPackageExtra(
    withPackageFacts(carriedOver(plugin, standing, number), inspection, settings.host),
    [{ inspection }],
    plugin,
    settings.host,
  );
  const entry = withoutUndefined({
    ...(await withNewListing(drafted, inspection, standing.shown, plugin, inspector)),
    ...copyFields(repository, from, registry.env),
    executable: executablesOf(contents),
    ...(standing.verified && isTransferred(standing.repository, repository) && { verified: false }),
  });
  const version = { ...newVersion(plugin.path, entry, true), filesHash: hashOfFiles(contents.files) };
  const highest = notYanked(plugin.versions).at(-1)?.version ?? number;
  const isLowered = from.tag === undefined && comparePrecedence(number, highest) < 0;
  const isDraft = from.tag !== undefined && isDraftOf(from.tag, number);
  const doubts = [
    ...(isLowered
      ? [finding('release-held', `The branch has gone down to ${number}.`, 'Check that this is meant.')]
      : []),
    ...(isDraft
      ? [
          finding(
            'release-held',
            `The tag ${quote(from.tag)} does not name the final build of ${number}.`,
            'Check that this is meant.',
          ),
        ]
      : []),
  ];
  const judged = await judgeDraft(run, plugin, {
    version,
    packages: [await inspectPacked(asPackage(contents, entry, settings.host), version, inspector)],
    known: { repository },
    doubts,
  });
  const documents = documentsFor(registry, plugin, version, {
    readme: readmeIn(inspection),
    notes: inspection.manifest?.notes,
  });
  return { ...judged, files: [...packageFolderFiles(contents), ...documents] };
}

async function take(
  run: SyncRun,
  outcome: SyncOutcome,
  { standing, state }: Subject,
  from: CopiedFrom,
  repositoryNow: () => Promise<Repository>,
): Promise<void> {
  const { registry, inspector, heldPulls, dryRun } = run;
  const { tree, settings } = registry;
  const tag = from.tag ?? from.branch ?? '';
  const [{ plugin }, { url }] = [outcome, standing.repository];
  const skip = state.find(tag);
  const fingerprintOf = (content: unknown, { outcome }: Pick<SkippedRelease, 'outcome'>): string =>
    sha256(
      JSON.stringify([
        content,
        settings.host,
        settings.limits,
        outcome === 'other' || approvedState(plugin, () => true),
      ]),
    ).slice(0, 16);
  const stands = (content: unknown): boolean =>
    skip !== undefined &&
    inheritsSame(skip, withInherited(skip, plugin, run)) &&
    skip.fingerprint === fingerprintOf(content, skip) &&
    !(skip.outcome === 'held' && heldPulls && skip.pull === undefined);
  if (copiesOf(plugin).some((each) => each.from.commit === from.commit)) {
    state.set(tag, undefined);
    return;
  }
  if (skip && skip.inherited === undefined) state.set(tag, withInherited(skip, plugin, run));
  if (from.tag !== undefined && stands(from.commit)) return;

  let content: unknown = from.commit;
  const skipOf = (rest: Omit<SkippedRelease, 'tag' | 'fingerprint'>): SkippedRelease => ({
    tag,
    fingerprint: fingerprintOf(content, rest),
    ...rest,
  });
  try {
    const files = await filesToCopy(inspector, url, from);
    // A branch moves with every commit to the repository, so there the folder's own files decide.
    if (from.tag === undefined && stands((content = files))) return;
    const last = copiesOf(plugin).findLast(({ version }) => !dryRun || tree.read(version.file, Infinity));
    const known = last && contentsOfFolder(tree, besideEntry(last.version, 'package'), settings.limits).files;
    const difference = known && compareCopy(known, files);
    const isSame = difference?.altered.length === 0 && difference.lacking === 0;
    if (!isSame) await repositoryNow();
    const judged = isSame
      ? 'Its files have not changed.'
      : await assessCopy(run, plugin, repositoryNow, from, await copyFiles(inspector, url, files, known));
    if (typeof judged === 'string')
      state.set(tag, isSame && from.tag === undefined ? undefined : skipOf({ outcome: 'other', reason: judged }));
    else await outcome.settle(judged, (held) => withInherited(skipOf(held), plugin, run));
  } catch (error) {
    const findings = findingsOf(error);
    if (findings.some(isServiceFault)) throw error;
    const unusable = skipOf({ outcome: 'unusable', reason: reasonOf(findings) });
    // GitHub also says of a folder that it is not there when it merely fails, so that is asked twice.
    const isUnconfirmed =
      findings.some(({ code }) => code === 'package-file-missing') && skip?.reason !== unusable.reason;
    state.set(tag, error instanceof UnmetDependencies || isUnconfirmed ? { ...unusable, fingerprint: '' } : unusable);
  }
}

async function syncCopy(run: SyncRun, outcome: SyncOutcome, subject: Subject): Promise<void> {
  const { plugin, standing, state } = subject;
  const source = standing.lastListed.entry.copied_from;
  if (!source || (source.tag ?? source.branch) === undefined) return;
  state.noteStrangers([], plugin, standing);
  const places = await placesToLook(run, subject, source);
  if (!places) {
    const message = `${standing.repository.url}${source.branch ? `, or its branch ${quote(source.branch)},` : ''} is deleted or private, so "${plugin.id}" is not followed.`;
    outcome.warn(
      'repository-not-found',
      message,
      'Its versions stay listed. A private repository needs PLUGDEX_READ_TOKEN.',
    );
    return;
  }
  const unnoted = places.filter(({ tag }) => tag !== undefined && !state.find(tag));
  const unlisted = places.filter(({ commit }) => !copiesOf(plugin).some(({ from }) => from.commit === commit));
  const repositoryAt = memoize(async (url) => {
    const live = await run.inspector.sourceOf(url).findRepository(url);
    if (!live) throw repositoryNotFound(url);
    const seen = unlisted.map(({ tag, branch = '' }) =>
      tag === undefined ? { tag: branch, listed: countListedFrom(plugin, { tag: branch }) } : { tag },
    );
    state.noteStrangers(seen, plugin, standing, live);
    return live;
  });
  const repositoryNow = (): Promise<Repository> => repositoryAt(standing.repository.url);
  // Whose it is has to be known before anything can fail, or be put off.
  if (unnoted.length > 0) await repositoryNow();
  const postponed = unnoted.slice(MOST_TAGS_IN_A_RUN);
  for (const from of places) if (!postponed.includes(from)) await take(run, outcome, subject, from, repositoryNow);
  if (postponed.length > 0)
    outcome.warn(
      'release-waiting',
      `"${plugin.id}" has ${count(postponed.length, 'further tag')}.`,
      'The next run goes on with them.',
    );

  for (const skip of state.skipped) {
    const isGone = !places.some(({ tag, branch }) => (tag ?? branch) === skip.tag);
    if (isGone || (skip.outcome === 'held' && findVersion(outcome.plugin, skip.version ?? '')))
      state.set(skip.tag, undefined);
    else if (skip.reason !== UNVERSIONED) await outcome.announce(skip);
    else {
      outcome.synced.passedOver.push({ id: plugin.id, tag: skip.tag, reason: 'unversioned' });
      outcome.warn(
        'release-passed-over',
        `The folder of "${plugin.id}" has changed, but has no version to raise.`,
        'Give its manifest a version, or run `plugdex add` on the folder again.',
      );
    }
  }
  await outcome.closeObsolete();
}

/** One plugin's trouble stops no other, but a spent quota stops all. Each run starts elsewhere, so that all get a turn. */
export async function syncCopies(
  run: SyncRun,
  plugins: readonly Listing[],
): Promise<{ outcomes: Synced[]; left: number }> {
  const { registry, dryRun, now } = run;
  const first = Math.floor(now / 1000) % Math.max(plugins.length, 1);
  const watch = new OutageWatch();
  const quota = { isLimited: false };
  const outcomes = await inParallel([...plugins.slice(first), ...plugins.slice(0, first)], async (listing) => {
    if (quota.isLimited || watch.isDown) return undefined;
    const subject = { ...listing, state: new SyncState(registry, listing.plugin.id, dryRun) };
    const outcome = new SyncOutcome(run, subject);
    await syncCopy(run, outcome, subject).catch((error: unknown) => {
      outcome.fail(error);
      if (error instanceof RateLimited) quota.isLimited = true;
    });
    watch.record(outcome.synced.findings.some(isOutage));
    return outcome.synced;
  });
  return { outcomes: outcomes.filter((each) => each !== undefined), left: outcomes.filter((each) => !each).length };
}
