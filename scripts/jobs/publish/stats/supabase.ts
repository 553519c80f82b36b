import { json } from 'node:stream/consumers';
import type { Stats } from '../../../model/generated/stats.js';
import type { Env } from '../../../util/env.js';
import { misuse, outage } from '../../../util/findings/finding.js';
import { dropBody, isRedirect, request } from '../../../util/http/request.js';
import { isTransientStatus, Transient, waitFromHeaders, withRetries } from '../../../util/http/retry.js';
import { isRecord } from '../../../util/plain-data.js';

type Counts = Stats['plugins'][string];

const PAGE_SIZE = 1000;
const MAX_PAGES = 1000;

const toCount = (value: unknown): number =>
  typeof value === 'number' || (typeof value === 'string' && value !== '') ? Number(value) : NaN;

function toRow(row: unknown): [string, Counts] {
  const { plugin_id: id, likes, downloads } = isRecord(row) ? row : {};
  const counts = { likes: toCount(likes), downloads: toCount(downloads) };
  if (typeof id === 'string' && Object.values(counts).every((each) => Number.isSafeInteger(each) && each >= 0))
    return [id, counts];
  throw outage(
    'Supabase answered with a row that is not a plugin with two counts.',
    'Check that plugin_stats_rollup is the view from the migration.',
  );
}

async function readPage(base: string, key: string, offset: number, env: Env): Promise<[string, Counts][]> {
  const url = `${base.replace(/\/+$/, '')}/rest/v1/plugin_stats_rollup?select=plugin_id,likes,downloads&order=plugin_id.asc&limit=${PAGE_SIZE}&offset=${offset}`;
  // The newer keys are not JWTs and are refused as a bearer token. A redirect would carry `apikey` to another server.
  const headers = { apikey: key, ...(!key.startsWith('sb_') && { authorization: `Bearer ${key}` }) };
  const response = await request(new URL(url), { headers }, env);
  const { status } = response;
  if (status >= 300) dropBody(response);
  if (status === 416) return [];
  if (isTransientStatus(status) || isRedirect(response))
    throw new Transient(`status ${status}`, waitFromHeaders(response.headers));
  if (status >= 300)
    throw outage(
      `Supabase answered with status ${status}.`,
      'Check SUPABASE_URL, that the key is the secret one, and that the migration has been pushed.',
    );
  const rows = await json(response.body).catch(() => undefined);
  if (!Array.isArray(rows)) throw new Transient('the answer is not a list');
  return rows.map(toRow);
}

/** Undefined where Supabase is not configured. Actions passes unset secrets as empty strings. */
export function supabaseFrom({
  SUPABASE_URL: url,
  SUPABASE_SERVICE_ROLE_KEY: key,
}: Env): { url: string; key: string } | undefined {
  if (!url && !key) return undefined;
  if (url && key?.trim() && URL.canParse(url)) return { url, key: key.trim() };
  throw misuse(
    'Supabase is half configured.',
    'Set both SUPABASE_URL, as a URL, and SUPABASE_SERVICE_ROLE_KEY, or neither.',
  );
}

/** A project may cap its pages below what is asked for, without saying so. Only an empty page ends the list. */
export async function readRollup({ url, key }: { url: string; key: string }, env: Env): Promise<Map<string, Counts>> {
  const counts = new Map<string, Counts>();
  let offset = 0;
  for (let page = 0; page < MAX_PAGES; page++) {
    const rows = await withRetries('Asking Supabase', env, () => readPage(url, key, offset, env));
    if (rows.length === 0) return counts;
    for (const [id, each] of rows) counts.set(id, each);
    offset += rows.length;
  }
  throw outage("Supabase's list of counts does not end.");
}
