import { formAddress, SUBMIT_FORM, WITHDRAW_FORM } from '../../../model/config/forms.js';
import { type Settings, takesReleases } from '../../../model/config/settings.js';
import { unique } from '../../../util/plain-data.js';
import type { FeedTiming } from '../feeds/feed-timing.js';
import { html } from './html.js';
import { ASSETS, assetText, logoPath, renderPage, styleOf } from './layout.js';
import { authorPages, authorPath } from './pages/author-page.js';
import { categoryPath, listPages } from './pages/home-page.js';
import { type Overview, overviewPage } from './pages/overview-page.js';
import { atomFeeds, sitemaps } from './syndication.js';

const ICON =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#1f6f63"/><path d="M12 7v6m8-6v6M16 22v4" stroke="#fff" stroke-width="3" stroke-linecap="round"/><path d="M8 13h16v3a8 7 0 0 1-16 0z" fill="#fff"/></svg>\n';

function submitPage(settings: Settings): string {
  const { repository, host, name } = settings;
  const [isInTreeOnly, form] = [!takesReleases(host), formAddress(settings, SUBMIT_FORM)];
  const body = html`<div class="prose">
    <h1>Submit a plugin</h1>
    <p class="lead">${form ? 'You need only a browser and a GitHub account.' : 'A plugin gets in by pull request.'} A check answers in minutes, and a maintainer then takes a look.</p>
    <ol class="steps">
      <li><b>${isInTreeOnly ? 'Put your plugin in a repository on GitHub.' : 'Publish a release on GitHub.'}</b> ${host.package_help}</li>
      ${form && html`<li><b>Give its address in <a href="${form}">the submission form</a>.</b> The answer is a pull request, or each problem with its fix.</li>`}
      <li><b>${form ? 'Or, in a terminal: fork' : 'Fork'} and clone ${repository ? html`<a href="${repository}">the registry's repository</a>` : "the registry's repository"}.</b> Run this, and open a pull request with what it wrote:
        <div class="snippet"><code>npm install &amp;&amp; npx plugdex add${isInTreeOnly && ' --from ../my-plugin'}</code></div></li>
    </ol>
    ${repository && html`<p><a href="${repository}/blob/HEAD/CONTRIBUTING.md">The contributing guide</a> has more. To take back a version of your own, use <a href="${formAddress(settings, WITHDRAW_FORM)}">the withdrawal form</a>.</p>`}
    <h2 id="report">Report a plugin</h2>
    <p>If a plugin is broken, misleading or harmful, tell the registry's maintainers${settings.maintainers.length > 0 && ':'} ${settings.maintainers.map(({ login }) => html`<a href="https://github.com/${login}">${login}</a> `)}</p>
  </div>`;
  return renderPage(
    { title: `Submit a plugin · ${name}`, description: `How to list a plugin in ${name}.`, path: 'submit/', body },
    settings,
  );
}

function notFoundPage(settings: Settings): string {
  const body = html`<div class="empty">
    <h1>Nothing is here</h1>
    <p class="muted">The address may be mistyped, or the plugin is no longer listed.</p>
    <p class="pager"><a class="button" href="${settings.url ?? '/'}">Browse all plugins</a></p>
  </div>`;
  return renderPage(
    { title: `Not found · ${settings.name}`, description: 'This page does not exist.', body },
    settings,
  );
}

/** Every file of the catalogue but the plugins' own pages, by path. */
export function* siteFiles(
  overview: Overview,
  settings: Settings,
  timing: FeedTiming,
  logo?: Uint8Array,
): Generator<[string, string | Uint8Array]> {
  const { plugins, find } = overview;
  const summaries = plugins.flatMap(({ summary }) => summary ?? []);
  yield* listPages(summaries, settings);
  yield* authorPages(plugins, find, settings);
  yield ['overview/index.html', overviewPage(overview, settings)];
  yield ['assets/style.css', styleOf(settings)];
  if (logo && settings.logo) yield [logoPath(settings.logo), logo];
  yield ['submit/index.html', submitPage(settings)];
  yield ['404.html', notFoundPage(settings)];
  yield ['assets/icon.svg', ICON];
  for (const name of ASSETS) yield [`assets/${name}`, assetText(name)];
  if (!settings.url) return;
  yield* atomFeeds(plugins, settings.name, settings.url, timing);
  const paths = [
    ...summaries.map(({ category }) => categoryPath(category)),
    ...plugins.flatMap(({ id, path }) => [`plugins/${id}/`, authorPath(path)]),
  ];
  yield* sitemaps(unique(['', ...paths]), settings.url);
}
