import type { Settings } from '../../../../model/config/settings.js';
import { authorFolderOf } from '../../../../model/plugin/folder-names.js';
import { groupBy, unique } from '../../../../util/plain-data.js';
import { count } from '../../../../util/text.js';
import { card, ORDERS } from '../card.js';
import { html } from '../html.js';
import { renderPage } from '../layout.js';
import { type FindPlugin, mention } from '../mention.js';
import type { SitePlugin } from '../site-plugin.js';

/** An author is a folder of the tree: the gate guards who may join one, and two names that look alike cannot share it. */
export const authorPath = (pluginPath: string): string => `authors/${authorFolderOf(pluginPath)}/`;

const BASE = '../../';

export function* authorPages(
  plugins: readonly SitePlugin[],
  find: FindPlugin,
  settings: Settings,
): Generator<[string, string]> {
  for (const [path, own] of groupBy(plugins, (each) => authorPath(each.path))) {
    const offered = own.flatMap(({ summary }) => summary ?? []).sort(ORDERS.downloads);
    const gone = own.filter(({ summary }) => !summary);
    const names = unique(
      [
        ...offered,
        ...gone.map(({ facts }) => facts).filter(({ isLeftOut }) => !isLeftOut || gone.length === own.length),
      ].map(({ author }) => author),
    ).join(', ');
    const downloads = offered.reduce((sum, each) => sum + each.downloads, 0);
    const description = `${count(offered.length, 'plugin')} in ${settings.name}${downloads > 0 ? `, with ${count(downloads, 'download')}` : ''}.`;
    const body = html`<div class="hero"><h1 dir="auto">${names}</h1><p class="lead">${description}</p></div>
      ${offered.length > 0 && html`<ul class="cards">${offered.map((plugin) => card(plugin, BASE))}</ul>`}
      ${gone.length > 0 && html`<section class="also"><h2>No longer on offer</h2><ul>${gone.map(({ id }) => html`<li>${mention(id, find, BASE)}</li>`)}</ul></section>`}`;
    yield [
      `${path}index.html`,
      renderPage({ title: `${names} · ${settings.name}`, description, path, script: 'plugin.js', body }, settings),
    ];
  }
}
