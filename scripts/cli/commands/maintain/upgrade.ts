import { upgrade } from '../../../jobs/setup/upgrade.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec<{ check?: boolean }> = {
  summary: 'renew the files that init wrote; an edited one is kept and named',
  options: [{ flags: '--check', help: 'write nothing, and exit with 1 if any is old' }],
  run({ job }, _, { check }) {
    const result = upgrade({ ...job, check });
    const { renewed } = result;
    const done = [
      ...renewed.map((file) => `renewed  ${file}`),
      'Commit these with .plugdex/, and then run `plugdex doctor`.',
    ];
    return { result, lines: [...(renewed.length === 0 ? ['Nothing to renew.'] : check ? [] : done), ...result.next] };
  },
};
