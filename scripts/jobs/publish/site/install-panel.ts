import { installsByCommand, type Settings } from '../../../model/config/settings.js';
import { registrySlug } from '../../../model/plugin/folder-names.js';
import { shellQuote, withFullStop } from '../../../util/text.js';
import { type Choice, type Offer, permissionsIn } from '../offer.js';
import { html, type Markup } from './html.js';

const DEFAULT_INSTALL = {
  text: "Install it from your app, or run this in your app's folder:",
  snippet: 'plugdex install {id} --registry {url} --dir plugins',
};

const snippetOf = (text: string, id: string): Markup =>
  html`<div class="snippet"><code id="${id}">${text}</code><button type="button" class="button" aria-live="polite" hidden>Copy</button></div>`;

/** The registry's repository depends on the very Plugdex that built it. */
function howToGetTheCommand(settings: Settings): Markup {
  if (!settings.repository)
    return html`<p>First you need the <code>plugdex</code> command. Ask the registry's maintainers for its repository, where <code>npm install</code> puts it into <code>node_modules/.bin</code>.</p>`;
  const folder = `$HOME/.plugdex-${registrySlug(settings)}`;
  const lines = [
    `git clone --depth 1 ${shellQuote(settings.repository)} "${folder}"`,
    `npm install --prefix "${folder}"`,
    `export PATH="${folder}/node_modules/.bin:$PATH"`,
  ];
  return html`<p>First get the <code>plugdex</code> command, unless you have it. You need git, Node 20.20 or later, and a shell such as bash:</p>${snippetOf(lines.join('\n'), 'get-command')}`;
}

const whereItRuns = ({ platforms, app }: Choice, orElse: string): string =>
  [platforms && `on ${platforms.join(', ')}`, app && `with app version ${app}`].filter(Boolean).join(', ') || orElse;

function inBrief(choice: Choice): string {
  const brought = choice.brings.map(({ id, version }) => `${id} ${version}`).join(', ');
  return `${brought && ` With it comes ${brought}.`} Permissions: ${permissionsIn(choice).join(', ') || 'none'}.`;
}

function whatYouGet({ choices, obstacle }: Offer, latest: string): Markup {
  const rows = choices.map(
    (choice, index) =>
      html`<li><b>${choice.version}</b> ${whereItRuns(choice, index === 0 || choice.conditions.length > 0 ? 'with no platform named' : 'elsewhere')}.${choice.conditions.map((each) => ` ${each}`)}${index > 0 && inBrief(choice)}</li>`,
  );
  return html`<ul class="choices" aria-label="What you get">${rows}</ul>${obstacle && html`<p class="muted">You do not get ${latest}, because <bdi>${withFullStop(obstacle)}</bdi></p>`}`;
}

/** @param key The public key of a signed registry, as `--key` takes it. */
export function installPanel(
  plugin: { id: string; repository: string; latest: string },
  offer: Offer,
  settings: Settings,
  key?: string,
): Markup {
  const [choice] = offer.choices;
  if (!choice)
    return html`<section class="panel"><h2>Install</h2><p class="notice caution"><b>It cannot be installed,</b> because <bdi>${withFullStop(offer.obstacle ?? '')}</bdi></p></section>`;
  const { text, snippet } = settings.host.install ?? DEFAULT_INSTALL;
  const usesCommand = installsByCommand(settings.host);
  // Where the config has no address, the page's script fills in the one that it was loaded from.
  const values: Record<string, string> = {
    id: plugin.id,
    version: choice.version,
    repository: plugin.repository,
    url: settings.url ?? 'REGISTRY_URL/',
    slug: snippet.includes('{slug}') ? registrySlug(settings) : '',
  };
  // Outside a project that depends on Plugdex, npx would run whatever npm has under that name.
  const filled = snippet
    .replace(/^npx (?=plugdex )/, '')
    .replace(/\{(id|version|repository|url|slug)\}/g, (_, name: string) => values[name] ?? '');
  return html`<section class="panel install">
    <h2>Install</h2>
    ${whatYouGet(offer, plugin.latest)}
    ${usesCommand && howToGetTheCommand(settings)}
    <p>${text}</p>
    ${snippetOf(usesCommand && key ? `${filled} --key ${key}` : filled, 'snippet')}
  </section>`;
}
