import { lastSegment } from '../../model/plugin/folder-names.js';
import { type Plugin, type Version, withVersion } from '../../model/plugin/plugin.js';
import { type Finding, unplaced } from '../../util/findings/finding.js';
import { groupBy } from '../../util/plain-data.js';
import { checkAcrossPlugins, checkNewClaims } from '../checks/across-plugins.js';
import { digestOf } from '../checks/plugin-digest.js';
import type { Registry } from '../read/open.js';
import { readPlugins } from '../read/read-plugin.js';

const leadsTo = ({ versions }: Plugin): string[] =>
  versions.flatMap(({ entry }) =>
    [...Object.keys(entry.dependencies ?? {}), entry.deprecated?.replaced_by ?? []].flat(),
  );

/**
 * Some plugins, with all that they lead to and all that have one of `alsoIds`. That is enough for the rules across
 * plugins, and usually a tiny part of the registry. `allPaths` is called only if there is something to look for.
 */
export function withRelated(
  start: readonly Plugin[],
  alsoIds: readonly string[],
  skipped: Iterable<string>,
  allPaths: () => readonly string[],
  read: (paths: string[]) => Plugin[],
): Plugin[] {
  const plugins = [...start];
  const seen = new Set(skipped);
  let pathsById: Map<string, string[]> | undefined;
  for (let wanted = [...alsoIds, ...start.flatMap(leadsTo)]; wanted.length > 0;) {
    const index = (pathsById ??= groupBy(allPaths(), (path) => lastSegment(path).toLowerCase()));
    const paths = [...new Set(wanted)]
      .flatMap((id) => index.get(id.toLowerCase()) ?? [])
      .filter((path) => !seen.has(path));
    for (const path of paths) seen.add(path);
    const found = read(paths);
    plugins.push(...found);
    wanted = found.flatMap(leadsTo);
  }
  return plugins;
}

/** What the rules across plugins would say of a version that is about to be written. */
export function checkAmongOthers(
  { tree, settings }: Registry,
  plugin: Plugin,
  version: Version,
  allPaths: readonly string[],
): Finding[] {
  const read = (paths: string[]): Plugin[] => readPlugins(tree, paths, settings);
  const rivals = settings.host.unique_extra?.length ? allPaths.map(lastSegment) : [plugin.id];
  const related = withRelated([withVersion(plugin, version)], rivals, [plugin.path], () => allPaths, read);
  const digests = related.map((each) => digestOf(each, settings.host));
  const claims = checkNewClaims(version, plugin.versions.length > 0 ? plugin : undefined, digests, settings.host);
  const findings = checkAcrossPlugins(digests).filter(
    ({ file, code }) => file === version.file && (claims.length === 0 || code !== 'extra-not-unique'),
  );
  return unplaced([...findings, ...claims]);
}
