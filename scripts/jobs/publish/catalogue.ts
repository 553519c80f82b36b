/** The catalogue's pages that need the whole registry. */
import { readLogo } from '../../registry/read/logo.js';
import type { Registry } from '../../registry/read/open.js';
import { readSkippedFile, SKIPPED_FOLDER } from '../../registry/read/skipped-releases.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { groupBy } from '../../util/plain-data.js';
import type { FeedTiming } from './feeds/feed-timing.js';
import type { LeftOutRecord } from './left-out.js';
import type { Listing } from './listing.js';
import type { OutputWriter } from './output-writer.js';
import { pagePathOf } from './plugin-files.js';
import { recordReader } from './settle-offers.js';
import {
  documentsIn,
  factsOf,
  renderPluginPage,
  siteFiles,
  type SitePlugin,
  type UnlistedRelease,
} from './site/index.js';

function unlistedReleases(
  tree: FileTree,
  listings: readonly Listing[],
  read: ReturnType<typeof recordReader>,
): UnlistedRelease[] {
  const noted = new Set(tree.list(SKIPPED_FOLDER).map(({ name }) => name));
  return listings
    .filter(({ id }) => noted.has(`${id}.json`))
    .flatMap(({ id }) => {
      // A held release is remembered past its merge, until the next sync.
      const isListed = (version = ''): boolean =>
        read(id)?.versions.some((each) => each.version === version && (each.yanked ?? each.packages.length > 0)) ??
        false;
      return readSkippedFile(tree, id).releases.flatMap(
        ({ outcome, tag, reason, pull, version, isDeclined, isOvertaken }) =>
          outcome === 'other' || isDeclined || isOvertaken || (outcome === 'held' && isListed(version))
            ? []
            : { id, outcome, tag, reason, pull },
      );
    });
}

const asSitePlugin = ({ record, path }: LeftOutRecord): SitePlugin => ({
  id: record.id,
  path,
  facts: { ...factsOf(record, []), isLeftOut: true },
  offer: { choices: [], obstacle: 'its entries have errors' },
});

export interface CatalogueInput {
  listings: readonly Listing[];
  leftOut: readonly string[];
  /** Of those left out. They keep a page, so that their notices stay. */
  withdrawals: readonly LeftOutRecord[];
  timing: FeedTiming;
  key?: string;
}

/** @param output Where the plugins' own pages already are, as far as each could be made alone. */
export function writeCatalogue(output: OutputWriter, input: CatalogueInput, { tree, settings }: Registry): void {
  const { listings, leftOut, withdrawals, timing, key } = input;
  const plugins: (SitePlugin & Partial<Pick<Listing, 'hasDependencies' | 'counts'>>)[] = [
    ...listings.filter((listing): listing is Listing & SitePlugin => listing.facts !== undefined),
    ...withdrawals.map(asSitePlugin),
  ];
  const byId = new Map(plugins.map((each) => [each.id, each]));
  const find = (id: string): SitePlugin | undefined => byId.get(id);
  const read = recordReader(output);
  const overview = { plugins, find, leftOut, unlisted: unlistedReleases(tree, listings, read) };
  for (const [path, content] of siteFiles(overview, settings, timing, readLogo(tree, settings)))
    output.write(path, content);

  const needs = groupBy(
    plugins.flatMap(({ id, facts }) => facts.needs.map((needed) => ({ id, needed }))),
    ({ needed }) => needed,
  );
  for (const { id, path, facts, offer, hasDependencies, counts = { likes: 0, downloads: 0 } } of plugins) {
    const namesOthers = [hasDependencies, needs.has(id), facts.deprecated?.replaced_by, facts.isLeftOut].some(Boolean);
    const plugin = namesOthers ? read(id) : undefined;
    if (!plugin) continue;
    const documents = documentsIn(output.read(pagePathOf(id)) ?? Buffer.alloc(0));
    const dependants = needs.get(id)?.map((each) => each.id) ?? [];
    output.remove(pagePathOf(id));
    output.write(
      pagePathOf(id),
      renderPluginPage({ plugin, path, facts, offer, counts, documents, key, find, dependants }, settings),
    );
  }
}
