import { GROUPS, queue } from '../../../jobs/maintain/queue.js';
import { groupBy } from '../../../util/plain-data.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec<{ post?: boolean }> = {
  summary: 'list the open pull requests: withdrawals first, and then by risk',
  options: [{ flags: '--post', help: 'also keep the issue "Review queue" current' }],
  async run({ job }, _, { post }) {
    const result = await queue({ ...job, post });
    const lines = [...groupBy(result.waiting, ({ group }) => group)].flatMap(([group, own]) => [
      `${GROUPS[group]}:`,
      ...own.map(
        ({ number, title, reasons }) =>
          `  #${number}  ${title}${reasons.length > 0 ? `  (${reasons.join(', ')})` : ''}`,
      ),
    ]);
    return { result, lines: lines.length > 0 ? lines : ['Nothing waits.'] };
  },
};
