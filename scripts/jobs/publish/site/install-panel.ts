import type { Settings } from '../../../model/config/settings.js';
import { registrySlug } from '../../../model/plugin/folder-names.js';
import type { PublishedPlugin } from '../../../model/published/v1.js';
import { html, type Markup } from './html.js';

const DEFAULT_INSTALL = {
  text: 'Install it from your app, or from a shell:',
  snippet: 'plugdex install {id} --registry {url} --dir plugins',
};

/** The registry's repository depends on the very Plugdex that built it. */
function whereToGetTheTool({ repository }: Settings): Markup {
  const home = repository ? html`<a href="${repository}">the registry's repository</a>` : "the registry's repository";
  return html`<p class="muted aside">To get the <code>plugdex</code> command, clone ${home} and run <code>npm install</code>. There, it is <code>npx plugdex</code>.</p>`;
}

/** @param key The public key of a signed registry, as `--key` takes it. */
export function installPanel(plugin: PublishedPlugin, settings: Settings, key?: string): Markup {
  const { text, snippet } = settings.host.install ?? DEFAULT_INSTALL;
  // Where the config has no address, the page's script fills in the one that it was loaded from.
  const values: Record<string, string> = {
    id: plugin.id,
    version: plugin.latest ?? '',
    repository: plugin.repository,
    url: settings.url ?? 'REGISTRY_URL/',
    slug: snippet.includes('{slug}') ? registrySlug(settings) : '',
  };
  const filled = snippet.replace(/\{(id|version|repository|url|slug)\}/g, (_, key: string) => values[key] ?? '');
  const usesTool = /^(npx )?plugdex install /.test(snippet);
  const isInstallable = plugin.versions.some(({ packages, yanked }) => packages.length > 0 && !yanked);
  return html`<section class="panel">
    <h2>Install</h2>
    ${!isInstallable && html`<p class="notice caution">No package is pinned yet, so apps that check hashes will not install it.</p>`}
    <p>${text}</p>
    <div class="snippet"><code id="snippet">${filled}${usesTool && key && ` --key ${key}`}</code><button id="copy" type="button" class="button" aria-live="polite" hidden>Copy</button></div>
    ${usesTool && whereToGetTheTool(settings)}
  </section>`;
}
