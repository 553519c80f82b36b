import { existsSync } from 'node:fs';
import { count } from '../../../model/text.js';
import { validate } from '../../../validate/validate.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec<{ strict?: boolean }> = {
  usage: '[paths...]',
  summary: 'apply every offline rule and report all findings',
  options: [{ flags: '--strict', help: 'count warnings as errors' }],
  async run({ job, path }, paths, { strict }) {
    // A path may be typed from the working directory or from the root.
    const located = paths.map((typed) =>
      path(typed).startsWith(job.root) && existsSync(path(typed)) ? path(typed) : typed,
    );
    const result = await validate({ ...job, paths: located, strict });
    return {
      result,
      lines: result.ok ? [`Valid: ${count(result.plugins, 'plugin')}, ${count(result.versions, 'version')}.`] : [],
    };
  },
};
