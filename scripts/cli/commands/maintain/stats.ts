import { stats } from '../../../jobs/publish/stats/stats.js';
import { count } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec = {
  summary: 'refresh the likes and downloads in stats.json',
  async run({ job }) {
    const result = await stats(job);
    const source = result.source === 'github' ? 'releases' : 'Supabase';
    return {
      result,
      lines: [
        `Counted ${count(result.refreshed, 'plugin')} from ${source}.${result.ok ? '' : ' The others keep their last counts.'}`,
      ],
    };
  },
};
