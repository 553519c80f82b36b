import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { declaredFeeds } from '../../feeds/declared-feed.js';
import { pluginPathOf } from '../../model/plugin/folder-names.js';
import { summariseUnpinned } from '../../registry/checks/across-plugins.js';
import { readCommittedKeys } from '../../registry/keys/committed-keys.js';
import { readBlocks } from '../../registry/read/blocks.js';
import { listAuthorFolders, subfolders } from '../../registry/read/folder-layout.js';
import { readLogo } from '../../registry/read/logo.js';
import { type JobOptions, type JobResult, openRegistry, type Registry, resultOf } from '../../registry/read/open.js';
import { checkPackageNotes } from '../../registry/read/package-notes.js';
import { readStats, STATS_FILE } from '../../registry/read/stats-file.js';
import type { Scan } from '../../registry/scan/scanner.js';
import { scanTree } from '../../registry/scan/whole-tree.js';
import { type Finding, findingsOf, misuse } from '../../util/findings/finding.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { quote } from '../../util/text.js';
import { createExaminer } from './feed-records.js';
import { scanSome } from './few-plugins.js';

export interface ValidateOptions extends JobOptions {
  /** Only these files and folders, given relative to the root. They get the findings that they would among all. */
  paths?: readonly string[];
  /** Count warnings as errors. */
  strict?: boolean;
}

export interface ValidateResult extends JobResult {
  plugins: number;
  versions: number;
}

function checkStats(tree: FileTree): Finding[] {
  try {
    readStats(tree);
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
    // What is wrong with a package is told of its entry.
    return inside && `${inside.replace(/^(plugins(\/[^/]+){4})\/package(\/.*)?$/, '$1')}/`;
  });
  return within(prefixes);
}

/** @param prefixes Each with a slash at its end. With none, everything is wanted. */
export function within(prefixes: readonly string[]): (file: string) => boolean {
  return (file) =>
    prefixes.length === 0 || prefixes.some((prefix) => `${file}/`.startsWith(prefix) || prefix.startsWith(`${file}/`));
}

/** Applies every offline rule and reports all findings, in a stable order. */
export async function validate(options: ValidateOptions = {}): Promise<ValidateResult> {
  const registry = openRegistry(options);
  const isWanted = pathFilter(registry.root, options.paths ?? []);
  const { tree, settings } = registry;
  readLogo(tree, settings);
  const hasFeeds = declaredFeeds(settings.host).length > 0;
  const scan =
    (options.paths?.length ? await scanWanted(registry, isWanted) : undefined) ??
    (await scanTree(
      registry,
      hasFeeds ? { createExaminer, module: 'jobs/check/feed-records.js', input: undefined } : undefined,
    ));
  const ofKeys = await readCommittedKeys(tree).then(() => [], findingsOf);
  return resultFor(
    { ...scan, findings: [...scan.findings, ...ofKeys, ...checkPackageNotes(tree)] },
    tree,
    isWanted,
    options,
  );
}

function scanWanted(
  { tree, settings }: Registry,
  isWanted: (file: string) => boolean,
): Promise<Scan<Finding[]> | undefined> {
  const layoutFindings: Finding[] = [];
  const allPaths = listAuthorFolders(tree, layoutFindings).flatMap((author) =>
    subfolders(tree, author, layoutFindings),
  );
  return scanSome({ settings, wanted: allPaths.filter(isWanted), allPaths, treeOf: () => tree, layoutFindings });
}

export function resultFor(
  scan: Scan<Finding[]>,
  tree: FileTree,
  isWanted: (file: string) => boolean,
  { strict }: ValidateOptions,
): ValidateResult {
  const digests = scan.digests
    .filter(({ path }) => isWanted(path))
    .map((digest) => {
      const wanted = (versions: string[]): string[] =>
        versions.filter((version) => isWanted(`${digest.path}/${version}`));
      return { ...digest, versions: wanted(digest.versions), unpinned: wanted(digest.unpinned) };
    });
  // An id is contested by the whole plugin, whichever of its files the finding stands on.
  const concerns = ({ code, file }: Finding): boolean =>
    isWanted(code === 'duplicate-id' ? pluginPathOf(file) : (file ?? ''));
  const findings = [
    ...[...scan.findings, ...[...scan.results.values()].flat()].filter(concerns),
    ...(isWanted(STATS_FILE) ? checkStats(tree) : []),
    ...readBlocks(tree).errors.filter(concerns),
    ...summariseUnpinned(digests),
  ];
  return {
    ...resultOf(strict ? findings.map((each) => ({ ...each, severity: 'error' })) : findings, tree),
    plugins: digests.length,
    versions: digests.reduce((sum, { versions }) => sum + versions.length, 0),
  };
}
