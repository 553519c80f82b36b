import { builtInHosts, exampleHosts } from '../registry/read/load-settings.js';
import type { Context, Option } from './command.js';

export const INIT_OPTIONS: Option[] = [
  {
    flags: '--host <name>',
    help: `${builtInHosts().join(', ')}; the examples ${exampleHosts().join(' and ')}; or the path of a profile`,
  },
  { flags: '--name <name>', help: "the registry's name (default: the folder's)" },
  { flags: '--repository <owner/repo>', help: "the registry's own repository (default: the git remote)" },
  { flags: '--url <url>', help: "its public address (default: the repository's Pages site)" },
  { flags: '--maintainer <login>', help: "a maintainer's GitHub login (repeatable)", repeatable: true },
  { flags: '--plugdex <spec>', help: 'how package.json depends on Plugdex, such as a git URL' },
];

export const placeAndHost = (
  { job, path }: Context,
  dir: string | undefined,
  host: string | undefined,
): { root: string; host?: string } => ({
  root: dir === undefined ? job.root : path(dir),
  host: host?.endsWith('.json') ? path(host) : host,
});

export const stepLines = (steps: readonly string[]): string[] =>
  steps.length > 0 ? ['', 'Left to do:', ...steps.map((step, index) => `  ${index + 1}. ${step}`)] : [];
