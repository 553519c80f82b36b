/** A build's work on each plugin, on the scanning threads: recall or work it out, put the counts in, and write its files. */
import { feedsOf, type Settings } from '../../model/config/settings.js';
import type { Stats } from '../../model/generated/stats.js';
import type { PinnedBytes } from '../../model/package/copies.js';
import { lastSegment } from '../../model/plugin/folder-names.js';
import type { Counts } from '../../model/published/plugin-record.js';
import { examine, type Examiner, type ScanPart } from '../../registry/scan/scanner.js';
import { findingsOf, hasErrors, inFile, unlessRefused } from '../../util/findings/finding.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { isAboutOnePath, systemFailure, unlessSystemError } from '../../util/fs/system-error.js';
import { differs, own } from '../../util/plain-data.js';
import { archivedOf, type Locate, packageLocator } from './archived-packages.js';
import { type CachePlace, keep, recall } from './cache/store.js';
import { stillTrue, type Trace, traced } from './cache/traced-tree.js';
import { trackedBytes } from './feeds/tracked-feed.js';
import type { Listing } from './listing.js';
import { bytesOf, type OutputPlaces, OutputWriter } from './output-writer.js';
import { pagePathOf, type PluginWork, workOut } from './plugin-files.js';
import { renderPluginPage } from './site/index.js';

export interface PublishInput {
  root: string;
  /** Without these, nothing is written. */
  output?: OutputPlaces;
  cache?: CachePlace;
  stats: Stats;
  site: boolean;
  /** The public key that apps should have. */
  key?: string;
  /** The folder whose archive counts. */
  archiveRoot: string;
}

/** What was worked out for a plugin, with all that it rests on besides the settings and Plugdex itself. */
interface Remembered {
  part: ScanPart<PluginWork>;
  trace: Trace;
  /** The pins that the archive was asked about, and its answers. */
  asked: PinnedBytes[];
  answers: string;
  /** Only where the app has feeds of its own, which may show them. */
  counted?: Counts;
}

/** Returns a function that gives the work on the plugin at a path, from the cache where that still holds. */
function workSource(
  { root, cache, stats, site, archiveRoot }: PublishInput,
  disk: FileTree,
  settings: Settings,
): Examiner<PluginWork> {
  const locate = packageLocator(archiveRoot, settings);
  const hasFeeds = feedsOf(settings.host).length > 0;
  // If the archive cannot answer, working the plugin out anew reports that as this plugin's own error.
  const hasSameAnswers = (id: string, { asked, answers }: Remembered): boolean =>
    answers ===
    unlessSystemError(() => unlessRefused(() => asked.map((pin) => JSON.stringify(locate(id, pin))).join('')));

  return async (path) => {
    const id = lastSegment(path);
    const counted = hasFeeds ? own(stats.plugins, id) : undefined;
    const last = cache && (recall(cache, path) as Remembered | undefined);
    const trace = last && hasSameAnswers(id, last) && stillTrue(last.trace, disk, root, path);
    if (cache && trace && !differs(last.counted, counted)) {
      if (trace.state !== last.trace.state) keep(cache, path, { ...last, trace });
      return last.part;
    }

    const reading = cache && traced(disk, root, path);
    const [tree, asked, answers] = [reading?.tree ?? disk, [] as PinnedBytes[], [] as string[]];
    const noting: Locate = (_, { url, sha256 }) => {
      const answer = locate(id, { url, sha256 });
      asked.push({ url, sha256 });
      answers.push(JSON.stringify(answer));
      return answer;
    };
    const documents = trace ? last.part.results[0]?.[1].page?.documents : undefined;
    const part = await examine(tree, path, settings, (plugin) => {
      const archived = archivedOf(plugin, cache ? noting : locate, archiveRoot, settings);
      return workOut(plugin, { tree, archived, counted, hasSite: site, documents }, settings);
    });
    // An error may be the machine's, and pass.
    const fresh = hasErrors(part.findings) ? undefined : trace || reading?.trace();
    if (cache && fresh)
      keep(cache, path, { part, trace: fresh, asked, answers: answers.join(''), counted } satisfies Remembered);
    return part;
  };
}

/** @returns its listing, and its files with its page as far as that can be made without the other plugins. */
function withCounts(
  work: PluginWork,
  { stats, key }: PublishInput,
  settings: Settings,
): [Listing, PluginWork['files']] {
  const { listing, tracked, page, files } = work;
  const { id, path, summary, facts, offer } = listing;
  const counted = own(stats.plugins, id);
  const { likes, downloads } = counted ?? { likes: 0, downloads: work.downloads };
  const counts = { likes, downloads };
  const view = page && facts && { ...page, path, facts, offer, counts, key, find: () => undefined, dependants: [] };
  return [
    {
      ...listing,
      counts,
      summary: summary && { ...summary, ...counts },
      tracked: tracked && trackedBytes({ ...tracked[0], downloads, likes: counted?.likes, ...tracked[1] }),
    },
    view ? [...files, [pagePathOf(id), renderPluginPage(view, settings)]] : files,
  ];
}

/** The page of the plugin at a path. Undefined if it has errors, or names other plugins and so needs a whole build. */
export async function pageAlone(
  path: string,
  input: PublishInput,
  tree: FileTree,
  settings: Settings,
): Promise<Buffer | undefined> {
  const { findings, results } = await workSource(input, tree, settings)(path);
  const work = results[0]?.[1];
  if (!work || hasErrors(findings) || work.listing.hasDependencies || work.listing.facts?.deprecated?.replaced_by)
    return undefined;
  const page = withCounts(work, input, settings)[1].find(([name]) => name === pagePathOf(work.listing.id));
  return page && bytesOf(page[1]);
}

export function createExaminer(input: PublishInput, tree: FileTree, settings: Settings): Examiner<Listing> {
  const workAt = workSource(input, tree, settings);
  return async (path) => {
    const { findings, digests, results } = await workAt(path);
    const work = results[0]?.[1];
    if (!work) return { findings, digests, results: [] };
    const [listing, files] = withCounts(work, input, settings);
    const output = input.output && new OutputWriter(input.output);
    try {
      for (const [name, content] of files) output?.write(name, content);
    } catch (error) {
      // Such as a name that this file system does not take.
      findings.push(
        ...inFile(findingsOf(isAboutOnePath(error) ? systemFailure(error) : error), digests[0]?.file ?? path),
      );
    }
    return { findings, digests, results: [[path, { ...listing, written: output?.written }]] };
  };
}
