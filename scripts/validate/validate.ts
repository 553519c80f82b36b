import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { declaredFeeds } from '../feeds/declared-feed.js';
import { type Finding, findingsOf, misuse } from '../model/finding.js';
import { pluginPathOf } from '../model/names.js';
import { quote } from '../model/text.js';
import { type JobOptions, type JobResult, openRegistry, resultOf } from '../registry/open.js';
import { scanTree } from '../registry/scan.js';
import { readStats } from '../registry/stats-file.js';
import { summariseUnpinned } from '../rules/across.js';
import type { Source } from '../tree/source.js';
import { createVisitor } from './feed-records.js';

export interface ValidateOptions extends JobOptions {
  /** Report only on these files and folders, given relative to the root. Rules across plugins still see the whole tree. */
  paths?: readonly string[];
  /** Count warnings as errors. */
  strict?: boolean;
}

export interface ValidateResult extends JobResult {
  plugins: number;
  versions: number;
}

function checkStats(source: Source): Finding[] {
  try {
    readStats(source);
    return [];
  } catch (error) {
    return findingsOf(error);
  }
}

function pathFilter(root: string, paths: readonly string[]): (file: string) => boolean {
  const prefixes = paths.map((path) => {
    const inside = relative(root, resolve(root, path)).replaceAll('\\', '/');
    if (/^\.\.(\/|$)/.test(inside) || !existsSync(resolve(root, path)))
      throw misuse(`${quote(path)} is not in the registry.`, `Give a file or folder inside ${root}.`);
    return inside && `${inside}/`;
  });
  return (file) =>
    prefixes.length === 0 || prefixes.some((prefix) => `${file}/`.startsWith(prefix) || prefix.startsWith(`${file}/`));
}

/** Applies every offline rule and reports all findings, in a stable order. */
export async function validate(options: ValidateOptions = {}): Promise<ValidateResult> {
  const registry = openRegistry(options);
  const isWanted = pathFilter(registry.root, options.paths ?? []);
  const hasFeeds = declaredFeeds(registry.settings.host).length > 0;
  const scan = await scanTree(
    registry,
    hasFeeds ? { createVisitor, module: 'validate/feed-records.js', input: undefined } : undefined,
  );
  const outlines = scan.outlines
    .filter(({ path }) => isWanted(path))
    .map((outline) => {
      const wanted = (versions: string[]): string[] =>
        versions.filter((version) => isWanted(`${outline.path}/${version}`));
      return options.paths?.length
        ? { ...outline, versions: wanted(outline.versions), unpinned: wanted(outline.unpinned) }
        : outline;
    });
  // An id is contested by the whole plugin, whichever of its files the finding stands on.
  const concerns = ({ code, file }: Finding): boolean =>
    isWanted(code === 'duplicate-id' ? pluginPathOf(file) : (file ?? ''));
  const findings = [
    ...[...scan.findings, ...[...scan.results.values()].flat(), ...checkStats(registry.source)].filter(concerns),
    ...summariseUnpinned(outlines),
  ];
  return {
    ...resultOf(options.strict ? findings.map((each) => ({ ...each, severity: 'error' })) : findings, registry.source),
    plugins: outlines.length,
    versions: outlines.reduce((sum, { versions }) => sum + versions.length, 0),
  };
}
