import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Settings } from '../../model/config/settings.js';
import type { HostProfile } from '../../model/generated/host.js';
import type { Stranger } from '../../model/plugin/strangers.js';
import { isSyncBranch, syncBranch } from '../../remote/github/pulls.js';
import type { RemoteRelease } from '../../remote/sources/source.js';
import { unlessRefused } from '../../util/findings/finding.js';
import { parseJson } from '../../util/formats/json.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { isRecord, isStringList, toJsonFile } from '../../util/plain-data.js';
import { sha256 } from '../../util/sha256.js';
import { compareText } from '../../util/text.js';

/**
 * What an earlier run learnt by downloading a release that it did not list. Nothing in it can get a version listed.
 */
export interface SkippedRelease {
  tag: string;
  /** Of the release's assets, and of whatever else the outcome rests on. */
  fingerprint: string;
  /** `other` is a release that is not this plugin's, or is no version of it. */
  outcome: 'unusable' | 'held' | 'other';
  reason: string;
  version?: string;
  /** Of what a held version's entry takes over from the plugin. */
  inherited?: string;
  /** The pull request of a held version. */
  pull?: number;
  /** Its branch, where that is not the one of the version. */
  branch?: string;
  /** The entry that the pull request adds. */
  file?: string;
  /** Of a held version's packages, so that declined bytes are known under another number. */
  hashes?: string[];
  /** The plugins that an unusable version's dependencies name. A change in them may make it usable. */
  needs?: string[];
  /** The held release that has this one's number. */
  rival?: string;
  /** A later release is listed, so the author has nothing left to mend. */
  isOvertaken?: boolean;
  /** Every tag with this one's prefix is another product's. */
  isOtherProduct?: boolean;
  /** It has no package. */
  isEmpty?: boolean;
  isDeclined?: boolean;
}

/** Spares reading a long list of releases again while nothing in it changes. */
export interface Bookmark {
  mark: string;
  /** When the whole list was read. */
  readAt: string;
  listedAt?: string;
  /** Listed releases that it lacked. */
  deleted: string[];
}

export interface SkippedFile {
  releases: SkippedRelease[];
  /** Held releases that have changed or gone. Each stays until its pull request is closed, or for good if declined. */
  retired: SkippedRelease[];
  strangers: Stranger[];
  bookmark?: Bookmark;
}

export const SKIPPED_FOLDER = '.plugdex/releases';

/** One file for each plugin, so that shards and overlapping runs do not conflict. */
const fileOf = (id: string): string => `${SKIPPED_FOLDER}/${id}.json`;

const isSkippedRelease = (value: unknown): value is SkippedRelease =>
  isRecord(value) &&
  [value.tag, value.fingerprint, value.reason].every((each) => typeof each === 'string') &&
  (value.outcome === 'unusable' ||
    value.outcome === 'other' ||
    (value.outcome === 'held' && typeof value.version === 'string')) &&
  [value.branch, value.file].every((each) => each === undefined || typeof each === 'string') &&
  [value.needs, value.hashes].every((each) => each === undefined || isStringList(each));

const isStranger = (value: unknown): value is Stranger =>
  isRecord(value) &&
  typeof value.tag === 'string' &&
  typeof value.id === 'number' &&
  typeof value.url === 'string' &&
  isStringList(value.hashes ?? []);

const isBookmark = (value: unknown): value is Bookmark =>
  isRecord(value) && typeof value.mark === 'string' && typeof value.readAt === 'string' && isStringList(value.deleted);

/** One of sync's own files. A damaged one costs some requests, and is then written anew. */
export function readSyncFile(tree: FileTree, file: string): Record<string, unknown> {
  const value = unlessRefused(() => parseJson(tree.read(file, 8 * 1024 * 1024) ?? Buffer.from('{}'), file, 8));
  return isRecord(value) ? value : {};
}

/** Undefined removes the file. */
export function writeSyncFile(root: string, file: string, value: object | undefined): void {
  if (value) writeFileAtomic(join(root, file), toJsonFile(value));
  else rmSync(join(root, file), { force: true });
}

export function readSkippedFile(tree: FileTree, id: string): SkippedFile {
  const { releases, retired, strangers, bookmark } = readSyncFile(tree, fileOf(id));
  const skippedIn = (list: unknown): SkippedRelease[] => (Array.isArray(list) ? list.filter(isSkippedRelease) : []);
  return {
    releases: skippedIn(releases),
    retired: skippedIn(retired),
    strangers: Array.isArray(strangers) ? strangers.filter(isStranger) : [],
    bookmark: isBookmark(bookmark) ? bookmark : undefined,
  };
}

export function writeSkippedFile(
  root: string,
  id: string,
  { releases, retired, strangers, bookmark }: SkippedFile,
): void {
  const content = {
    releases: releases.toSorted((a, b) => compareText(a.tag, b.tag)),
    retired: retired.length > 0 ? retired : undefined,
    strangers: strangers.length > 0 ? strangers : undefined,
    bookmark,
  };
  writeSyncFile(
    root,
    fileOf(id),
    releases.length + retired.length + strangers.length > 0 || bookmark ? content : undefined,
  );
}

export const branchOf = (id: string, { branch, version = '' }: Pick<SkippedRelease, 'branch' | 'version'>): string =>
  branch !== undefined && isSyncBranch(branch) ? branch : syncBranch(id, version);

/** Without what cannot change a release's fate, so that a new Plugdex does not download every noted release again. */
function judgingPartOf(host: HostProfile): object {
  const { manifest } = host;
  const fields = { ...manifest?.fields, tags: undefined, category: undefined, icon: undefined };
  return {
    ...host,
    imports: undefined,
    add_registry: undefined,
    starter: undefined,
    starter_build: undefined,
    code_api: undefined,
    checks_hash: undefined,
    tag_is_version: undefined,
    manifest: manifest && { ...manifest, fields },
  };
}

/** @param context Anything else that, once it changes, is a reason to look again. */
export function fingerprintOf(
  { prerelease, assets, touchedAt }: RemoteRelease,
  { host, limits, downloadOrigins, categories, codeCheck }: Settings,
  context: unknown,
): string {
  // Without a digest, only the time shows that an asset of the same size has taken another's place.
  const files = assets
    .map(({ name, size, sha256: stated, stamp }) => [name, size, stated ?? stamp ?? touchedAt].join(' '))
    .sort();
  const code = codeCheck === 'hold' ? [host.code_api ?? {}] : [];
  return sha256(
    JSON.stringify([prerelease, files, judgingPartOf(host), limits, downloadOrigins, categories, context, ...code]),
  ).slice(0, 16);
}
