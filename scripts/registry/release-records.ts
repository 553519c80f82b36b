import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { writeFileAtomic } from '../files/atomic.js';
import { sha256 } from '../files/hash.js';
import type { Release } from '../github/releases.js';
import { findingsOf } from '../model/finding.js';
import { parseJson } from '../model/json.js';
import type { Plugin } from '../model/plugin.js';
import type { Settings } from '../model/settings.js';
import { compareText } from '../model/text.js';
import { isRecord, isStringList, toJsonFile } from '../model/values.js';
import type { Source } from '../tree/source.js';

/**
 * What an earlier run learnt by downloading a release that it did not list. No note can get a version listed.
 */
export interface Note {
  tag: string;
  /** Of the release's assets, and of whatever else the outcome rests on. */
  fingerprint: string;
  outcome: 'unusable' | 'held';
  reason: string;
  version?: string;
  /** The pull request of a held version. */
  pull?: number;
  /** Of a held version's packages, so that declined bytes are known under another number. */
  hashes?: string[];
  /** The plugins that an unusable version's dependencies name. A change in them may make it usable. */
  needs?: string[];
}

const NOTES_FOLDER = '.plugdex/releases';

/** One file for each plugin, so that shards and overlapping runs do not conflict. */
const fileOf = (id: string): string => `${NOTES_FOLDER}/${id}.json`;

const isNote = (value: unknown): value is Note =>
  isRecord(value) &&
  [value.tag, value.fingerprint, value.reason].every((each) => typeof each === 'string') &&
  (value.outcome === 'unusable' || (value.outcome === 'held' && typeof value.version === 'string')) &&
  [value.needs, value.hashes].every((each) => each === undefined || isStringList(each));

export function readNotes(source: Source, id: string): Note[] {
  try {
    const bytes = source.read(fileOf(id), 8 * 1024 * 1024);
    const value = bytes && parseJson(bytes, fileOf(id), 8);
    return isRecord(value) && Array.isArray(value.releases) ? value.releases.filter(isNote) : [];
  } catch (error) {
    // A damaged file costs a few downloads, and is then written anew.
    findingsOf(error);
    return [];
  }
}

export function writeNotes(root: string, id: string, notes: readonly Note[]): void {
  if (notes.length === 0) rmSync(join(root, fileOf(id)), { force: true });
  else
    writeFileAtomic(
      join(root, fileOf(id)),
      toJsonFile({ releases: notes.toSorted((a, b) => compareText(a.tag, b.tag)) }),
    );
}

/** @param context Anything else that, once it changes, is a reason to look again. */
export function fingerprintOf(
  { prerelease, assets }: Release,
  { host, limits, downloadOrigins, categories }: Settings,
  context: unknown,
): string {
  const files = assets.map(({ name, size, sha256: digest }) => [name, size, digest].join(' ')).sort();
  return sha256(JSON.stringify([prerelease, files, host, limits, downloadOrigins, categories, context])).slice(0, 16);
}

/** What the gate compares a release with: its own entry if it has one, and the versions below it. */
export function approvedState({ versions }: Plugin, isAtOrBelow: (version: string) => boolean): unknown {
  const newest = versions.at(-1)?.entry;
  const nearest = versions.filter(({ version, entry }) => isAtOrBelow(version) && !entry.yanked).slice(-2);
  return [
    newest?.repository_id,
    newest?.repository_owner_id,
    nearest.map(({ version, entry }) => [version, entry.permissions, entry.dependencies, entry.packages?.length]),
  ];
}
