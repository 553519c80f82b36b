import type { Plugin } from '../../model/plugin/plugin.js';
import { listedAs } from '../../model/plugin/standing.js';
import { differs } from '../../util/plain-data.js';
import type { PluginChange } from '../plugin-change.js';
import type { VersionReport } from './version-report.js';

/** A plugin that changes its author or its repository in all its entries at once. */
export interface MoveReport {
  id: string;
  from: { path: string; author: string; repository: string };
  to: MoveReport['from'];
  /** Those in which nothing else changes. They get no report of their own. */
  versions: string[];
}

const MOVED_KEYS = ['author', 'repository', 'repository_id', 'repository_owner_id', 'verified'];

function placeOfPlugin(plugin: Plugin): MoveReport['from'] {
  const { author, repository } = listedAs(plugin).shown.entry;
  return { path: plugin.path, author, repository };
}

/** Folds the versions that only move into one report. */
export function foldMove(
  { id, before, after, changesOtherFiles }: PluginChange,
  reports: VersionReport[],
): { moves: MoveReport[]; versions: VersionReport[] } {
  const [from, to] = [before, after].map((plugin) => plugin && placeOfPlugin(plugin));
  const moved = reports.filter(({ edited }) => edited?.every((key) => MOVED_KEYS.includes(key)));
  if (!from || !to || !differs(from, to) || moved.length === 0) return { moves: [], versions: reports };
  return {
    moves: [{ id, from, to, versions: moved.map(({ version }) => version) }],
    // A README that changes on the way must not hide in the move.
    versions: changesOtherFiles ? reports : reports.filter((each) => !moved.includes(each)),
  };
}
