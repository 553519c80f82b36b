import { appendFileSync } from 'node:fs';
import { postComment } from '../../../jobs/ci/post-verdict.js';
import { review } from '../../../jobs/review/review.js';
import { writeFileAtomic } from '../../../util/fs/atomic.js';
import { toJsonFile } from '../../../util/plain-data.js';
import { type CommandSpec, wholeNumber } from '../../command.js';

interface Flags {
  base: string;
  head?: string;
  actor: string;
  comment?: string;
  pull?: string;
  output?: string;
}

const VERDICTS = {
  pass: 'Verdict: pass.',
  'needs-review': 'Verdict: needs-review. A maintainer decides.',
  fail: 'Verdict: fail.',
};

export const command: CommandSpec<Flags> = {
  summary: 'judge a change by the gate: pass, needs-review or fail',
  hasMarkdown: true,
  options: [
    { flags: '--base <ref>', help: 'the branch that it would be merged into', required: true },
    { flags: '--head <ref>', help: 'the change (default: HEAD)' },
    { flags: '--actor <login>', help: "the GitHub login of the pull request's author", required: true },
    { flags: '--comment <number>', help: 'post the report on this pull request' },
    { flags: '--pull <number>', help: "the pull request's number, without posting" },
    { flags: '--output <file>', help: 'also save the result as JSON' },
  ],
  async run({ job, path }, _, { base, head, actor, comment, pull = comment, output }) {
    const number = pull === undefined ? undefined : wholeNumber(pull, comment ? '--comment' : '--pull');
    const result = await review({ ...job, base, head, actor, pull: number });
    // Before the comment, so that the verdict can be read whatever becomes of that.
    if (job.env.GITHUB_STEP_SUMMARY) appendFileSync(job.env.GITHUB_STEP_SUMMARY, result.report);
    if (output) writeFileAtomic(path(output), toJsonFile(result));
    if (comment && number) result.diagnostics.push(...(await postComment(job.env, {}, number, result.report)));
    return {
      result,
      markdown: result.report,
      lines: [
        ...(result.changed_files === 0
          ? ['Nothing was judged, since the head changes no file. Commit your change on a branch, and run this again.']
          : []),
        VERDICTS[result.verdict],
      ],
      status: result.verdict === 'fail' ? 1 : result.complete ? 0 : 3,
    };
  },
};
