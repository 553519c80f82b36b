/** The edits that make a repository's own files work with Plugdex. Pure. */
import ignore from 'ignore';
import { refusal } from '../../../util/findings/finding.js';
import { isRecord, own, unique } from '../../../util/plain-data.js';
import { SCRIPTS } from '../init.js';
import { namesFeed, type Reach, writesOrDeploys } from '../old-registry/automation.js';

/** Adds the lines that a file lacks, with the line ends that it has. */
export function withLines(text: string, lines: readonly string[]): string {
  if (lines.length === 0) return text;
  const added = `${text === '' ? '' : text.endsWith('\n') ? '\n' : '\n\n'}# For Plugdex\n${lines.join('\n')}\n`;
  return text + (text.includes('\r\n') ? added.replaceAll('\n', '\r\n') : added);
}

const MUST_BE_IGNORED = {
  '/node_modules/': 'node_modules/x',
  '/dist/*': 'dist/v1/root.json',
  '.*.plugdex-*': '.dist.plugdex-new-1-a',
  '*.private.pem': 'registry.private.pem',
};

/** @param committed The files that git has to see. */
export function mendGitignore(text: string, committed: readonly string[]): string {
  const lines: string[] = [];
  const hides = (path: string): boolean => ignore({ ignorecase: false }).add(text).add(lines).ignores(path);
  // Git does not look into a folder that is ignored whole.
  if (hides('dist/')) lines.push('!/dist/');
  for (const [line, example] of Object.entries(MUST_BE_IGNORED)) if (!hides(example)) lines.push(line);
  for (const path of committed) {
    const [top = ''] = path.split('/');
    if (hides(path)) lines.push(...(top === path || top === 'dist' ? [`!/${path}`] : [`!/${top}/`, `!/${top}/**`]));
  }
  return withLines(text, unique(lines));
}

/** By name: what a script becomes, or undefined for one that goes. */
export type ScriptChanges = Map<string, string | undefined>;

/** Scripts that write or deploy the feed go. Those that checked the old registry run Plugdex under the same name. */
export function scriptChanges(
  scripts: Record<string, string>,
  follow: (command: string) => Reach,
  feeds: readonly string[],
): ScriptChanges {
  const changes: ScriptChanges = new Map();
  for (const [name, command] of Object.entries(scripts)) {
    if (/\bplugdex\b/.test(command)) continue;
    const [reach, ours] = [follow(command), own(SCRIPTS, name)];
    const isAboutPlugins =
      namesFeed(reach, feeds) ||
      (reach.files.size > 0 && /\bregistry\b|\bplugin\.json|['"\s]plugins['"/]/i.test(reach.text));
    if (writesOrDeploys(reach, feeds) || (ours && isAboutPlugins)) changes.set(name, ours && `plugdex ${ours}`);
  }
  return changes;
}

export function mendPackageFile(data: unknown, changes: ScriptChanges, specifier: string): Record<string, unknown> {
  if (!isRecord(data)) throw refusal('field-invalid', 'It is not an object.', 'Correct it.', { file: 'package.json' });
  const recordAt = (key: string): Record<string, unknown> => (isRecord(data[key]) ? data[key] : {});
  const scripts = Object.entries({ ...recordAt('scripts'), ...Object.fromEntries(changes) });
  const hasPlugdex = ['dependencies', 'devDependencies'].some((key) => 'plugdex' in recordAt(key));
  const fresh = Object.entries(SCRIPTS).filter(([name]) => !hasPlugdex && !(name in recordAt('scripts')));
  const all = [...scripts, ...fresh.map(([name, command]) => [name, `plugdex ${command}`] as const)];
  return {
    ...data,
    ...(all.length > 0 && { scripts: Object.fromEntries(all.filter(([, command]) => command !== undefined)) }),
    ...(!hasPlugdex && { devDependencies: { ...recordAt('devDependencies'), plugdex: specifier } }),
  };
}

/** The people whom CODEOWNERS gives everything. A team has no login. */
export const ownersOfAll = (text: string): string[] =>
  [...(text.match(/^\*[ \t].*/gm)?.at(-1) ?? '').matchAll(/(?<=\s@)[\w-]+(?![\w/-])/g)].map(([login]) => login);
