/** All that a build makes of one plugin's folder. It writes nothing, so that the result can be kept. */
import { declaredFeeds } from '../../feeds/declared-feed.js';
import type { Hosted } from '../../feeds/feed-inputs.js';
import { servesPackages, type Settings } from '../../model/config/settings.js';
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
import type { FileTree } from '../../util/fs/file-tree.js';
import { checksumsOf } from '../../util/fs/hash.js';
import { unique } from '../../util/plain-data.js';
import { sha256 } from '../../util/sha256.js';
import type { ArchivedPlugin } from './archived-packages.js';
import { feedPartOf } from './feeds/app-feeds.js';
import { trackedFields } from './feeds/tracked-feed.js';
import type { Listing } from './listing.js';
import { decidingShare, hasDependencies, offerOf } from './offer.js';
import { pinsOnOwnSite } from './old-addresses.js';
import { factsOf, renderDocuments } from './site/index.js';

type File = [path: string, content: string | Uint8Array];

export interface PluginWork {
  /** Its summary still needs the counts. */
  listing: Omit<Listing, 'counts' | 'tracked' | 'written'>;
  /** What its entries say, for where stats.json has no counts. */
  downloads: number;
  /** Its record in registry.json, before and after the counts. */
  tracked?: [fields: object, rest: object];
  files: File[];
  /** The parts of its page that need no counts and no other plugin. */
  page?: { plugin: Omit<PublishedPlugin, 'versions'>; documents: Uint8Array };
}

export interface PluginInputs {
  tree: FileTree;
  archived: ArchivedPlugin;
  /** From stats.json. Only the app's feeds use them here. */
  counted?: Counts;
  hasSite: boolean;
  /** Where these are known already. */
  documents?: Uint8Array;
}

export const recordPathOf = (id: string): string => `v1/plugins/${id}.json`;
export const pagePathOf = (id: string): string => `plugins/${id}/index.html`;
export const recordText = (plugin: PublishedPlugin): string => `${JSON.stringify(asWritten(plugin))}\n`;

interface Packed {
  pins: Pin[];
  hosted?: Hosted;
  file?: File;
}

async function packInTree({ id }: Plugin, version: Version, tree: FileTree, settings: Settings): Promise<Packed> {
  const folder = inTreeFolder(tree, version, settings);
  const archive = await pack(asPackage(folder, version.entry, settings.host));
  const path = inTreePackagePath(id, version.version, settings.host);
  return {
    pins: [
      {
        url: encodePath(path),
        sha256: sha256(archive),
        size: archive.length,
        ...checksumsOf(archive, settings.host.checksums),
      },
    ],
    hosted: declaredFeeds(settings.host).some((feed) => feed.wantsHosted)
      ? { files: folder.files, archive }
      : undefined,
    // A version withdrawn for security keeps its hash on record, but is no longer handed out.
    file: version.entry.yanked?.security ? undefined : [path, archive],
  };
}

export async function workOut(plugin: Plugin, inputs: PluginInputs, settings: Settings): Promise<PluginWork> {
  const [{ tree, archived, counted, hasSite }, { host }] = [inputs, settings];
  const packed = new Map<Version, Packed>();
  for (const version of plugin.versions)
    if (version.inTree) packed.set(version, await packInTree(plugin, version, tree, settings));
  const pinsFor = (version: Version): Pin[] => packed.get(version)?.pins ?? archived.forFeeds(version);
  // Any other app has its own rule for a wrapper folder.
  const asUnpacked = (pin: ServedPin): ServedPin => (unwrapsOnInstall(host) ? pin : { ...pin, wrapped: undefined });
  const published = {
    ...publishedPlugin(plugin, (version) => packed.get(version)?.pins ?? archived.forClients(version).map(asUnpacked)),
    unpack: unpackingOf(host),
  };
  const { latest, downloads } = listedAs(plugin);

  const [declared, feedFiles] = [declaredFeeds(host), [] as File[]];
  const forFeeds = {
    counts: counted ?? { likes: 0, downloads },
    pinsFor,
    notesFor: (version: Version) =>
      declared.some((feed) => feed.wantsNotes) ? readReleaseNotes(tree, version, settings)?.trim() : undefined,
    hostedFor: (version: Version) => packed.get(version)?.hosted,
    copyOf: archived.bytesOf,
    // An app that checks no hash would install a swapped package, and one that fetches from here needs the bytes.
    isWithheld: (version: Version) =>
      archived.lost.some((each) => each.version === version.version && each.how === 'replaced') ||
      (servesPackages(host) &&
        pinsOf(version.entry).some((pin) => !archived.files.some(([path]) => path.includes(pin.sha256)))),
  };
  const feeds =
    declared.length > 0
      ? await feedPartOf(plugin, published, forFeeds, settings, (...file) => feedFiles.push(file))
      : undefined;

  const lost = archived.lost.map(({ version }) => version);
  const alone = {
    share: decidingShare(feeds?.shares, settings),
    load: () => Promise.resolve(undefined),
    isLost: (_: string, version: string) => lost.includes(version),
  };
  const [record, summary] = [Buffer.from(recordText(published)), summaryOf(published, { likes: 0, downloads: 0 })];
  const [offered, packages] = [
    notYanked(plugin.versions),
    [...packed.values()].flatMap(({ file }) => (file ? [file] : [])),
  ];
  const { versions, ...described } = published;
  const documents = async (): Promise<Uint8Array> =>
    inputs.documents ?? Buffer.from((await renderDocuments(plugin, published, archived.lost, tree, settings)).text);
  return {
    listing: {
      id: plugin.id,
      path: plugin.path,
      sha256: sha256(record),
      summary,
      versions: offered.length,
      permissions: unique(offered.flatMap(({ entry }) => entry.permissions ?? [])),
      feeds,
      feedFiles: feedFiles.map(([path]) => path),
      copies: archived.files,
      oldPackages: pinsOnOwnSite(plugin, settings),
      findings: archived.findings,
      facts: hasSite ? factsOf(published, archived.lost) : undefined,
      offer: await offerOf(published, alone, settings),
      hasDependencies: hasDependencies(published),
      lost,
    },
    downloads,
    tracked: latest &&
      summary && [
        trackedFields(latest, pinsFor(latest), summary, settings),
        { versions: offered.map(({ version }) => version), path: plugin.path },
      ],
    files: [[recordPathOf(plugin.id), record], ...packages, ...feedFiles],
    page: hasSite ? { plugin: described, documents: await documents() } : undefined,
  };
}
