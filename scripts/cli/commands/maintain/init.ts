import { init, type InitOptions } from '../../../jobs/setup/init.js';
import { builtInHosts, exampleHosts } from '../../../registry/read/load-settings.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec<InitOptions> = {
  usage: '[dir]',
  summary: 'start a registry; existing files are left alone',
  options: [
    {
      flags: '--host <name>',
      help: `${builtInHosts().join(', ')}; the examples ${exampleHosts().join(' and ')}; or the path of a profile`,
    },
    { flags: '--name <name>', help: "the registry's name (default: the folder's)" },
    { flags: '--repository <owner/repo>', help: "the registry's own repository (default: the git remote)" },
    { flags: '--url <url>', help: "its public address (default: the repository's Pages site)" },
    { flags: '--maintainer <login>', help: "a maintainer's GitHub login (repeatable)", repeatable: true },
    { flags: '--plugdex <spec>', help: 'how package.json depends on Plugdex, such as a git URL' },
  ],
  run({ job, path }, [dir], { host, ...flags }) {
    const result = init({
      ...job,
      ...flags,
      root: dir === undefined ? job.root : path(dir),
      host: host?.endsWith('.json') ? path(host) : host,
    });
    const { created, kept, next } = result;
    return {
      result,
      lines: [
        ...created.map((file) => `created  ${file}`),
        ...kept.map((file) => `kept     ${file}`),
        '',
        'Left to do:',
        ...next.map((step, index) => `  ${index + 1}. ${step}`),
      ],
    };
  },
};
