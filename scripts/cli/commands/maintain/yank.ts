import { yank, type YankOptions } from '../../../jobs/maintain/yank.js';
import { splitTarget } from '../../../registry/read/find-plugins.js';
import type { CommandSpec } from '../../command.js';
import { commitAdvice } from '../../commit-advice.js';

export const command: CommandSpec<Omit<YankOptions, 'target'>> = {
  usage: '<id@range>',
  summary: 'withdraw a version, or all in a range such as notes@*; entries and pins stay',
  options: [
    { flags: '--reason <text>', help: 'why, for users to read' },
    { flags: '--security', help: 'tell apps that it is unsafe to keep running' },
    { flags: '--undo', help: 'offer the version again' },
  ],
  async run({ job }, [target = ''], flags) {
    const result = await yank({ ...job, ...flags, target });
    const { latest, stranded, files, versions } = result;
    const lines = [
      `${flags.undo ? 'Restored' : 'Yanked'} ${splitTarget(target)[0]}@${versions.join(', ')}. ${latest ? `The latest version is ${latest}.` : 'No version is left on offer.'}`,
      ...(stranded.length > 0
        ? [`This strands ${stranded.map(({ id, version }) => `${id}@${version}`).join(', ')}.`]
        : []),
      commitAdvice(files),
    ];
    return { result, lines };
  },
};
