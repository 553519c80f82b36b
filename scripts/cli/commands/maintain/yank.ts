import { yank, type YankOptions } from '../../../maintain/yank.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec<Omit<YankOptions, 'target'>> = {
  usage: '<id@version>',
  summary: 'withdraw a version; its entry and pins stay',
  options: [
    { flags: '--reason <text>', help: 'why, for users to read' },
    { flags: '--security', help: 'tell apps that it is unsafe to keep running' },
    { flags: '--undo', help: 'offer the version again' },
  ],
  async run({ job }, [target = ''], flags) {
    const result = await yank({ ...job, ...flags, target });
    const { latest, stranded, file } = result;
    const lines = [
      `${flags.undo ? 'Restored' : 'Yanked'} ${target}. ${latest ? `The latest version is ${latest}.` : 'No version is left on offer.'}`,
      ...(stranded.length > 0
        ? [`This strands ${stranded.map(({ id, version }) => `${id}@${version}`).join(', ')}.`]
        : []),
      `Commit ${file} to publish this.`,
    ];
    return { result, lines };
  },
};
