/** Turns an issue from a form into a pull request, or answers with what stands in the way. */
import type { Account } from '../../model/config/settings.js';
import type { RepositoryName } from '../../model/plugin/repository.js';
import { forcePush, git } from '../../registry/git/git.js';
import type { JobResult, Registry } from '../../registry/read/open.js';
import { dispatch } from '../../remote/github/actions.js';
import { GitHub } from '../../remote/github/api.js';
import { formBranch, markOf, markText, openOrRenew, reopen } from '../../remote/github/form-pulls.js';
import { countIssuesBy, findIssue, type Issue, toIssue, upsertComment } from '../../remote/github/issues.js';
import { readOwnRepository } from '../../remote/github/own-repository.js';
import { closeAsObsolete } from '../../remote/github/propose.js';
import { isDeclined, listPulls, listPullsOfBranch, ownRepository, type Pull } from '../../remote/github/pulls.js';
import { toAccount } from '../../remote/github/repositories.js';
import { Reply } from '../../remote/sources/reply.js';
import { asWarning, Failure, type Finding, findingsOf, isError } from '../../util/findings/finding.js';
import { sha256 } from '../../util/sha256.js';
import { review } from '../review/index.js';
import {
  declinedAnswer,
  foreignEditAnswer,
  isNotTheAuthors,
  openedAnswer,
  problemsAnswer,
  TAKEN_BACK_ANSWER,
} from './answers.js';
import { commitRequest } from './commit-request.js';
import { assertRoom, DAY_MS } from './limits.js';
import { isFromForm, readRequest } from './read-request.js';

const ANSWER_MARKER = '<!-- plugdex:answer -->';
const EDIT_MARKER = '<!-- plugdex:edited -->';

export interface FormResult extends JobResult {
  outcome: 'opened' | 'refused' | 'declined' | 'closed' | 'edited-by-another' | 'ignored';
  pull?: number;
}

interface Desk {
  registry: Registry;
  github: GitHub;
  repository: RepositoryName;
  issue: Issue;
  /** Those that this issue has had. */
  pulls: Pull[];
}

const ended = (outcome: FormResult['outcome'], pull?: number, diagnostics: Finding[] = []): FormResult => ({
  ok: !diagnostics.some(isError),
  diagnostics,
  outcome,
  pull,
});

/** Throws a Failure for a request that the gate would fail, so that no such pull request is ever opened. */
async function propose(
  { registry, github, repository, issue, pulls }: Desk,
  author: Required<Account>,
): Promise<{ pull: number; answer: string }> {
  const { root, env, settings } = registry;
  const request = readRequest(issue.body, settings);
  const [isWithdrawal, open] = [request.kind !== 'add', pulls.find(({ isOpen }) => isOpen)];
  if (!open || markOf(open)?.isWithdrawal !== isWithdrawal) {
    const today = await countIssuesBy(github, repository, author, new Date(Date.now() - DAY_MS));
    assertRoom(author.id, isWithdrawal, await listPulls(github, repository, { state: 'open' }), today);
  }
  const { commit, title, warnings } = await commitRequest(registry, request, author);
  const { verdict, diagnostics } = await review({ root, env, base: 'HEAD', head: commit, actor: author.login });
  if (verdict === 'fail') throw new Failure(diagnostics);

  const change = sha256(git(root, 'diff-tree', '-r', 'HEAD', commit)).slice(0, 16);
  const mark = open && markOf(open);
  // A new commit would cost the approval that the old one has.
  const head = mark?.change === change && mark.head === open?.head ? mark.head : commit;
  const shelved = open ? undefined : pulls.find(({ isMerged }) => !isMerged);
  if (shelved) await reopen(github, repository, shelved);
  if (head === commit) forcePush(root, commit, formBranch(issue.number));
  const { defaultBranch: base } = await readOwnRepository(github, repository);
  const body = `${markText({ authorId: author.id, isWithdrawal, head, change })}\n@${author.login} asked for this, and it is judged as theirs. Merge to approve it, or close it to decline.\n\nCloses #${issue.number}.\n`;
  const pull = await openOrRenew(github, repository, { base, head: formBranch(issue.number), title, body });
  // What the default token opens starts no workflow by itself. If this fails, the sweep finds it.
  await dispatch(github, repository, 'review.yml', base, { pull: String(pull) }).catch(findingsOf);
  return { pull, answer: openedAnswer(pull, verdict, warnings) };
}

async function takeBack({ github, repository, pulls }: Desk, why: string): Promise<void> {
  for (const pull of pulls.filter(({ isOpen }) => isOpen)) await closeAsObsolete(github, repository, pull, why);
}

/**
 * @param payload The event. Its sender and its body belong together, which those of the issue as it is now may not.
 */
export async function answerForm(registry: Registry, payload: unknown): Promise<FormResult> {
  const { env, settings } = registry;
  const event = new Reply(payload);
  const [action, issue, sender] = [
    event.at('action').text(),
    toIssue(event.at('issue')),
    toAccount(event.at('sender')),
  ];
  const { number, author, body } = issue;
  if (!author) return ended('ignored');
  const [github, repository] = [new GitHub(env), ownRepository(env, settings)];
  const now = await findIssue(github, repository, number);
  const desk = {
    registry,
    github,
    repository,
    issue,
    pulls: await listPullsOfBranch(github, repository, formBranch(number)),
  };
  const say = (text: string, marker = ANSWER_MARKER): Promise<void> =>
    upsertComment(github, repository, number, marker, text);
  const hasOpenPull = desk.pulls.some(({ isOpen }) => isOpen);
  if (!hasOpenPull && (!now?.isOpen || !isFromForm(body, settings))) return ended('ignored');
  if (!now?.isOpen) {
    await takeBack(desk, 'Its issue has been closed.');
    if (now) await say(TAKEN_BACK_ANSWER);
    return ended('closed');
  }
  // Reopening an issue, or changing its title, says nothing of who wrote its text.
  const changes = event.at('changes').orNone();
  const isOfText = action === 'opened' || (action === 'edited' && (!changes || changes.at('body').orNone()));
  if (!isOfText || now.body !== body) return ended('ignored');
  if (sender.id !== author.id) {
    await say(foreignEditAnswer(sender.login), EDIT_MARKER);
    return ended('edited-by-another');
  }
  const declined = hasOpenPull ? undefined : desk.pulls.find(isDeclined);
  if (declined) {
    await say(declinedAnswer(declined.number));
    return ended('declined', declined.number);
  }
  try {
    const { pull, answer } = await propose(desk, author);
    await say(answer);
    return ended('opened', pull);
  } catch (error) {
    const findings = findingsOf(error);
    const isOurs = findings.some(isNotTheAuthors);
    if (!isOurs) await takeBack(desk, 'Its issue now asks for something that cannot be done.');
    await say(problemsAnswer(findings));
    // An author's mistake is answered, and is no failure of the workflow.
    return ended('refused', undefined, isOurs ? findings : findings.map(asWarning));
  }
}
