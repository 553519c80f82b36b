import { join } from 'node:path';
import glob from 'fast-glob';
import { type Entry, formatEntry } from '../../model/plugin/entry.js';
import { checkEntry } from '../../registry/checks/entry.js';
import { type JobOptions, type JobResult, openRegistry, type Registry, resultOf } from '../../registry/read/open.js';
import { type Finding, finding, findingsOf, isError } from '../../util/findings/finding.js';
import { parseJson } from '../../util/formats/json.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';

export interface FormatResult extends JobResult {
  /** The files that were rewritten, or with `check`, that would be. */
  changed: string[];
}

/** The file's formatted text if that differs. A file with errors in its shape is reported and left alone. */
function reformat({ tree, settings }: Registry, file: string, findings: Finding[]): string | undefined {
  try {
    const bytes = tree.read(file, settings.limits.entry_bytes) ?? Buffer.alloc(0);
    const own: Finding[] = [];
    const { fields, isWhole } = checkEntry(parseJson(bytes, file, settings.limits.json_depth), file, settings, own);
    if (!isWhole) {
      findings.push(...own.filter(isError));
      return undefined;
    }
    const formatted = formatEntry(fields as Entry);
    return bytes.equals(Buffer.from(formatted)) ? undefined : formatted;
  } catch (error) {
    findings.push(...findingsOf(error));
  }
  return undefined;
}

/** Rewrites entries as UTF-8 with LF, two spaces and the keys in their usual order. */
export async function format(options: JobOptions & { check?: boolean } = {}): Promise<FormatResult> {
  const registry = openRegistry(options);
  const files = await glob('plugins/*/*/*/*/plugin.json', {
    cwd: registry.root,
    followSymbolicLinks: false,
    ignore: ['plugins/_*/**'],
  });
  const findings: Finding[] = [];
  const changed: string[] = [];
  for (const file of files.sort()) {
    const formatted = reformat(registry, file, findings);
    if (formatted === undefined) continue;
    changed.push(file);
    if (options.check)
      findings.push(finding('not-formatted', 'The file is not formatted.', 'Run `plugdex format`.', { file }));
    else writeFileAtomic(join(registry.root, file), formatted);
  }
  return { ...resultOf(findings, registry.tree), changed };
}
