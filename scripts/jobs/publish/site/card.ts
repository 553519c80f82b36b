/** Shared by the build and the browser, so a card looks the same before and after the script runs. */
import { fold } from '../../../model/published/fold.js';
import type { PluginSummary } from '../../../model/published/v1.js';
import { memoizeByObject } from '../../../util/plain-data.js';
import { compareText, count, shorten, withFullStop } from '../../../util/text.js';
import { html, type Markup } from './html.js';

export const PAGE_SIZE = 48;
const HUES = 12;

/** The plugin's icon, over a mark made from its id and name that shows where there is none. */
export function mark({ id, name, icon }: Pick<PluginSummary, 'id' | 'name' | 'icon'>): Markup {
  const hue = Array.from(id).reduce((sum, character) => (sum * 31 + character.charCodeAt(0)) % 9973, 7) % HUES;
  const letter = /[\p{L}\p{N}]/u.exec(name)?.[0] ?? id.charAt(0);
  const image = icon?.startsWith('https://') && html`<img src="${icon}" alt="" loading="lazy" />`;
  return html`<span class="mark hue-${hue}" aria-hidden="true">${letter.toUpperCase()}${image}</span>`;
}

export const verifiedBadge = html`<span class="badge verified">Verified</span>`;

function compactCount(number: number, noun: string): string {
  if (number < 1000) return count(number, noun);
  const [divisor, unit] = number < 999_500 ? [1e3, 'k'] : [1e6, 'M'];
  const scaled = number / divisor;
  return `${Number(scaled.toFixed(scaled < 10 ? 1 : 0))}${unit} ${noun}s`;
}

/** @param base The relative path from the page to the site's root. */
export function card(plugin: PluginSummary, base: string): Markup {
  const { id, name, author, description, verified, deprecated, latest, downloads, likes, installs, unsafe } = plugin;
  const version = installs ? installs.version : latest;
  const warnings = [
    unsafe && `${unsafe.version} is withdrawn for security: ${withFullStop(shorten(unsafe.reason, 150))}`,
    deprecated && `Deprecated: ${withFullStop(shorten(deprecated.reason, 150))}`,
    installs?.note && shorten(installs.note, 200),
  ].filter(Boolean);
  return html`<li class="card">
    ${mark(plugin)}
    <div class="card-title">
      <h2><a href="${base}plugins/${id}/" dir="auto">${name}</a></h2>
      <p class="muted"><bdi>${author}</bdi></p>
    </div>
    <div class="card-text"><p dir="auto">${description}</p>${warnings.map((each) => html`<p class="trouble">${each}</p>`)}</div>
    <p class="card-facts">
      ${verified && verifiedBadge}
      ${version && html`<span>v${version}</span>`}${downloads > 0 && html`<span>${compactCount(downloads, 'download')}</span>`}${likes > 0 && html`<span>${compactCount(likes, 'like')}</span>`}
    </p>
  </li>`;
}

/** Of what a visitor would get. */
export const permissionsOf = ({ installs, permissions }: PluginSummary): string[] =>
  installs?.permissions ?? permissions;

type Order = (a: PluginSummary, b: PluginSummary) => number;

/** Not by the machine's own collation, since every machine must build the same pages. */
export const sortingName = memoizeByObject(({ name }: PluginSummary) => fold(name).replace(/^[^\p{L}\p{N}]+/u, ''));

const byName: Order = (a, b) => compareText(sortingName(a), sortingName(b)) || compareText(a.id, b.id);
const timeOf = ({ updated_at: time }: PluginSummary): number => (time ? Date.parse(time) : 0);

export const ORDERS = {
  downloads: (a, b) => b.downloads - a.downloads || byName(a, b),
  likes: (a, b) => b.likes - a.likes || b.downloads - a.downloads || byName(a, b),
  recent: (a, b) => timeOf(b) - timeOf(a) || byName(a, b),
  name: byName,
} satisfies Record<string, Order>;
