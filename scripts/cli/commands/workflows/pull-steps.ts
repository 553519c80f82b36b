import { mergeIfPassed } from '../../../jobs/ci/auto-merge.js';
import type { Judged } from '../../../jobs/ci/gate-status.js';
import { findPullToJudge, postVerdict } from '../../../jobs/ci/post-verdict.js';
import { sweep } from '../../../jobs/ci/sweep.js';
import { openRegistry } from '../../../registry/read/open.js';
import { hasErrors } from '../../../util/findings/finding.js';
import { count } from '../../../util/text.js';
import { type CommandSpec, type Option, wholeNumber } from '../../command.js';
import { DONE, readSaved, setOutputs } from './step-files.js';

export const findPullStep: CommandSpec<{ number?: string; sha?: string; baseBranch: string }> = {
  summary: 'find the pull request to judge, and write number, actor and head to GITHUB_OUTPUT',
  options: [
    { flags: '--base-branch <name>', help: 'the default branch', required: true },
    { flags: '--number <number>', help: 'its number, if known' },
    { flags: '--sha <commit>', help: "its head's commit" },
  ],
  async run({ job }, _, { number, sha, baseBranch }) {
    const wanted = number ? { number: wholeNumber(number, '--number') } : { head: sha ?? '' };
    const pull = await findPullToJudge(openRegistry(job), baseBranch, wanted);
    if (!pull) return { result: DONE, lines: ['No open pull request to the default branch matches.'] };
    const outputs = { number: pull.number, actor: pull.author.login, head: pull.head };
    setOutputs(job.env, outputs);
    return {
      result: { ...DONE, ...outputs },
      lines: [`Pull request ${outputs.number}, by ${outputs.actor}, at ${outputs.head}.`],
    };
  },
};

export interface PullFlags {
  pull: string;
  head: string;
}

const PULL_OPTIONS: Option[] = [
  { flags: '--pull <number>', help: 'the pull request', required: true },
  { flags: '--head <commit>', help: 'the commit that was to be judged', required: true },
];

function savedReview(path: string, head: string): Judged | undefined {
  const saved = readSaved(path);
  const isWhole =
    saved?.head === head &&
    typeof saved.report === 'string' &&
    ['pass', 'needs-review', 'fail'].includes(String(saved.verdict));
  return isWhole ? (saved as unknown as Judged) : undefined;
}

export const post: CommandSpec<PullFlags> = {
  usage: '<result.json>',
  summary: "post a saved review as the pull request's comment and commit status",
  options: PULL_OPTIONS,
  async run({ job, path }, [file = ''], { pull, head }) {
    const [registry, judged] = [openRegistry(job), savedReview(path(file), head)];
    const { findings, state } = await postVerdict(registry, wholeNumber(pull, '--pull'), head, judged);
    setOutputs(job.env, { merge: registry.settings.autoMerge && judged?.verdict === 'pass' });
    const result = { ok: true, diagnostics: findings, state };
    return { result, lines: [`The commit status is ${state}.`] };
  },
};

export const merge: CommandSpec<PullFlags> = {
  usage: '<result.json>',
  summary: 'with "auto_merge", merge the pull request if the saved review is a complete pass, and start Publish',
  options: PULL_OPTIONS,
  async run({ job, path }, [file = ''], { pull, head }) {
    const outcome = await mergeIfPassed(
      openRegistry(job),
      wholeNumber(pull, '--pull'),
      head,
      savedReview(path(file), head),
    );
    return {
      result: { ok: !hasErrors(outcome.diagnostics), ...outcome },
      lines: [outcome.merged ? 'Merged.' : `Not merged. ${outcome.reason ?? ''}`],
    };
  },
};

export const sweepStep: CommandSpec = {
  summary: 'start the review of pull requests that have no verdict, or one that may no longer hold',
  async run({ job }) {
    const swept = await sweep(openRegistry(job));
    const lines = swept.started.map(({ number, reason }) => `Started the review of pull request ${number}: ${reason}.`);
    return {
      result: { ok: swept.diagnostics.length === 0, ...swept },
      lines: [...lines, `${count(swept.waiting, 'pull request')} left for the next sweep.`],
    };
  },
};
