import { count, shorten } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';
import { accessOptions, type ClientFlags, ENVIRONMENT_OPTIONS, withClient } from '../../registry-client.js';

const SHOWN = 20;

export const command: CommandSpec<ClientFlags> = {
  usage: '<query...>',
  summary: 'search a published registry',
  options: [...accessOptions(), ...ENVIRONMENT_OPTIONS],
  run: (context, words, flags) =>
    withClient(context, flags, async (client) => {
      const plugins = await client.search(words.join(' '));
      const lines = plugins
        .slice(0, SHOWN)
        .flatMap(({ id, latest, name, author, description, verified, deprecated }) => [
          `${id}@${latest}  ${name}, by ${author}${verified ? ' (verified)' : ''}${deprecated ? ' (deprecated)' : ''}`,
          `  ${shorten(description, 110)}`,
        ]);
      return {
        data: { plugins },
        lines: [
          ...lines,
          `${plugins.length > SHOWN ? `The first ${SHOWN} of ` : 'Found '}${count(plugins.length, 'plugin')}.`,
        ],
      };
    }),
};
