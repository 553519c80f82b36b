import { declaredFeeds } from '../../feeds/declared-feed.js';
import type { Hosted } from '../../feeds/feed-inputs.js';
import { servesPackages, type Settings } from '../../model/config/settings.js';
import type { Stats } from '../../model/generated/stats.js';
import { inTreePackagePath } from '../../model/package/archive-kind.js';
import { unpackingOf, unwrapsOnInstall } from '../../model/package/wrapper-folder.js';
import { type Pin, pinsOf } from '../../model/plugin/entry.js';
import { notYanked, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { listedAs } from '../../model/plugin/standing.js';
import {
  asWritten,
  type Counts,
  publishedPlugin,
  type ServedPin,
  summaryOf,
} from '../../model/published/plugin-record.js';
import { encodePath, type PublishedPlugin } from '../../model/published/v1.js';
import { pack } from '../../packages/archive/pack.js';
import { asPackage, inTreeFolder } from '../../packages/in-tree.js';
import { readReleaseNotes } from '../../registry/read/read-plugin.js';
import type { Visitor } from '../../registry/scan/scanner.js';
import { writeInside } from '../../util/fs/atomic.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { checksumsOf } from '../../util/fs/hash.js';
import { own, unique } from '../../util/plain-data.js';
import { sha256 } from '../../util/sha256.js';
import { archiveReader } from './archived-packages.js';
import { feedPartOf } from './feeds/app-feeds.js';
import type { Listing } from './listing.js';
import { decidingShare, hasDependencies, offerOf } from './offer.js';
import { pinsOnOwnSite } from './old-addresses.js';

export interface PluginFilesInput {
  /** Where to write. Without it, nothing is written. */
  folder?: string;
  stats: Stats;
  site: boolean;
  /** The public key that apps should have. */
  key?: string;
  /** The folder whose archive counts. */
  archiveRoot: string;
}

/** Everything that may have been written for a plugin, so that it can be taken out again. */
export const pathsOfPlugin = (id: string): string[] => [`v1/plugins/${id}.json`, `packages/${id}`, `plugins/${id}`];

/** Writes a plugin's v1 file, and returns its hash. */
export function writeRecord(plugin: PublishedPlugin, write: (path: string, text: string) => void): string {
  const text = `${JSON.stringify(asWritten(plugin))}\n`;
  write(`v1/plugins/${plugin.id}.json`, text);
  return sha256(text);
}

interface Packed {
  pins: Pin[];
  hosted?: Hosted;
}

/** Runs on the scanning threads, and writes each plugin's own files while its entries are in memory. */
export async function createVisitor(
  { folder, stats, site, key, archiveRoot }: PluginFilesInput,
  tree: FileTree,
  settings: Settings,
): Promise<Visitor<Listing>> {
  const pages = site ? await import('./site/index.js') : undefined;
  const declared = declaredFeeds(settings.host);
  const wantsNotes = declared.some((feed) => feed.wantsNotes);
  const notesFor = (version: Version): string | undefined =>
    wantsNotes ? readReleaseNotes(tree, version, settings)?.trim() : undefined;
  const unpack = unpackingOf(settings.host);
  const write = (path: string, content: string | Uint8Array): void => {
    if (folder) writeInside(folder, path, content);
  };

  const wantsHosted = declared.some((feed) => feed.wantsHosted);

  const archivedOf = archiveReader(archiveRoot, settings);
  // Any other app has its own rule for a wrapper folder.
  const asUnpacked = (pin: ServedPin): ServedPin =>
    unwrapsOnInstall(settings.host) ? pin : { ...pin, wrapped: undefined };
  const needsBytes = servesPackages(settings.host);

  async function packInTree(plugin: Plugin, version: Version): Promise<Packed> {
    const folder = inTreeFolder(tree, version, settings);
    const archive = await pack(asPackage(folder, version.entry, settings.host));
    const path = inTreePackagePath(plugin.id, version.version, settings.host);
    // A version withdrawn for security keeps its hash on record, but is no longer handed out.
    if (!version.entry.yanked?.security) write(path, archive);
    const pin = {
      url: encodePath(path),
      sha256: sha256(archive),
      size: archive.length,
      ...checksumsOf(archive, settings.host.checksums),
    };
    return { pins: [pin], hosted: wantsHosted ? { files: folder.files, archive } : undefined };
  }

  return async (plugin) => {
    const packed = new Map<Version, Packed>();
    for (const version of plugin.versions) if (version.inTree) packed.set(version, await packInTree(plugin, version));
    const archived = archivedOf(plugin);
    const pinsFor = (version: Version): Pin[] => packed.get(version)?.pins ?? archived.forFeeds(version);
    const published = {
      ...publishedPlugin(
        plugin,
        (version) => packed.get(version)?.pins ?? archived.forClients(version).map(asUnpacked),
      ),
      unpack,
    };
    // An app that checks no hash would install a swapped package, and one that fetches from here needs the bytes.
    const isWithheld = (version: Version): boolean =>
      archived.lost.some((each) => each.version === version.version && each.how === 'replaced') ||
      (needsBytes && pinsOf(version.entry).some((pin) => !archived.files.some(([path]) => path.includes(pin.sha256))));
    const hash = writeRecord(published, write);

    const { latest, downloads } = listedAs(plugin);
    const counted = own(stats.plugins, plugin.id);
    const counts: Counts = counted ?? { likes: 0, downloads };
    const offered = notYanked(plugin.versions);
    const written: string[] = [];
    const inputs = {
      counts,
      pinsFor,
      notesFor,
      hostedFor: (version: Version) => packed.get(version)?.hosted,
      copyOf: archived.bytesOf,
      isWithheld,
    };
    const writeForFeed = (path: string, content: string | Uint8Array): void => {
      written.push(path);
      write(path, content);
    };
    const feeds = declared.length > 0 ? await feedPartOf(plugin, published, inputs, settings, writeForFeed) : undefined;
    const lost = archived.lost.map(({ version }) => version);
    const offer = await offerOf(
      published,
      {
        share: decidingShare(feeds?.shares, settings),
        load: () => Promise.resolve(undefined),
        isLost: (_, version) => lost.includes(version),
      },
      settings,
    );
    const facts = pages?.factsOf(published, archived.lost);
    if (pages && facts) {
      const documents = await pages.renderDocuments(plugin, published, archived.lost, tree, settings);
      const view = {
        plugin: published,
        path: plugin.path,
        facts,
        offer,
        counts,
        documents,
        key,
        find: () => undefined,
        dependants: [],
      };
      write(`plugins/${plugin.id}/index.html`, pages.renderPluginPage(view, settings));
    }
    return {
      id: plugin.id,
      path: plugin.path,
      sha256: hash,
      summary: summaryOf(published, counts),
      latest: latest && { version: latest.version, entry: latest.entry, pins: pinsFor(latest) },
      versions: offered.map(({ version }) => version),
      permissions: unique(offered.flatMap(({ entry }) => entry.permissions ?? [])),
      feeds,
      written,
      copies: archived.files,
      oldPackages: pinsOnOwnSite(plugin, settings),
      findings: archived.findings,
      facts,
      counts,
      isCounted: counted !== undefined,
      offer,
      hasDependencies: hasDependencies(published),
      lost,
    };
  };
}
