import type { Env } from '../../../util/env.js';
import { Failure, finding, misuse, outage } from '../../../util/findings/finding.js';
import type { Stats } from '../../../model/generated/stats.js';
import { messageOf } from '../../../util/text.js';
import { isRecord } from '../../../util/plain-data.js';
import { fetchFor } from '../../../util/http/connection.js';
import { isTransientStatus, Transient, waitFromHeaders, withRetries } from '../../../util/http/retry.js';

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
  const transient = (error: unknown): never => {
    throw new Transient(messageOf(error));
  };
  const response = await fetchFor(env)(url, { headers, redirect: 'error' }).catch(transient);
  if (!response.ok) await response.body?.cancel();
  if (response.status === 416) return [];
  if (isTransientStatus(response.status))
    throw new Transient(`status ${response.status}`, waitFromHeaders(Object.fromEntries(response.headers)));
  if (!response.ok)
    throw new Failure(
      [
        finding(
          'service-unavailable',
          `Supabase answered with status ${response.status}.`,
          'Check SUPABASE_URL, that the key is the secret one, and that the migration has been pushed.',
        ),
      ],
      3,
    );
  const rows: unknown = await response.json().catch(transient);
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
