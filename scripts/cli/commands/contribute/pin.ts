import { pin } from '../../../jobs/submit/pin.js';
import { count } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';
import { packageLines } from './verify.js';

export const command: CommandSpec = {
  usage: '[id...]',
  summary: 'complete unpinned entries from their releases',
  async run({ job }, targets) {
    const result = await pin({ ...job, targets });
    const summary =
      result.pinned.length === 0 && result.ok
        ? 'Nothing is unpinned.'
        : `Pinned ${count(result.pinned.length, 'version')}.`;
    return { result, lines: [...packageLines(result.pinned), summary] };
  },
};
