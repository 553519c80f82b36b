import { existsSync } from 'node:fs';
import { validate } from '../../../jobs/check/validate.js';
import { misuse } from '../../../util/findings/finding.js';
import { count } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec<{ strict?: boolean; staged?: boolean }> = {
  usage: '[paths...]',
  summary: 'apply every offline rule and report all findings',
  options: [
    { flags: '--strict', help: 'count warnings as errors' },
    { flags: '--staged', help: 'check what git is about to commit' },
  ],
  async run({ job, path }, paths, { strict, staged }) {
    if (staged && paths.length > 0) throw misuse('--staged takes no paths.', 'Use one or the other.');
    // A path may be typed from the working directory or from the root.
    const located = paths.map((typed) =>
      path(typed).startsWith(job.root) && existsSync(path(typed)) ? path(typed) : typed,
    );
    const result = staged
      ? await (await import('../../../jobs/check/staged.js')).validateStaged({ ...job, strict })
      : await validate({ ...job, paths: located, strict });
    return {
      result,
      lines: result.ok ? [`Valid: ${count(result.plugins, 'plugin')}, ${count(result.versions, 'version')}.`] : [],
    };
  },
};
