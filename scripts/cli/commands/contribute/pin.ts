import { repoint } from '../../../jobs/maintain/repoint.js';
import { pin } from '../../../jobs/submit/pin.js';
import { count } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';
import { commitAdvice } from '../../commit-advice.js';
import { packageLines } from './verify.js';

export const command: CommandSpec<{ url?: string }> = {
  usage: '[id...]',
  summary: 'complete unpinned entries from their releases',
  options: [{ flags: '--url <address>', help: 'for ID@VERSION: fetch the same bytes from here from now on' }],
  async run({ job }, targets, { url }) {
    if (url !== undefined) {
      const result = await repoint({ ...job, targets, url });
      return { result, lines: [commitAdvice(result.files)] };
    }
    const result = await pin({ ...job, targets });
    const summary =
      result.pinned.length === 0 && result.ok
        ? 'Nothing is unpinned.'
        : `Pinned ${count(result.pinned.length, 'version')}.`;
    return { result, lines: [...packageLines(result.pinned), summary] };
  },
};
