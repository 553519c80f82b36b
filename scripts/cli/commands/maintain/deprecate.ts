import { deprecate, type DeprecateOptions } from '../../../jobs/maintain/deprecate.js';
import type { CommandSpec } from '../../command.js';
import { commitAdvice } from '../../commit-advice.js';

export const command: CommandSpec<Omit<DeprecateOptions, 'id'>> = {
  usage: '<id>',
  summary: 'retire a plugin, and freeze it: sync passes it over, and any change needs review',
  options: [
    { flags: '--reason <text>', help: 'why, for users to read' },
    { flags: '--replaced-by <id>', help: 'the plugin to use in its place' },
    { flags: '--undo', help: 'lift the deprecation' },
  ],
  run({ job }, [id = ''], flags) {
    const result = deprecate({ ...job, ...flags, id });
    const state = flags.undo
      ? `${id} is not deprecated.`
      : `${id} is deprecated. Its versions stay on offer until they are yanked.`;
    return { result, lines: [state, commitAdvice(result.files)] };
  },
};
