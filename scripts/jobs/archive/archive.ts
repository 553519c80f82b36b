import pLimit from 'p-limit';
import type { Settings } from '../../model/config/settings.js';
import { archiveKindOf } from '../../model/package/archive-kind.js';
import { copyName, lossFinding, lossOf, withObservations } from '../../model/package/copies.js';
import { pinsKeyOf } from '../../model/plugin/entry.js';
import { pluginPathOf } from '../../model/plugin/folder-names.js';
import { type JobOptions, type JobResult, openRegistry, type Registry, resultOf } from '../../registry/read/open.js';
import { archivedFiles, changePackageNotes, readPackageNotes } from '../../registry/read/package-notes.js';
import { selectVersions } from '../../registry/scan/load-plugins.js';
import { parseShard } from '../../registry/scan/shards.js';
import { lossIn, withPinnedDownload } from '../../remote/sources/download.js';
import {
  asWarning,
  Failure,
  type Finding,
  finding,
  findingsOf,
  inFile,
  isOutage,
  misuse,
} from '../../util/findings/finding.js';
import { OutageWatch } from '../../util/http/parallel.js';
import { groupBy, isRecord, memoize, own, unique } from '../../util/plain-data.js';
import { skimVersions } from '../publish/index.js';
import { openFolderStore } from './folder-store.js';
import { bannedAmong, lackingAmong, packagesAmong, type PinnedPackage } from './plan.js';
import { openReleaseStore } from './release-store.js';
import { markRemoved } from './removal.js';
import type { Fetcher, Store, Wanted } from './store.js';

export interface ArchiveOptions extends JobOptions {
  /** `ID` or `ID@VERSION`. The default is all. */
  targets?: readonly string[];
  /** Copy no more than this many packages. */
  most?: number;
  /** Why the targets' copies are to go for good. */
  remove?: string;
}

export interface ArchiveResult extends JobResult {
  archive: Settings['archive'];
  copied: { id: string; version: string; sha256: string; address: string }[];
  /** The hashes of the copies that were removed. */
  removed: string[];
  /** How many packages are left for a later run. */
  waiting: number;
}

/** Each holds up to 8 MiB in memory. */
const AT_ONCE = 6;

/** @param onFailure A package's own fault. A fault of the store ends the run. */
function fetcher(
  { settings, env }: Registry,
  onFailure: (wanted: Wanted, findings: Finding[]) => void,
  onDone?: () => void,
): Fetcher {
  const watch = new OutageWatch();
  return async (all, keep) => {
    const stop: unknown[] = [];
    await pLimit(AT_ONCE).map(all, async (wanted) => {
      if (stop.length > 0 || watch.isDown) return;
      try {
        await withPinnedDownload(wanted, settings, env, (download) =>
          Promise.resolve()
            .then(() => keep(wanted, download))
            .catch((error: unknown) => void stop.push(error)),
        );
        watch.record(false);
      } catch (error) {
        if (!(error instanceof Failure)) return void stop.push(error);
        watch.record(error.diagnostics.some(isOutage));
        onFailure(wanted, error.diagnostics);
      }
      onDone?.();
    });
    if (stop.length > 0) throw stop[0];
  };
}

/** A plugin's other errors must not keep its withdrawn package on offer. */
function withdrawnInBroken(errors: readonly Finding[], { tree, settings }: Registry): string[] {
  return unique(errors.map(({ file }) => pluginPathOf(file)))
    .filter((path) => path.split('/').length === 4 && !path.endsWith('.json'))
    .flatMap((path) => skimVersions(tree, path, settings.limits))
    .filter(({ entry }) => isRecord(entry.yanked) && entry.yanked.security === true)
    .flatMap(
      ({ entry }) =>
        JSON.stringify([entry.packages, entry.loose_files, entry.distribution])
          .toLowerCase()
          .match(/\b[0-9a-f]{64}\b/g) ?? [],
    );
}

/** The build is offline, so the tree has to say where each release's copy is. */
function noteCopies(
  registry: Registry,
  packages: readonly PinnedPackage[],
  { copies }: Store,
  banned: ReadonlySet<string>,
): void {
  for (const [id, theirs] of groupBy(packages, (each) => each.id)) {
    const hashes = theirs.map(({ pin }) => pin.sha256);
    changePackageNotes(registry, id, (notes) => ({
      ...notes,
      copies: Object.fromEntries(
        unique([...Object.keys(notes.copies), ...hashes]).flatMap((hash) =>
          copies.has(hash) && !banned.has(hash) ? [[hash, copies.get(hash) ?? '']] : [],
        ),
      ),
    }));
  }
}

/** What was copied before the archive changed its kind is out of this store's reach. */
function leftBehind(
  packages: readonly PinnedPackage[],
  banned: ReadonlySet<string>,
  { tree, settings }: Registry,
): Finding[] {
  const [other, files] = [settings.archive === 'folder' ? 'releases' : 'folder', archivedFiles(tree)];
  return packages.flatMap(({ version: { file }, pin: { sha256 }, notes }) => {
    const copy = other === 'folder' ? files.get(sha256) : own(notes.copies, sha256);
    const hint = `Set "archive" to "${other}", run \`plugdex archive\`, and set it back.`;
    return copy !== undefined && banned.has(sha256)
      ? finding('copy-unused', `An earlier copy is still at ${copy}.`, hint, { file })
      : [];
  });
}

/** Keeps a copy of each pinned package that has none, and removes those that may not be passed on. It changes no pin. */
export async function archive({
  targets = [],
  most = Infinity,
  remove,
  ...options
}: ArchiveOptions = {}): Promise<ArchiveResult> {
  const registry = openRegistry(options);
  const { tree, settings } = registry;
  const nothing = { archive: settings.archive, copied: [], removed: [], waiting: 0 };
  if (remove !== undefined && (targets.length === 0 || remove.trim() === ''))
    throw misuse(
      '--remove needs a reason, and the plugins or versions that it is for.',
      'Run `plugdex archive ID@VERSION --remove "REASON"`.',
    );
  if (remove !== undefined && settings.archive === 'off')
    throw misuse(
      'The archive is off, so no copy was removed.',
      'If it was once on, set "archive" as it was, and run this again.',
    );
  if (settings.archive === 'off') return { ...resultOf([], tree), ...nothing };

  const named = targets.length > 0 ? (await selectVersions(registry, targets, parseShard())).selected : undefined;
  // A copy can serve several plugins, and moving one changes the notes of others.
  const { selected, errors } = await selectVersions(registry, [], parseShard());
  const kept = remove === undefined ? [] : markRemoved(registry, named ?? [], selected, remove);
  const notesOf = memoize((id) => readPackageNotes(tree, id));
  const [all, chosen] = [packagesAmong(selected, notesOf), packagesAmong(named ?? selected, notesOf)];
  const banned = new Set([...bannedAmong([...all, ...chosen]), ...withdrawnInBroken(errors, registry)]);

  const findings = [
    ...kept,
    ...unique(chosen.map(({ notes }) => notes)).flatMap(({ damage = [] }) => damage),
    ...leftBehind(chosen, banned, registry).map((each): Finding =>
      remove === undefined ? each : { ...each, severity: 'error' },
    ),
  ];
  const store =
    settings.archive === 'folder'
      ? openFolderStore(registry)
      : await openReleaseStore(
          registry,
          fetcher(registry, (_, found) => findings.push(...found)),
        );
  const noting = <T>(work: Promise<T>): Promise<T | undefined> =>
    work.catch((error: unknown) => void findings.push(...findingsOf(error)));
  const removed = (await noting(store.drop(banned))) ?? [];

  const had = new Set(store.copies.keys());
  const lacking = lackingAmong(chosen, (hash) => had.has(hash) || banned.has(hash), named !== undefined);
  const due = new Map(lacking.slice(0, most).map((each) => [each.pin.sha256, each]));
  const failed = new Set<string>();
  function onFailure({ url, sha256 }: Wanted, found: Finding[]): void {
    const [{ id, version }, how] = [due.get(sha256) as PinnedPackage, lossIn(found)];
    failed.add(sha256);
    findings.push(...inFile(found, version.file, [pinsKeyOf(version.entry)]));
    if (how) changePackageNotes(registry, id, (notes) => withObservations(notes, [{ url, sha256, how }]));
  }
  let done = 0;
  const fetch = fetcher(registry, onFailure, () => options.onProgress?.(++done, due.size, 'Copying packages'));
  await noting(
    store.add(
      [...due.values()].map(({ pin }) => ({
        ...pin,
        name: copyName(pin, pin.name === undefined ? archiveKindOf(settings.host) : 'bin'),
      })),
      fetch,
    ),
  );
  if (settings.archive === 'releases') noteCopies(registry, [...all, ...chosen], store, banned);

  const { copies } = store;
  const copied = [...due].flatMap(([sha256, { id, version }]) =>
    copies.has(sha256) ? { id, version: version.version, sha256, address: copies.get(sha256) ?? '' } : [],
  );
  const lost = chosen
    .filter(({ pin, version }) => !copies.has(pin.sha256) && !failed.has(pin.sha256) && !version.entry.yanked)
    .flatMap(({ id, version, pin, notes }) => {
      const how = lossOf(notes, pin);
      return how ? lossFinding(id, version, pin, how) : [];
    });
  return {
    ...resultOf([...findings, ...lost, ...store.warnings(), ...errors.map(asWarning)], tree),
    ...nothing,
    copied,
    removed,
    waiting: lacking.length - copied.length - failed.size,
  };
}
