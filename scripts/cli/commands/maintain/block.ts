import { block, type BlockOptions } from '../../../jobs/maintain/block.js';
import { count } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';
import { commitAdvice } from '../../commit-advice.js';

const ROLES = {
  owner: 'owns its repository',
  member: 'is a member of its organisation',
  maintainer: 'co-maintains it',
};

export const command: CommandSpec<Omit<BlockOptions, 'account'>> = {
  usage: '<account>',
  summary: 'freeze every plugin that a GitHub account controls; for registry maintainers',
  options: [
    { flags: '--reason <text>', help: 'why; users read it on what --since withdraws' },
    { flags: '--since <time>', help: 'also withdraw for security what was released since, such as 2026-01-31T12:00Z' },
    { flags: '--undo', help: 'lift the block; what it withdrew stays withdrawn' },
  ],
  async run({ job }, [typed = ''], flags) {
    const result = await block({ ...job, ...flags, account: typed });
    const { account, plugins, files } = result;
    const name = `${account.login}${account.id === undefined ? '' : ` (id ${account.id})`}`;
    const lines = [
      flags.undo
        ? `${name} is not blocked. \`sync\` takes up whatever releases are there.`
        : `${name} is blocked. That freezes ${count(plugins.length, 'plugin')}, and any that it comes to control.`,
      ...plugins.map(
        ({ id, role, withdrawn }) =>
          `  ${id}: ${account.login} ${ROLES[role]}.${withdrawn.length > 0 ? ` Withdrawn for security: ${withdrawn.join(', ')}.` : ''}`,
      ),
      files.length > 1 ? `Commit the ${files.length} files in plugins/ to publish this.` : commitAdvice(files),
    ];
    return { result, lines };
  },
};
