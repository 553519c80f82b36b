import type { Settings } from '../../model/config/settings.js';
import { lastSegment, pluginPathOf } from '../../model/plugin/folder-names.js';
import { newestOf, type Plugin } from '../../model/plugin/plugin.js';
import { asWarning, type Finding, findingsOf, hasErrors, inFile, isError } from '../../util/findings/finding.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { isAboutOnePath, systemFailure } from '../../util/fs/system-error.js';
import { compareText } from '../../util/text.js';
import { checkAcrossPlugins } from '../checks/across-plugins.js';
import { digestOf, type PluginDigest } from '../checks/plugin-digest.js';
import { type PluginReading, readPlugin } from '../read/read-plugin.js';

/** Returns undefined for a plugin that the task has no use for. */
export type Visitor<Result> = (plugin: Plugin) => Result | undefined | Promise<Result | undefined>;

export interface ScanPart<Result> {
  findings: Finding[];
  digests: PluginDigest[];
  results: [path: string, result: Result][];
}

export interface Scan<Result> {
  findings: Finding[];
  /** Of every plugin that has a readable version, by id. */
  digests: PluginDigest[];
  /** What the visitor gave for each plugin that has no error of its own, by path. */
  results: Map<string, Result>;
}

/** The one scanner: it checks the plugins at some paths of a tree, and keeps only a digest of each. */
export class Scanner<Result> {
  readonly part: ScanPart<Result> = { findings: [], digests: [], results: [] };

  constructor(private readonly settings: Settings) {}

  /** Reads each plugin when it is asked for, so that a caller need not keep them all. */
  *read(tree: FileTree, paths: Iterable<string>): Generator<PluginReading> {
    for (const path of paths) {
      const reading = readPlugin(tree, path, this.settings);
      for (const each of reading.findings) this.part.findings.push(each);
      if (reading.plugin) this.part.digests.push(digestOf(reading.plugin, this.settings.host));
      yield reading;
    }
  }

  async visit(readings: Iterable<PluginReading>, visitor?: Visitor<Result>): Promise<void> {
    for (const { path, plugin, findings } of readings) {
      if (!visitor || !plugin || hasErrors(findings)) continue;
      try {
        const result = await visitor(plugin);
        if (result !== undefined) this.part.results.push([path, result]);
      } catch (error) {
        const own = findingsOf(isAboutOnePath(error) ? systemFailure(error) : error);
        this.part.findings.push(...inFile(own, newestOf(plugin).file));
      }
    }
  }
}

/** Checks the plugin at a path, and does a task's work on it. */
export type Examiner<Result> = (path: string) => Promise<ScanPart<Result>>;
export type ExaminerFactory<Input, Result> = (
  input: Input,
  tree: FileTree,
  settings: Settings,
) => Examiner<Result> | Promise<Examiner<Result>>;

export async function examine<Result>(
  tree: FileTree,
  path: string,
  settings: Settings,
  visitor?: Visitor<Result>,
): Promise<ScanPart<Result>> {
  const scanner = new Scanner<Result>(settings);
  await scanner.visit(scanner.read(tree, [path]), visitor);
  return scanner.part;
}

/** Adds what only several plugins together can show. */
export function combineParts<Result>(layoutFindings: Finding[], parts: readonly ScanPart<Result>[]): Scan<Result> {
  const digests = parts
    .flatMap((part) => part.digests)
    .sort((a, b) => compareText(a.id, b.id) || compareText(a.path, b.path));
  const own = [layoutFindings, ...parts.map((part) => part.findings)].flat();
  // A version that cannot be read looks absent to those who need it. That is its own plugin's trouble.
  const broken = new Set(own.filter(isError).map(({ file }) => lastSegment(pluginPathOf(file))));
  const across = checkAcrossPlugins(digests).map((each) =>
    each.code === 'dependency-unresolved' && broken.has(String(each.at?.[1])) ? asWarning(each) : each,
  );
  return { findings: [...own, ...across], digests, results: new Map(parts.flatMap((part) => part.results)) };
}
