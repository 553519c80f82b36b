import { readFileSync } from 'node:fs';
import type { Settings } from '../../../model/config/settings.js';
import { bundled } from '../../../util/fs/bundled.js';
import { memoize } from '../../../util/plain-data.js';
import { sha256 } from '../../../util/sha256.js';
import { shorten } from '../../../util/text.js';
import { accentStyle } from './accent.js';
import { type Content, html, Markup } from './html.js';

export const ASSETS = ['home.js', 'plugin.js'] as const;

export const assetText = memoize((name) => readFileSync(bundled('lib/jobs/publish/site/assets', name), 'utf8'));

const styleWith = memoize((accent) => assetText('style.css') + (accent && accentStyle(accent)));

export const styleOf = ({ accent = '' }: Settings): string => styleWith(accent);

/** Pages caches for ten minutes. The query keeps a new page from meeting an old script. */
const markOf = memoize((text) => sha256(text).slice(0, 8));
const assetUrl = (name: string, text = assetText(name)): string => `assets/${name}?v=${markOf(text)}`;

export const logoPath = (logo: string): string => `assets/logo${logo.slice(logo.lastIndexOf('.'))}`;

export interface Page {
  title: string;
  description: string;
  /** From the site's root, such as `plugins/x/`. Undefined for the 404 page, which is served at any depth. */
  path?: string;
  script?: 'home.js' | 'plugin.js';
  image?: string;
  body: Content;
}

export const baseOf = (path: string): string => '../'.repeat(path.split('/').length - 1) || './';

export function renderPage({ title, description, path, script, image, body }: Page, settings: Settings): string {
  const { name, url, logo } = settings;
  const style = styleOf(settings);
  const base = path === undefined ? (url ?? '/') : baseOf(path);
  // The 404 page cannot know where the stylesheet is, so it carries its own, allowed by hash.
  const inlineStyle = path === undefined && new Markup(`<style>${style}</style>`);
  const styleSource = inlineStyle ? `'sha256-${Buffer.from(sha256(style), 'hex').toString('base64')}'` : "'self'";
  const policy = new Markup(
    `default-src 'none'; script-src 'self'; style-src ${styleSource}; img-src 'self' https:; connect-src 'self'; base-uri 'none'; form-action 'self'`,
  );
  const logoUrl = logo && (logo.startsWith('https://') ? logo : base + logoPath(logo));
  const summary = shorten(description, 200);
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content="${policy}" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="referrer" content="no-referrer" />
        <meta name="color-scheme" content="light dark" />
        <title>${title}</title>
        <meta name="description" content="${summary}" />
        <meta property="og:type" content="website" />
        <meta property="og:title" content="${title}" />
        <meta property="og:description" content="${summary}" />
        <meta property="og:site_name" content="${name}" />
        ${image && html`<meta property="og:image" content="${image}" />`}
        ${url && path !== undefined && html`<meta property="og:url" content="${url}${path}" /><link rel="canonical" href="${url}${path}" />`}
        ${url && html`<link rel="alternate" type="application/atom+xml" title="New versions" href="${base}feed.xml" /><link rel="alternate" type="application/atom+xml" title="Withdrawals" href="${base}withdrawals.xml" />`}
        <link rel="icon" href="${logoUrl ?? `${base}assets/icon.svg`}" />
        ${inlineStyle || html`<link rel="stylesheet" href="${base}${assetUrl('style.css', style)}" />`}
        ${script && html`<script type="module" src="${base}${assetUrl(script)}"></script>`}
      </head>
      <body>
        <a class="skip" href="#main">Skip to content</a>
        <header class="bar">
          <a class="brand" href="${base}">${logoUrl && html`<img src="${logoUrl}" alt="" />`}${path === '' ? 'Plugins' : name}</a>
          <a href="${base}submit/">Submit a plugin</a>
        </header>
        <main id="main">${body}</main>
        <footer class="bar muted">
          <span>Built with Plugdex</span>
          <span class="links">${url && html`<a href="${base}feed.xml">New versions</a><a href="${base}withdrawals.xml">Withdrawals</a>`}<a href="${base}overview/">Overview</a><a href="${base}v1/index.json">JSON</a></span>
        </footer>
      </body>
    </html>`.text;
}
