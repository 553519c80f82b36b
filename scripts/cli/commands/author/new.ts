import { relative } from 'node:path';
import { type NewOptions, newPlugin } from '../../../jobs/author/new.js';
import { misuse } from '../../../util/findings/finding.js';
import type { CommandSpec } from '../../command.js';
import { fileLines } from '../../file-lines.js';
import { HOST_OPTION, hostFrom, rulesAt } from '../../host-flags.js';
import { askOn } from '../../prompts.js';
import { accessOptions, answering, type ClientFlags, connect } from '../../registry-client.js';

type Flags = Omit<NewOptions, 'folder'> & ClientFlags & { yes?: boolean };

export const command: CommandSpec<Flags> = {
  usage: '<dir>',
  summary: 'start a plugin, with a workflow that releases it',
  options: [
    { ...HOST_OPTION, help: 'the app: a built-in host or the path of a profile (default: generic)' },
    ...accessOptions({ help: "take the app from this registry's rules" }),
    { flags: '-y, --yes', help: 'ask nothing; take the suggested answers' },
    { flags: '--id <id>', help: "its id (default: from the folder's name)" },
    { flags: '--name <name>', help: 'the name that users see' },
    { flags: '--author <name>', help: "the author's name (default: git's user.name)" },
    { flags: '--description <text>', help: 'what it does' },
    { flags: '--plugdex <spec>', help: 'where the workflow gets Plugdex, such as a git URL' },
  ],
  run: (context, [dir = '.'], { yes, host, registry: url, key, headerEnv, allowExpired, ...flags }) =>
    answering(async (diagnostics) => {
      const access = { registry: url, key, headerEnv, allowExpired };
      const { job, terminal, path } = context;
      const settings =
        url === undefined || host
          ? undefined
          : await rulesAt(context, connect(context, access, diagnostics), access, diagnostics);
      if (url !== undefined && !host && !settings)
        throw misuse(`${url} does not say which app it is for.`, 'Check the address, or pass --host.');
      const ask = yes ? undefined : askOn(terminal);
      const result = await newPlugin({
        ...job,
        ...flags,
        folder: path(dir),
        host: hostFrom(context, host),
        settings,
        ask,
      });
      const lines = [
        `Started ${result.id} ${result.version} in ${relative(terminal.cwd, path(dir)) || '.'}:`,
        ...fileLines(result.created),
        ...result.kept.map((file) => `  ${file} was there, and is kept`),
        '',
        ...result.next,
      ];
      return { data: result, lines };
    }),
};
