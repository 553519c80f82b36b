import { importRegistry } from '../../../adopt/import.js';
import { count } from '../../../model/text.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec<{ repository?: string }> = {
  usage: '<file>',
  summary: "bring in another registry's plugins",
  options: [
    { flags: '--repository <owner/repo>', help: 'for records that name no repository (default: GITHUB_REPOSITORY)' },
  ],
  async run({ job, path }, [file = ''], { repository }) {
    const result = await importRegistry({ ...job, file: path(file), repository });
    return {
      result,
      lines: [`Imported ${count(result.imported.length, 'plugin')}; ${result.unchanged.length} listed already.`],
    };
  },
};
