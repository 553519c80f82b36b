import { sync, type SyncOptions } from '../../../jobs/sync/sync.js';
import { count } from '../../../util/text.js';
import { type CommandSpec, SHARD_OPTION } from '../../command.js';

export const command: CommandSpec<SyncOptions> = {
  summary: 'list new releases that pass the gate, and hold the rest for review',
  options: [
    { flags: '--open-prs', help: 'open a pull request for each held version' },
    { flags: '--dry-run', help: 'write nothing; list what would be written' },
    SHARD_OPTION,
  ],
  async run({ job }, _, flags) {
    const result = await sync({ ...job, ...flags });
    const { added, held, writes } = result;
    const summary = `${flags.dryRun ? 'Would add' : 'Added'} ${count(added.length, 'version')}; ${held.length} held for review.`;
    return { result, lines: [...writes.map((write) => `${flags.dryRun ? 'Would' : 'Did'} ${write}`), summary] };
  },
};
