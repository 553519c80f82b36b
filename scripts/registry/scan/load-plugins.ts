import { lastSegment, pluginPathOf } from '../../model/plugin/folder-names.js';
import type { Plugin, PluginVersion } from '../../model/plugin/plugin.js';
import { type Finding, isError } from '../../util/findings/finding.js';
import type { PluginDigest } from '../checks/plugin-digest.js';
import { requirePlugin, requireVersion, splitTarget } from '../read/find-plugins.js';
import type { Registry } from '../read/open.js';
import { examine, type ExaminerFactory } from './scanner.js';
import { isInShard, parseShard, type Shard } from './shards.js';
import { scanTree } from './whole-tree.js';

export const createExaminer: ExaminerFactory<Shard, Plugin> = (shard, tree, settings) => (path) =>
  examine(tree, path, settings, (plugin) => (isInShard(plugin.id, shard) ? plugin : undefined));

/** The shard's plugins that have no error, by id, and the errors of the rest. */
export async function loadPlugins(
  registry: Registry,
  shard = parseShard(),
): Promise<{ plugins: Plugin[]; errors: Finding[]; digests: PluginDigest[] }> {
  const { findings, digests, results } = await scanTree(registry, {
    createExaminer,
    module: 'registry/scan/load-plugins.js',
    input: shard,
  });
  const errors = findings.filter((each) => isError(each) && isInShard(lastSegment(pluginPathOf(each.file)), shard));
  const broken = new Set(errors.map(({ file }) => pluginPathOf(file)));
  return {
    plugins: digests.flatMap(({ path }) => (broken.has(path) ? [] : (results.get(path) ?? []))),
    errors,
    digests,
  };
}

export interface Selected extends PluginVersion {
  /** Asked for as ID@VERSION. */
  isNamed: boolean;
}

/** The versions that `ID` and `ID@VERSION` arguments name, or with none, all of the shard. */
export async function selectVersions(
  registry: Registry,
  targets: readonly string[],
  shard: Shard,
): Promise<{ selected: Selected[]; errors: Finding[] }> {
  const all = (plugin: Plugin): Selected[] => plugin.versions.map((version) => ({ plugin, version, isNamed: false }));
  if (targets.length === 0) {
    const { plugins, errors } = await loadPlugins(registry, shard);
    return { selected: plugins.flatMap(all), errors };
  }
  const selected = targets.map(splitTarget).flatMap(([id, version]) => {
    const plugin = requirePlugin(registry, id);
    return version === undefined ? all(plugin) : [{ plugin, version: requireVersion(plugin, version), isNamed: true }];
  });
  return {
    selected: [...new Map(selected.map((each) => [each.version.file, each])).values()].filter(({ plugin }) =>
      isInShard(plugin.id, shard),
    ),
    errors: [],
  };
}
