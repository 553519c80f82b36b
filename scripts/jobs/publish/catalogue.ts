/** The catalogue's pages that need the whole registry. */
import { readFileSync } from 'node:fs';
import type { PublishedIndex } from '../../model/published/v1.js';
import { readLogo } from '../../registry/read/logo.js';
import type { Registry } from '../../registry/read/open.js';
import { readSkippedFile, SKIPPED_FOLDER } from '../../registry/read/skipped-releases.js';
import { writeInside } from '../../util/fs/atomic.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { groupBy } from '../../util/plain-data.js';
import type { Listing } from './listing.js';
import { siteFiles, type UnlistedRelease, withDependants } from './site/index.js';

function unlistedReleases(tree: FileTree, listings: readonly Listing[]): UnlistedRelease[] {
  const noted = new Set(tree.list(SKIPPED_FOLDER).map(({ name }) => name));
  return listings
    .filter(({ id }) => noted.has(`${id}.json`))
    .flatMap(({ id, versions, facts }) => {
      // A held release is remembered past its merge, until the next sync.
      const isListed = (version = ''): boolean =>
        [...versions, ...(facts?.withdrawn.map((each) => each.version) ?? [])].includes(version) &&
        !facts?.unpinned.includes(version);
      return readSkippedFile(tree, id).releases.flatMap(
        ({ outcome, tag, reason, pull, version, isDeclined, isOvertaken }) =>
          outcome === 'other' || isDeclined || isOvertaken || (outcome === 'held' && isListed(version))
            ? []
            : { id, outcome, tag, reason, pull },
      );
    });
}

/** @param folder Where the plugins' own pages already are. */
export function writeCatalogue(
  folder: string,
  index: PublishedIndex,
  listings: readonly Listing[],
  leftOut: readonly string[],
  { tree, settings }: Registry,
): void {
  const plugins = listings.flatMap(({ facts, ...listing }) => (facts ? { ...listing, facts } : []));
  const overview = { plugins, leftOut, unlisted: unlistedReleases(tree, listings) };
  for (const [path, content] of siteFiles(index, overview, settings, readLogo(tree, settings)))
    writeInside(folder, path, content);

  const needs = groupBy(
    plugins.flatMap(({ id, facts }) => facts.needs.map((needed) => ({ id, needed }))),
    ({ needed }) => needed,
  );
  for (const { id } of plugins.filter((each) => needs.has(each.id))) {
    const page = `plugins/${id}/index.html`;
    const dependants = needs.get(id)?.map((each) => each.id) ?? [];
    writeInside(folder, page, withDependants(readFileSync(`${folder}/${page}`, 'utf8'), dependants));
  }
}
