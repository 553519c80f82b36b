/** What the author of an issue is told. Pure. */
import type { Verdict } from '../../gate/judge.js';
import { code, fitBlocks, inBlocks } from '../../gate/report/markdown.js';
import { findingLine } from '../../gate/report/pull-request.js';
import { type Finding, isServiceFault } from '../../util/findings/finding.js';

/** The fixes were written for a terminal. */
const FOR_A_BROWSER: [RegExp, string][] = [
  [/, or let it ask: .*/, '.'],
  [/ and run the command again\./, '.'],
  [/ For a local folder, use --from\./, ''],
  [/Pass --from with the plugin's folder, or give that folder's/, "Give the plugin's folder's"],
  [/If it is published, (raise the version.*?)\. If you only.*/, 'To list other bytes, $1.'],
  [/to open the pull request/, 'to send this form'],
];

const lineOf = (each: Finding): string =>
  findingLine({
    ...each,
    file: null,
    hint: FOR_A_BROWSER.reduce((hint, [from, to]) => hint.replace(from, to), each.hint),
  });

const TRY_AGAIN = 'To try again, edit the issue at the top of this page. Any change to its text will do.';
const fit = (blocks: string[]): string => fitBlocks(blocks, 'Mend these first.');

export const isNotTheAuthors = (each: Finding): boolean => isServiceFault(each) || each.code === 'git-failed';

export function problemsAnswer(findings: readonly Finding[]): string {
  const errors = findings.filter(({ severity }) => severity === 'error');
  const isOurFault = errors.every(isNotTheAuthors);
  const namesFlag = errors.some(({ hint }) => /(^|\s)--[a-z]/.test(hint));
  return fit([
    isOurFault
      ? '## ⏳ This could not be done now\n\nNothing is known to be wrong with your request.'
      : '## ❌ Changes needed',
    `${TRY_AGAIN}${namesFlag ? ' Where a fix names a flag, such as `--tag v1.0.0`, write it on a line below "More answers".' : ''}`,
    ...inBlocks(errors.map(lineOf)),
  ]);
}

export function openedAnswer(pull: number, verdict: Verdict, warnings: readonly Finding[]): string {
  const next =
    verdict === 'pass'
      ? 'It needs no review, and takes effect once it is merged.'
      : 'A maintainer will look at it. There is nothing more for you to do.';
  return fit([
    `## ✅ Pull request #${pull} is open\n\n${next} To change your request, edit the issue. To take it back, close the issue.`,
    ...(warnings.length > 0 ? ['### Worth knowing', ...inBlocks(warnings.map(lineOf))] : []),
  ]);
}

export const declinedAnswer = (pull: number): string =>
  `## Declined\n\nPull request #${pull} was closed, and an edit does not open it again. Ask there why.\n`;

export const foreignEditAnswer = (editor: string): string =>
  `${code(editor)} has edited this issue. Only its author's own edits count, so nothing was done. If you wrote the issue and agree with all that it now says, edit it yourself.\n`;

export const TAKEN_BACK_ANSWER =
  '## Taken back\n\nThis issue was closed, and so is its pull request. To try again, reopen the issue and edit its text.\n';
