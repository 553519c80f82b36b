import { format } from '../../../jobs/submit/format.js';
import { count } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec<{ check?: boolean }> = {
  summary: 'rewrite entries in the one standard form',
  options: [{ flags: '--check', help: 'write nothing; fail if an entry would change' }],
  async run({ job }, _, { check }) {
    const result = await format({ ...job, check });
    if (result.changed.length === 0) return { result, lines: result.ok ? ['Every entry is formatted.'] : [] };
    return {
      result,
      lines: check ? [] : [...result.changed, `Formatted ${count(result.changed.length, 'entry', 'entries')}.`],
    };
  },
};
