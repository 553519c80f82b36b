/** A plugin's name on another page. What is wrong with the plugin goes wherever its name does. */
import { shorten, withFullStop } from '../../../util/text.js';
import { type Content, html, type Markup } from './html.js';
import type { SitePlugin } from './site-plugin.js';

/** Undefined for a plugin that has no page. */
export type FindPlugin = (id: string) => SitePlugin | undefined;

export const said = (text: string): Markup => html`<bdi>${shorten(text, 500)}</bdi>`;

function troubleWith({ facts: { withdrawn, deprecated, latest, isLeftOut }, offer }: SitePlugin): Content[] {
  const told = withdrawn.filter(
    ({ security }, index) => security || (latest === null && index === withdrawn.length - 1),
  );
  return [
    ...told
      .slice(0, 3)
      .map(
        ({ versions, reason, security }) =>
          html`${shorten(versions.join(', '), 60)} ${security ? 'withdrawn for security' : 'withdrawn'}: ${said(withFullStop(reason))} `,
      ),
    deprecated && html`Deprecated: ${said(withFullStop(deprecated.reason))} `,
    offer.choices.length === 0 && (latest !== null || isLeftOut) && 'It cannot be installed.',
  ].filter(Boolean);
}

export function mention(id: string, find: FindPlugin, base: string, range?: string): Markup {
  const plugin = find(id);
  const trouble = plugin ? troubleWith(plugin) : ['It is not on offer.'];
  const name = plugin ? html`<a href="${base}plugins/${id}/">${id}</a>` : id;
  return html`<span>${name}${range && ` ${range}`}${trouble.length > 0 && html` <span class="trouble">${trouble}</span>`}</span> `;
}
