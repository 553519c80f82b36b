/** What an app would see differently, once the old feed is replaced by the new. */
import type { Settings } from '../../../model/config/settings.js';
import { versionOf } from '../../../model/plugin/entry.js';
import { findingsOf } from '../../../util/findings/finding.js';
import { groupBy, isRecord, sortedRecord, unique } from '../../../util/plain-data.js';
import { type ImportFile, type ImportProfile, itemsOf } from '../../import/index.js';

export interface FieldChange {
  /** Absent for a field of the feed as a whole. */
  version?: string;
  field: string;
  before?: unknown;
  after?: unknown;
}

export interface PluginDifference {
  id: string;
  state: 'same' | 'changed' | 'gone' | 'new';
  versions_gone: string[];
  versions_new: string[];
  fields: FieldChange[];
}

interface FeedRecord {
  id: string;
  version: string;
  fields: Record<string, unknown>;
}

const isEmpty = (value: unknown): boolean =>
  value === undefined ||
  value === null ||
  value === '' ||
  (typeof value === 'object' && Object.keys(value).length === 0);

/** The order of keys says nothing. */
const canonical = (value: unknown): string =>
  isEmpty(value)
    ? ''
    : JSON.stringify(value, (_, inner: unknown) => (isRecord(inner) ? sortedRecord(Object.entries(inner)) : inner));

function fieldChanges(
  before: Record<string, unknown>,
  after: Record<string, unknown>,
  version?: string,
): FieldChange[] {
  return unique([...Object.keys(before), ...Object.keys(after)])
    .filter((field) => canonical(before[field]) !== canonical(after[field]))
    .map((field) => ({ version, field, before: before[field], after: after[field] }));
}

const holdsRecords = (value: unknown): boolean =>
  (Array.isArray(value) || isRecord(value)) && Object.values(value).some((inner) => typeof inner === 'object' && inner);

/** Without the lists of records, which are compared one by one. */
const ownFields = (value: unknown): Record<string, unknown> =>
  Object.fromEntries(Object.entries(isRecord(value) ? value : {}).filter(([, inner]) => !holdsRecords(inner)));

async function recordsOf(file: ImportFile, profile: ImportProfile, settings: Settings): Promise<FeedRecord[]> {
  const destination = {
    settings,
    fallback: settings.repository ?? 'https://github.com/some/registry',
    base: settings.url,
  };
  const records: FeedRecord[] = [];
  for (const item of await itemsOf(profile, file, destination)) {
    const imported = await item.convert().catch((error: unknown) => void findingsOf(error));
    const { record, version } = item.raw;
    records.push({
      id: typeof imported?.entry.id === 'string' ? imported.entry.id : item.label.replace(/^"|"$/g, ''),
      version: imported?.entry.latest_version === undefined ? '' : versionOf(imported.entry),
      fields: { ...ownFields(record), ...(isRecord(version) && version) },
    });
  }
  return records;
}

function compare(id: string, before: readonly FeedRecord[], after: readonly FeedRecord[]): PluginDifference {
  const unmatched = [...after];
  const [gone, fields]: [string[], FieldChange[]] = [[], []];
  for (const old of before) {
    const distance = (each: FeedRecord): number => fieldChanges(old.fields, each.fields).length;
    // A version may have a record for each platform, and a record may name no version.
    const [match] = unmatched
      .filter(({ version }) => version === old.version || old.version === '')
      .sort((a, b) => distance(a) - distance(b));
    if (match) fields.push(...fieldChanges(old.fields, match.fields, old.version));
    if (match) unmatched.splice(unmatched.indexOf(match), 1);
    else gone.push(old.version);
  }
  const isSame = gone.length + unmatched.length + fields.length === 0;
  const state = after.length === 0 ? 'gone' : before.length === 0 ? 'new' : isSame ? 'same' : 'changed';
  return { id, state, versions_gone: gone, versions_new: unmatched.map(({ version }) => version), fields };
}

/** Both are read by the same import, so no format is known here. */
export async function feedDifferences(
  [before, after]: [readonly ImportFile[], readonly ImportFile[]],
  profile: ImportProfile,
  settings: Settings,
): Promise<{ plugins: PluginDifference[]; fields: FieldChange[] }> {
  const byId = async (files: readonly ImportFile[]): Promise<Map<string, FeedRecord[]>> =>
    groupBy((await Promise.all(files.map((file) => recordsOf(file, profile, settings)))).flat(), ({ id }) => id);
  const [old, fresh] = [await byId(before), await byId(after)];
  return {
    plugins: unique([...old.keys(), ...fresh.keys()])
      .sort()
      .map((id) => compare(id, old.get(id) ?? [], fresh.get(id) ?? [])),
    fields: profile.records === '$' ? [] : fieldChanges(ownFields(before[0]?.data), ownFields(after[0]?.data)),
  };
}
