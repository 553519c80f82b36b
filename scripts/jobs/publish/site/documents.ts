/** The lower half of a plugin's page: its README and its versions. It rests on the plugin's own folder alone. */
import type { Settings } from '../../../model/config/settings.js';
import type { LostPackage } from '../../../model/package/copies.js';
import { pinsOf } from '../../../model/plugin/entry.js';
import { besideEntry, findVersion, type Plugin, type Version } from '../../../model/plugin/plugin.js';
import { folderNamedIn } from '../../../model/plugin/readme-folder.js';
import {
  isOnGitHub,
  parseAssetUrl,
  parseRepository,
  repositoryName,
  sameRepository,
  repositoryUrl,
  tidyRepositoryUrl,
} from '../../../model/plugin/repository.js';
import { SERVER_KINDS } from '../../../model/plugin/servers.js';
import { documentedBy, listedAs } from '../../../model/plugin/standing.js';
import { encodePath, type PublishedPlugin } from '../../../model/published/v1.js';
import { readReadme, readReleaseNotes } from '../../../registry/read/read-plugin.js';
import { type FileTree, listBelow } from '../../../util/fs/file-tree.js';
import { type Content, html, type Markup } from './html.js';
import type { LinkBase } from './markdown/addresses.js';
import { versionList, withNotes } from './versions.js';

function onGitHub(repository: string, below: string): { pages: string; bytes: string } {
  const { owner, repo } = repositoryName(repository);
  return {
    pages: `https://github.com/${owner}/${repo}/blob/${below}/`,
    bytes: `https://raw.githubusercontent.com/${owner}/${repo}/${below}/`,
  };
}

/** A website that is a folder of the plugin's own repository is where the plugin lives. */
function folderOfHomepage({ entry: { homepage = '', repository } }: Version): string | undefined {
  const named = parseRepository(homepage);
  return named && sameRepository(repositoryUrl(named), repository) ? named.tree?.slice(1).join('/') : undefined;
}

function packagedFiles(tree: FileTree, version: Version, { repository }: Settings): LinkBase['packaged'] {
  if (!version.inTree || version.entry.copied_from || !repository) return undefined;
  const folder = besideEntry(version, 'package');
  const names = listBelow(tree, folder).map(({ name }) => `${name}/`);
  return {
    ...onGitHub(repository, `HEAD/${encodePath(folder)}`),
    has: (path) => names.some((name) => name.startsWith(`${path}/`)),
  };
}

function linkBaseOf(version: Version, named?: string): LinkBase {
  const { released_from: source, copied_from: copy, repository } = version.entry;
  const path = named ?? copy?.folder ?? folderOfHomepage(version);
  const folder = path ? `${encodePath(path)}/` : '';
  if (source?.tag === undefined && isOnGitHub(repository)) {
    const ref = copy?.commit ?? parseAssetUrl(pinsOf(version.entry)[0]?.url ?? '')?.tag ?? 'HEAD';
    return { ...onGitHub(repository, encodePath(ref)), folder };
  }
  const { paths } = source ? SERVER_KINDS[source.kind] : {};
  const top = `${source?.repository ?? tidyRepositoryUrl(repository)}/`;
  const below = (kind: string): string => `${top}${kind}/${encodePath(source?.tag ?? '')}/`;
  return { ...(paths && { pages: below(paths.page), bytes: below(paths.bytes), attachments: top }), folder };
}

export async function renderDocuments(
  plugin: Plugin,
  published: PublishedPlugin,
  lost: readonly LostPackage[],
  tree: FileTree,
  settings: Settings,
): Promise<Markup> {
  const { shown } = listedAs(plugin);
  const documented = documentedBy(plugin, shown);
  const readme = documented && readReadme(tree, documented, settings);
  const noted = withNotes(published.versions)
    .flatMap(({ version }) => findVersion(plugin, version) ?? [])
    .filter(({ hasNotes }) => hasNotes);
  const markdown = readme || noted.length > 0 ? await import('./markdown/render.js') : undefined;
  const rendered =
    readme &&
    markdown?.renderReadme(readme, {
      ...linkBaseOf(shown, folderNamedIn(readme)),
      packaged: packagedFiles(tree, shown, settings),
    });
  const notesOf = (name: string): Content => {
    const version = noted.find((each) => each.version === name);
    const notes = version && readReleaseNotes(tree, version, settings);
    return notes && markdown?.renderNotes(notes, linkBaseOf(version), name);
  };
  return html`${rendered && html`<section class="markdown readme" aria-label="README">${rendered}</section>`}
    <section><h2>Versions</h2>${versionList(published.versions, published.latest, '../../', notesOf, lost)}</section>`;
}
