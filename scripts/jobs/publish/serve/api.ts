import { PluginSearch } from '../../../model/published/search.js';
import { isPluginId, type PluginSummary, type PublishedIndex } from '../../../model/published/v1.js';
import { fileAnswer, type HttpAnswer } from './static-files.js';

export const API_PREFIX = '/api/plugins/';

const json = (status: number, value: unknown): HttpAnswer => ({
  status,
  type: 'application/json; charset=utf-8',
  body: Buffer.from(JSON.stringify(value)),
});

/** The four read-only routes, over one build's output. @param feed The app's own feed. */
export function apiFor(out: string, feed: string): (url: URL) => HttpAnswer {
  let plugins: PluginSummary[] | undefined;
  let search: PluginSearch<PluginSummary> | undefined;

  return ({ pathname, searchParams }) => {
    const route = pathname.slice(API_PREFIX.length).replace(/\/$/, '').replaceAll('%40', '@');
    const index = plugins ? undefined : fileAnswer(out, 'v1/index.json')?.body;
    plugins ??= index && (JSON.parse(index.toString()) as PublishedIndex).plugins;
    if (!plugins) return json(503, { error: 'The registry has not been built.' });
    if (route === 'list') return json(200, { plugins });
    if (route === 'search') {
      const query = searchParams.get('q')?.trim();
      return query
        ? json(200, { query, plugins: (search ??= new PluginSearch<PluginSummary>().add(plugins)).find(query) })
        : json(400, { error: 'Give a query as ?q=.' });
    }
    const file = route === 'registry' ? feed : isPluginId(route) && `v1/plugins/${route}.json`;
    return (file ? fileAnswer(out, file) : undefined) ?? json(404, { error: 'There is no such plugin.' });
  };
}
