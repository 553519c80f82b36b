/** Copies a registry with its packages, under its own signature. */
import { existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import pLimit from 'p-limit';
import { isLitter } from '../../model/package/file-names.js';
import { addressInMirror, MIRROR_MARK, type MirrorMark, PACKAGE_FOLDERS } from '../../model/published/mirror.js';
import type { PublishedPackage, PublishedPlugin } from '../../model/published/v1.js';
import { allEnded } from '../../util/all-ended.js';
import {
  discard,
  isScratch,
  recoverFolder,
  scratchPath,
  stageFolder,
  swapFolder,
  writeFileAtomic,
  writeInside,
} from '../../util/fs/atomic.js';
import { rename } from '../../util/fs/rename.js';
import { diskTree, listBelow, readLimited } from '../../util/fs/file-tree.js';
import { saveAndHash } from '../../util/fs/hash.js';
import { withLock } from '../../util/fs/lock.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { toJsonFile, unique } from '../../util/plain-data.js';
import { requireListed, type Snapshot } from '../chain.js';
import type { RegistryClient } from '../client.js';
import { hasCode, RegistryError } from '../errors.js';
import { toMirrorMark, toRoot } from '../records.js';
import { hashOn } from './folder/user-files.js';
import { DownloadProgress, type OnDownload } from './progress.js';
import { DOWNLOADS_AT_ONCE } from './staging.js';
import type { FailedUpdate } from './update.js';

export interface MirrorOptions {
  out: string;
  /** These, with all that any of their versions needs, beside what the mirror has. The default is every plugin. */
  ids?: readonly string[];
  onProgress?: OnDownload;
  signal?: AbortSignal;
}

export interface MirrorResult {
  out: string;
  plugins: string[];
  packages: number;
  /** How many of them had to be fetched, and their bytes. */
  downloaded: number;
  bytes: number;
  /** Packages that it held and no longer does, such as those withdrawn for security. */
  removed: number;
  /** Absent for a registry that is not signed. */
  expires?: string;
  failed: FailedUpdate[];
  /** Yanked versions whose packages are gone or replaced. Nobody has to mend that. */
  lost: FailedUpdate[];
}

const RECORDS_AT_ONCE = 16;

interface Wanted {
  id: string;
  version: string;
  package: PublishedPackage;
  isYanked: boolean;
}

function readMark(out: string, url: string): MirrorMark | undefined {
  recoverFolder(out, (name) => name === 'v1');
  const mark = toMirrorMark(readLimited(join(out, MIRROR_MARK), Infinity));
  if (
    !mark &&
    unlessMissing(() => readdirSync(out))?.some((name) => !isLitter(name) && !isScratch(name) && name !== '.git')
  )
    throw new RegistryError('not-ours', `${out} is not empty, and is no mirror, so it is left alone.`);
  if (mark && mark.registry !== url)
    throw new RegistryError('not-ours', `${out} is a mirror of ${mark.registry}, so it is left alone.`);
  return mark;
}

/** Those that were asked for come first, so that one of them that is not listed is an error. */
async function recordsOf(
  registry: Snapshot,
  asked: readonly string[],
  others: readonly string[],
  failed: FailedUpdate[],
): Promise<PublishedPlugin[]> {
  const limit = pLimit(RECORDS_AT_ONCE);
  const found = new Map<string, PublishedPlugin | undefined>();
  const load = (id: string): Promise<PublishedPlugin | undefined> =>
    asked.includes(id)
      ? requireListed(registry, id)
      : registry.plugin(id).catch((error: unknown) => {
          if (!hasCode(error, 'malformed', 'not-found')) throw error;
          return void failed.push({ id, error });
        });
  for (let next = unique([...asked, ...others]); next.length > 0;) {
    const plugins = await limit.map(next, load);
    next.forEach((id, index) => found.set(id, plugins[index]));
    const needs = plugins.flatMap(
      (plugin) => plugin?.versions.flatMap(({ dependencies = {} }) => Object.keys(dependencies)) ?? [],
    );
    next = unique(needs).filter((id) => !found.has(id));
  }
  return [...found.values()].filter((each) => each !== undefined);
}

/** By path in the mirror. A version that is withdrawn for security is not handed on. */
function packagesIn(plugins: readonly PublishedPlugin[]): Map<string, Wanted> {
  const all = plugins.flatMap(({ id, versions }) =>
    versions.flatMap(({ version, packages, yanked }) =>
      yanked?.security
        ? []
        : packages
            .flatMap((each) => each.files ?? [each])
            .map((pin) => ({ id, version, package: pin, isYanked: yanked !== undefined })),
    ),
  );
  // A file that a version on offer shares with a yanked one is needed.
  all.sort((a, b) => Number(b.isYanked) - Number(a.isYanked));
  return new Map(all.map((each) => [decodeURIComponent(addressInMirror(each.package)), each]));
}

async function fetchPackages(
  client: RegistryClient,
  wanted: Map<string, Wanted>,
  result: MirrorResult,
  { onProgress, signal }: MirrorOptions,
): Promise<void> {
  const [limit, progress] = [pLimit(DOWNLOADS_AT_ONCE), new DownloadProgress(onProgress)];
  const lacking = [...wanted]
    .filter(([path, each]) => hashOn(join(result.out, path)) !== each.package.sha256)
    .map(([path, each]) => ({ ...each, target: join(result.out, path), onProgress: progress.expect(each) }));
  async function fetchOne({ id, version, target, ...wish }: (typeof lacking)[number]): Promise<void> {
    const file = scratchPath(join(result.out, 'package'), 'new');
    try {
      discard(target);
      await client.stream(wish, (chunks) => saveAndHash(file, chunks), { onProgress: wish.onProgress, signal });
      result.downloaded++;
      result.bytes += statSync(file).size;
      mkdirSync(dirname(target), { recursive: true });
      rename(file, target);
    } catch (error) {
      if (!(error instanceof RegistryError)) throw error;
      const isLost = wish.isYanked && ['not-found', 'integrity'].includes(error.code);
      (isLost ? result.lost : result.failed).push({ id, version, error });
      result.packages--;
    } finally {
      discard(file);
    }
  }
  await allEnded(lacking.map((each) => limit(() => fetchOne(each))));
}

function prune(out: string, wanted: ReadonlyMap<string, unknown>): number {
  const held = PACKAGE_FOLDERS.flatMap((top) => listBelow(diskTree(out), top).map(({ name }) => `${top}/${name}`));
  const spare = held.filter((path) => !wanted.has(path));
  for (const path of spare) discard(join(out, path));
  return spare.length;
}

function writeFiles(out: string, files: ReadonlyMap<string, string>): void {
  const staged = stageFolder(join(out, 'v1'));
  try {
    for (const [path, text] of files) {
      if (path.startsWith('v1/')) writeInside(staged, path.slice(3), text);
      else writeFileAtomic(join(out, path), text);
    }
    swapFolder(staged, join(out, 'v1'));
  } finally {
    discard(staged);
  }
}

/** A package that cannot be had is named, and the rest is copied. Run again, it fetches only what has changed. */
export async function mirror(client: RegistryClient, options: MirrorOptions): Promise<MirrorResult> {
  const { ids = [], signal } = options;
  const out = resolve(options.out);
  const registryUrl = (await client.mirrorOf({ signal })) ?? client.url;
  const mark = readMark(out, registryUrl);
  const some =
    ids.length > 0 && (!mark || mark.plugins) ? unique([...(mark?.plugins ?? []), ...ids]).sort() : undefined;
  const held = (path: string): string | undefined => readLimited(join(out, path), Infinity)?.toString();

  const { plugins, files, failed, root } = await client.read(
    async (registry) => {
      const [all, faults] = [await registry.ids(), [] as FailedUpdate[]];
      await Promise.all([registry.index(), registry.rules()]);
      return {
        plugins: await recordsOf(registry, ids, some ?? all, faults),
        files: await registry.files(),
        failed: faults,
        root: registry.root,
      };
    },
    { signal, held },
  );
  const rootBefore = held('v1/root.json');
  const last = held('v1/root.jws') === undefined ? undefined : toRoot(rootBefore ?? '');
  if (last && !files.has('v1/root.jws'))
    throw new RegistryError('unsigned', `${out} is signed, and ${client.url} is not.`);
  const listsAhead = (root.key_list ?? 0) - (last?.key_list ?? 0);
  if (listsAhead < 0) throw new RegistryError('rollback', `${client.url} has fewer lists of keys than ${out}.`);
  if (last && listsAhead === 0 && root.serial < last.serial)
    throw new RegistryError('rollback', `The registry has serial ${root.serial}, and ${out} already has a later one.`);

  const wanted = packagesIn(plugins);
  const expires = files.has('v1/root.jws') ? root.expires : undefined;
  const result = {
    out,
    plugins: plugins.map(({ id }) => id).sort(),
    packages: wanted.size,
    downloaded: 0,
    lost: [] as FailedUpdate[],
    bytes: 0,
    removed: 0,
    expires,
    failed,
  };
  const markText = toJsonFile({ format: 1, registry: registryUrl, plugins: some } satisfies MirrorMark);
  // First, so that a killed run's folder is known for a mirror. The root comes last, after all that it names.
  writeFileAtomic(join(out, MIRROR_MARK), markText, { keepExisting: true });
  await fetchPackages(client, wanted, result, options);
  const removed = withLock(join(out, '.plugdex-lock'), () => {
    // Another run may have added plugins meanwhile, or removed what this one fetched.
    const others = readMark(out, registryUrl)?.plugins;
    const lacksOthers = some !== undefined && !others?.every((id) => some.includes(id));
    const present = [...wanted.keys()].filter((path) => existsSync(join(out, path)));
    if (lacksOthers || present.length < result.packages || held('v1/root.json') !== rootBefore) return undefined;
    writeFiles(out, files);
    writeFileAtomic(join(out, MIRROR_MARK), markText);
    return prune(out, wanted);
  });
  return removed === undefined ? mirror(client, options) : { ...result, removed };
}
