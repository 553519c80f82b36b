/** The steps that the workflows need besides the main commands. They live here so that they can be tested. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { VerifyResult } from '../../../jobs/check/verify.js';
import { noteVerified, updateTrackingIssue } from '../../../jobs/ci/verify-issue.js';
import { openRegistry } from '../../../registry/read/open.js';
import { misuse } from '../../../util/findings/finding.js';
import { parseJson } from '../../../util/formats/json.js';
import { readLimited } from '../../../util/fs/file-tree.js';
import { unlessMissing } from '../../../util/fs/system-error.js';
import { type CommandSpec, wholeNumber } from '../../command.js';
import {
  checkLive,
  checkNewest,
  checkSignature,
  commit,
  planDeploy,
  pushSite,
  restoreCountsStep,
  saveCountsStep,
} from './publish-steps.js';
import { findPullStep, merge, post, sweepStep } from './pull-steps.js';
import { DONE, readSaved } from './step-files.js';

const trackIssue: CommandSpec<{ shards: string; note?: boolean }> = {
  usage: '<dir>',
  summary: "keep one issue current with the saved results of verify's shards",
  options: [
    { flags: '--shards <number>', help: 'how many results there should be', required: true },
    { flags: '--note', help: 'also record in .plugdex/ which packages are lost' },
  ],
  async run({ job, path }, [dir = ''], { shards, note }) {
    const files = (unlessMissing(() => readdirSync(path(dir))) ?? []).sort();
    const results = Array.from(
      { length: Math.max(wholeNumber(shards, '--shards'), files.length, 1) },
      (_, index) => readSaved(join(path(dir), files[index] ?? '')) as Partial<VerifyResult> | undefined,
    );
    const registry = openRegistry(job);
    if (note) noteVerified(registry, results);
    const result = {
      ...DONE,
      issue: await updateTrackingIssue(
        registry,
        results.map((each) => each?.diagnostics),
      ),
    };
    return { result, lines: [`Tracking issue: ${result.issue}.`] };
  },
};

const form: CommandSpec = {
  summary: 'answer the issue of the event in GITHUB_EVENT_PATH: open its pull request, or say what is wrong',
  async run({ job }) {
    const event = readLimited(job.env.GITHUB_EVENT_PATH ?? '', Infinity);
    if (!event) throw misuse('There is no event to answer.', 'Run this in a workflow, on the event "issues".');
    const { answerForm } = await import('../../../jobs/forms/answer-form.js');
    const result = await answerForm(openRegistry(job), parseJson(event, 'the event', 64));
    return { result, lines: [`Outcome: ${result.outcome}.`] };
  },
};

export const summary = 'steps for the workflows';
export const subcommands = {
  'find-pull': findPullStep,
  form,
  post,
  merge,
  sweep: sweepStep,
  commit,
  'restore-counts': restoreCountsStep,
  'save-counts': saveCountsStep,
  'check-signature': checkSignature,
  'plan-deploy': planDeploy,
  'push-site': pushSite,
  'check-newest': checkNewest,
  'check-live': checkLive,
  'track-issue': trackIssue,
};
