import { badge } from '../../../jobs/maintain/badge.js';
import type { CommandSpec } from '../../command.js';
import { commitAdvice } from '../../commit-advice.js';

export const command: CommandSpec<{ revoke?: boolean }> = {
  usage: '<id>',
  summary: 'mark a plugin as verified; for registry maintainers',
  options: [{ flags: '--revoke', help: 'take the badge away' }],
  run({ job }, [id = ''], { revoke }) {
    const result = badge({ ...job, id, revoke });
    return { result, lines: [`${id} is ${revoke ? 'not ' : ''}verified.`, commitAdvice(result.files)] };
  },
};
