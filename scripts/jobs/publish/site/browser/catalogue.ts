import type { PluginSummary, PublishedIndex } from '../../../../model/published/v1.js';
import { PluginSearch } from '../../../../model/published/search.js';
import { own } from '../../../../util/plain-data.js';
import { ORDERS, permissionsOf } from '../card.js';

/** Indexed a slice at a time, so that typing is not blocked meanwhile. */
const SLICE = 400;

function matchesPermission(plugin: PluginSummary, wanted: string): boolean {
  const permissions = permissionsOf(plugin);
  if (wanted === '-') return permissions.length === 0;
  const name = wanted.replace(/^-/, '');
  return permissions.some((each) => each === name || each.startsWith(`${name}:`)) !== wanted.startsWith('-');
}

export type Catalogue = (state: URLSearchParams) => PluginSummary[];

export async function loadCatalogue(base: string, signal: AbortSignal): Promise<Catalogue> {
  const response = await fetch(`${base}v1/index.json`, { signal });
  if (!response.ok) throw new Error(`The index answered with status ${response.status}`);
  const plugins = ((await response.json()) as PublishedIndex).plugins.sort(ORDERS.downloads);
  const search = new PluginSearch<PluginSummary>();
  for (let start = 0; start < plugins.length; start += SLICE) {
    search.add(plugins.slice(start, start + SLICE));
    await new Promise((resolve) => setTimeout(resolve));
  }
  // The first search is several times slower than the rest, until the engine has compiled it.
  for (const { name } of plugins.slice(0, 3)) search.find(`${name}x`);
  // Sorting thousands of names on each keystroke would be slow, so each order is worked out once.
  const sorted = new Map<string, PluginSummary[]>();

  return (state) => {
    const [query, category, permission, sort] = ['q', 'category', 'permission', 'sort'].map(
      (key) => state.get(key)?.trim() ?? '',
    );
    let found = query ? search.find(query) : plugins;
    const order = own(ORDERS, sort ?? '');
    if (sort && order) {
      if (!sorted.has(sort)) sorted.set(sort, plugins.toSorted(order));
      const matches = new Set(found);
      found = sorted.get(sort)?.filter((plugin) => matches.has(plugin)) ?? found;
    }
    const onlyVerified = Boolean(state.get('verified'));
    return found.filter(
      (plugin) =>
        (!category || plugin.category === category) &&
        (!permission || matchesPermission(plugin, permission)) &&
        (!onlyVerified || plugin.verified),
    );
  };
}
