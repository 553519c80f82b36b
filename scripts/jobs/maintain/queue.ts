/** All that waits for a maintainer, in one list. */
import { APPROVED_LABEL, REASON_LABELS, VERDICT_LABELS } from '../../gate/report/labels.js';
import { code, fitBlocks, inBlocks } from '../../gate/report/markdown.js';
import { type JobOptions, type JobResult, openRegistry } from '../../registry/read/open.js';
import { GitHub } from '../../remote/github/api.js';
import { type IssueAction, trackIssue } from '../../remote/github/issues.js';
import { listPulls, ownRepository, type Pull } from '../../remote/github/pulls.js';
import { groupBy } from '../../util/plain-data.js';
import { shorten } from '../../util/text.js';

const MARKER = '<!-- plugdex:queue -->';

export const GROUPS = {
  withdrawal: 'Withdrawals',
  'needs-review': 'To decide, the greatest risk first',
  pass: 'Ready to merge',
  unjudged: 'Not judged yet',
  author: 'Waiting for their authors',
};

export interface Waiting {
  number: number;
  title: string;
  group: keyof typeof GROUPS;
  /** Why it waits, the most urgent first. */
  reasons: string[];
  opened_at: string | null;
}

export interface QueueResult extends JobResult {
  waiting: Waiting[];
  /** What became of the issue that shows the queue. */
  issue?: IssueAction;
}

function waitingOf({ number, title, labels, isDraft, openedAt }: Pull): Waiting {
  const has = (label: string): boolean => labels.some((each) => each.toLowerCase() === label);
  const reasons = REASON_LABELS.filter(has);
  const verdict = has(APPROVED_LABEL)
    ? 'pass'
    : (['needs-review', 'pass'] as const).find((each) => has(VERDICT_LABELS[each]));
  const isWithdrawal = verdict && reasons[0]?.endsWith('withdrawal');
  const group = isDraft || has(VERDICT_LABELS.fail) ? 'author' : isWithdrawal ? 'withdrawal' : (verdict ?? 'unjudged');
  return { number, title, group, reasons, opened_at: openedAt ?? null };
}

/** Withdrawals first, then by risk, and then the oldest. */
function inOrder(pulls: readonly Pull[]): Waiting[] {
  const groupOf = ({ group }: Waiting): number => Object.keys(GROUPS).indexOf(group);
  const riskOf = ({ reasons: [first] }: Waiting): number =>
    first ? REASON_LABELS.indexOf(first) : REASON_LABELS.length;
  return pulls.map(waitingOf).sort((a, b) => groupOf(a) - groupOf(b) || riskOf(a) - riskOf(b) || a.number - b.number);
}

function asMarkdown(waiting: readonly Waiting[]): string {
  const line = ({ number, title, reasons }: Waiting): string =>
    `- #${number} ${code(shorten(title, 100))}${reasons.length > 0 ? ` · **${reasons.join(', ')}**` : ''}`;
  const blocks = [...groupBy(waiting, ({ group }) => group)].flatMap(([group, own]) => [
    `### ${GROUPS[group]}`,
    ...inBlocks(own.map(line)),
  ]);
  const opening = 'Plugdex renews this list after each review, and every hour. Pin it, and leave it open.';
  return fitBlocks([opening, ...(blocks.length > 0 ? blocks : ['Nothing waits.'])], '`plugdex queue` lists them all.');
}

export async function queue(options: JobOptions & { post?: boolean }): Promise<QueueResult> {
  const { env, settings } = openRegistry(options);
  const [github, repository] = [new GitHub(env), ownRepository(env, settings)];
  const waiting = inOrder(await listPulls(github, repository, { state: 'open' }));
  // Once it is there it stays open, so that it keeps its address.
  const content = (present: string | undefined): { title: string; text: string } | undefined =>
    present === undefined && waiting.length === 0 ? undefined : { title: 'Review queue', text: asMarkdown(waiting) };
  return {
    ok: true,
    diagnostics: [],
    waiting,
    issue: options.post ? await trackIssue(github, repository, MARKER, content) : undefined,
  };
}
