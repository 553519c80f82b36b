/** The steps that the workflows need besides the main commands. They live here so that they can be tested. */
import { appendFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findPullToJudge, type Judged, postVerdict } from '../../../ci/post-verdict.js';
import { commitAndPush } from '../../../ci/push.js';
import { guardSignature } from '../../../ci/signature-guard.js';
import { updateTrackingIssue } from '../../../ci/verify-issue.js';
import { unlessMissing } from '../../../files/system-error.js';
import type { Finding } from '../../../model/finding.js';
import { isRecord } from '../../../model/values.js';
import { openRegistry, resultOf } from '../../../registry/open.js';
import { type CommandSpec, wholeNumber } from '../../command.js';

const DONE = { ok: true, diagnostics: [] };

/** A result that an earlier job saved. Undefined if that job died before it was whole. */
function readSaved(path: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(readFileSync(path, 'utf8'));
    return isRecord(value) && Array.isArray(value.diagnostics) ? value : undefined;
  } catch {
    return undefined;
  }
}

const findPull: CommandSpec<{ number?: string; sha?: string; baseBranch: string }> = {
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
    if (job.env.GITHUB_OUTPUT)
      appendFileSync(
        job.env.GITHUB_OUTPUT,
        Object.entries(outputs)
          .map(([name, value]) => `${name}=${value}\n`)
          .join(''),
      );
    return {
      result: { ...DONE, ...outputs },
      lines: [`Pull request ${outputs.number}, by ${outputs.actor}, at ${outputs.head}.`],
    };
  },
};

const post: CommandSpec<{ pull: string; head: string }> = {
  usage: '<result.json>',
  summary: "post a saved review as the pull request's comment and commit status",
  options: [
    { flags: '--pull <number>', help: 'the pull request', required: true },
    { flags: '--head <commit>', help: 'the commit that was to be judged', required: true },
  ],
  async run({ job, path }, [file = ''], { pull, head }) {
    const saved = readSaved(path(file));
    const isWhole =
      saved?.head === head &&
      typeof saved.report === 'string' &&
      ['pass', 'needs-review', 'fail'].includes(String(saved.verdict));
    const { findings, state } = await postVerdict(
      openRegistry(job),
      wholeNumber(pull, '--pull'),
      head,
      isWhole ? (saved as unknown as Judged) : undefined,
    );
    const result = { ok: true, diagnostics: findings, state };
    return { result, lines: [`The commit status is ${state}.`] };
  },
};

const commit: CommandSpec<{ message: string }> = {
  usage: '<paths...>',
  summary: 'commit these paths and push them, also while others push',
  options: [{ flags: '--message <text>', help: "the commit's subject", required: true }],
  async run({ job }, paths, { message }) {
    const result = { ...DONE, ...(await commitAndPush(job.root, job.env, paths, message)) };
    return {
      result,
      lines: [
        ...result.dropped.map((file) => `Left ${file} to the next run: it changed meanwhile.`),
        result.pushed ? 'Pushed.' : 'Nothing to push.',
      ],
    };
  },
};

const trackIssue: CommandSpec<{ shards: string }> = {
  usage: '<dir>',
  summary: "keep one issue current with the saved results of verify's shards",
  options: [{ flags: '--shards <number>', help: 'how many results there should be', required: true }],
  async run({ job, path }, [dir = ''], { shards }) {
    const files = (unlessMissing(() => readdirSync(path(dir))) ?? []).sort();
    const results = Array.from(
      { length: Math.max(wholeNumber(shards, '--shards'), files.length, 1) },
      (_, index) => readSaved(join(path(dir), files[index] ?? ''))?.diagnostics as Finding[] | undefined,
    );
    const result = { ...DONE, issue: await updateTrackingIssue(openRegistry(job), results) };
    return { result, lines: [`Tracking issue: ${result.issue}.`] };
  },
};

const checkSignature: CommandSpec = {
  summary: 'fail if dist/ is unsigned, although the registry has a key or its live site is signed',
  async run({ job }) {
    const registry = openRegistry(job);
    return { result: resultOf(await guardSignature(registry), registry.source) };
  },
};

export const summary = 'steps for the workflows';
export const subcommands = {
  'find-pull': findPull,
  post,
  commit,
  'track-issue': trackIssue,
  'check-signature': checkSignature,
};
