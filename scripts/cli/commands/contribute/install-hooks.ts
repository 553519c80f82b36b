import { installHooks } from '../../../jobs/submit/hooks.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec = {
  summary: 'validate before each commit',
  run({ job }) {
    const result = installHooks(job);
    return { result, lines: result.installed ? [`${result.hook} validates the registry before each commit.`] : [] };
  },
};
