import { lastSegment } from '../../model/plugin/folder-names.js';
import { findVersion, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { isRange } from '../../model/version/range.js';
import { Failure, type Finding, finding, isError, wrongSetUp } from '../../util/findings/finding.js';
import { locate } from '../../util/findings/locate.js';
import { nearest, quote, quoteAll } from '../../util/text.js';
import type { Registry } from './open.js';
import { listPluginPaths, readPlugin } from './read-plugin.js';

const notListed = (message: string, hint: string): Failure => wrongSetUp('not-listed', message, hint);

/** One plugin, without reading the others. Undefined if the id is free; throws a Failure if the plugin has errors. */
export function findPlugin(
  { tree, settings }: Registry,
  id: string,
  paths = listPluginPaths(tree),
  isTolerated: (error: Finding) => boolean = () => false,
): Plugin | undefined {
  const readings = paths.filter((path) => lastSegment(path) === id).map((path) => readPlugin(tree, path, settings));
  const errors = readings.flatMap(({ findings }) => findings).filter((each) => isError(each) && !isTolerated(each));
  const plugins = readings.flatMap(({ plugin }) => plugin ?? []);
  if (plugins.length > 1)
    errors.push(
      finding(
        'duplicate-id',
        `The id "${id}" is used by ${plugins.map(({ path }) => path).join(' and ')}.`,
        'Give the newer plugin another id.',
      ),
    );
  // Where nothing can be read, there is no plugin to overlook the errors of.
  if (plugins.length === 0)
    errors.push(
      ...readings.flatMap(({ findings }) => findings).filter((each) => isError(each) && !errors.includes(each)),
    );
  if (errors.length > 0) throw new Failure(locate(errors, tree));
  return plugins[0];
}

export function requirePlugin(registry: Registry, id: string, isTolerated?: (error: Finding) => boolean): Plugin {
  const paths = listPluginPaths(registry.tree);
  const plugin = findPlugin(registry, id, paths, isTolerated);
  if (plugin) return plugin;
  const guess = nearest(id, paths.map(lastSegment));
  throw notListed(
    `There is no plugin ${quote(id)} in this registry.`,
    guess ? `The nearest id is ${quote(guess)}.` : 'Add it with `plugdex add`.',
  );
}

export function requireVersion(plugin: Plugin, version: string): Version {
  const found = findVersion(plugin, version.replace(/^v/, ''));
  if (found) return found;
  throw notListed(
    `"${plugin.id}" has no version ${quote(version)}.`,
    `Listed: ${quoteAll(plugin.versions.map((each) => each.version).reverse())}.`,
  );
}

/** An id may hold an `@` too, as in `notes@example.com`. What follows it then starts with a letter and is no range. */
export function splitTarget(target: string): [id: string, rest: string | undefined] {
  const at = target.lastIndexOf('@');
  const rest = target.slice(at + 1);
  const isDomain =
    /^[\w-]+(\.[\w-]+)*$/.test(rest) && /^(?!v\d)[a-z]|\.[a-z]{2,}$/i.test(rest) && !isRange(rest) && rest !== 'latest';
  return at < 0 || isDomain ? [target, undefined] : [target.slice(0, at), rest];
}
