/** Takes the old registry's automation out of the way. */
import { posix } from 'node:path';
import { type Finding, misuse } from '../../../util/findings/finding.js';
import { sortedRecord, toJsonFile, unique } from '../../../util/plain-data.js';
import { quote, quoteAll } from '../../../util/text.js';
import type { Ask } from '../../submit/index.js';
import { follower, judgeWorkflows, npmScriptsOf, type Workflow } from '../old-registry/automation.js';
import { CLEARED_FILE, readCleared, settledWorkflows, undecidedFinding } from '../old-registry/own-workflows.js';
import type { RepositoryFiles } from '../old-registry/repository-files.js';
import { markOfFile, workflowPaths } from '../starter-files.js';
import { type ScriptChanges, scriptChanges } from './mends.js';
import type { Trial } from './trial.js';

export interface Decisions {
  /** Workflows, by path or file name. */
  retire?: string[];
  keep?: string[];
  ask?: Ask;
}

export interface Retired {
  scripts: ScriptChanges;
  /** The files that only what is retired has used. */
  unused: string[];
  /** One for each workflow that nobody has decided on. */
  undecided: Finding[];
}

type Fate = 'retire' | 'keep' | 'harmless' | 'undecided';

const isNamedIn = (names: readonly string[] | undefined, path: string): boolean =>
  names?.some((name) => posix.basename(name.replaceAll('\\', '/')) === posix.basename(path)) ?? false;

async function fateOf({ path, verdict, why }: Workflow, { retire, keep, ask }: Decisions): Promise<Fate> {
  if (isNamedIn(retire, path)) return 'retire';
  if (isNamedIn(keep, path)) return 'keep';
  if (verdict !== 'unsure') return verdict === 'harmless' ? verdict : 'retire';
  const label = `${path} ${why}. If it writes or deploys the feed, it would undo yanks. What shall happen to it?`;
  const answer = await ask?.({ flag: 'retire', label, choices: ['keep', 'retire'] });
  return answer === 'keep' || answer === 'retire' ? answer : 'undecided';
}

/** @param feeds The paths of the old feed. */
export async function retireAutomation(
  trial: Trial,
  repository: RepositoryFiles,
  { feeds, lists, usesPages }: { feeds: string[]; lists: string[]; usesPages: boolean },
  decisions: Decisions,
): Promise<Retired> {
  const [follow, npmScripts] = [follower(repository), npmScriptsOf(repository)];
  const scripts = scriptChanges(npmScripts, follow, feeds);
  const isSettled = settledWorkflows(trial.tree, repository);
  const isOpen = (path: string): boolean => !isSettled(path) || isNamedIn(decisions.retire, path);
  const workflows = judgeWorkflows(repository, feeds, usesPages, (path) => !isOpen(path)).map((workflow): Workflow => {
    const [changed] = [...workflow.reach.scripts].filter((name) => scripts.has(name));
    const why = `runs the npm script ${quote(changed)}, whose work Plugdex's workflows take over`;
    return changed === undefined || workflow.verdict === 'in-the-way'
      ? workflow
      : { ...workflow, verdict: 'in-the-way', why };
  });
  const unknown = (decisions.keep ?? []).filter((name) => !repository.paths.some((path) => isNamedIn([name], path)));
  if (unknown.length > 0)
    throw misuse(`There is no workflow ${quoteAll(unknown)}.`, 'Name a file in .github/workflows/.');

  const fates = new Map<Workflow, Fate>();
  for (const workflow of workflows) fates.set(workflow, await fateOf(workflow, decisions));
  const having = (...wanted: Fate[]): Workflow[] =>
    workflows.filter((each) => wanted.includes(fates.get(each) ?? 'keep'));
  const staying = having('keep', 'harmless', 'undecided');
  for (const { path, why, verdict } of having('retire'))
    trial.remove(path, verdict === 'in-the-way' ? `the old workflow ${why}` : 'as you decided');
  const ours = workflowPaths();
  const placeOf = (path: string): string =>
    ours.includes(path.toLowerCase()) ? path.replace(/\.yml$/, '-own.yml') : path;
  for (const { path } of staying)
    if (placeOf(path) !== path) trial.move(path, placeOf(path), 'Plugdex has a workflow of that name');
  const marks = having('keep').map(({ path }): [string, string] => [
    placeOf(path),
    markOfFile(repository.textOf(path) ?? ''),
  ]);
  if (marks.length > 0) {
    const text = toJsonFile(sortedRecord([...Object.entries(readCleared(trial.tree)), ...marks]));
    trial.write(CLEARED_FILE, text, 'edit', 'remembers the workflows that you keep');
  }

  // A check of the list that the feed was made from would go on telling contributors that their change counts.
  const idle = having('harmless').filter(({ reach }) => lists.some((list) => reach.files.has(list)));
  const filesOf = (some: Workflow[], isChanged: boolean): string[] =>
    [
      ...some.map(({ reach }) => reach),
      ...Object.entries(npmScripts).flatMap(([name, command]) =>
        scripts.has(name) === isChanged ? follow(command) : [],
      ),
    ].flatMap(({ files }) => [...files]);
  const used = new Set([
    ...filesOf(
      staying.filter((each) => !idle.includes(each)),
      false,
    ),
    ...feeds,
  ]);
  const unused = unique([...filesOf([...having('retire'), ...idle], true), ...idle.map(({ path }) => path), ...lists]);
  return {
    scripts,
    unused: unused.filter((path) => !used.has(path) && !path.startsWith('plugins/')).sort(),
    undecided: having('undecided').map((each) => undecidedFinding({ ...each, path: placeOf(each.path) })),
  };
}
