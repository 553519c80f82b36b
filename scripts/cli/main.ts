import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type * as Commander from 'commander';
import { Failure, finding, misuse } from '../util/findings/finding.js';
import { bundled } from '../util/fs/bundled.js';
import { isSystemError, systemFailure } from '../util/fs/system-error.js';
import { lazyLibrary } from '../util/lazy-library.js';
import { messageOf } from '../util/text.js';
import type { CommandSpec, Context, Format, Outcome, Terminal } from './command.js';
import { exitStatus, print } from './output.js';
import { progressOn } from './progress.js';

const commander = lazyLibrary<typeof Commander>('commander');

/** The files of each folder in commands/. */
const GROUPS = {
  author: ['new', 'pack', 'check'],
  contribute: ['add', 'validate', 'verify', 'pin', 'format', 'install-hooks'],
  maintain: [
    'init',
    'migrate',
    'upgrade',
    'doctor',
    'import',
    'build',
    'serve',
    'queue',
    'review',
    'diff',
    'sync',
    'archive',
    'stats',
    'yank',
    'deprecate',
    'block',
    'badge',
    'move',
    'log',
    'keygen',
    'rotate',
  ],
  use: ['search', 'info', 'install', 'list', 'update', 'rollback', 'uninstall', 'mirror'],
  workflows: ['ci'],
};
const HEADINGS: Record<string, string> = {
  author: 'For authors, to make a plugin:',
  contribute: 'For authors, to list it in a clone of the registry:',
  maintain: 'For maintainers, to run a registry:',
  use: "For an app's users, to install plugins:",
  workflows: 'For the workflows:',
};
const COMMANDS = Object.entries(GROUPS).flatMap(([folder, names]) => names.map((name) => ({ folder, name })));
const FORMATS: Format[] = ['text', 'json', 'github'];

function failed(error: unknown, terminal: Terminal): Outcome {
  const hint = 'This is a bug in Plugdex. Run it again with PLUGDEX_DEBUG=1, and report the output.';
  const failure =
    error instanceof Failure
      ? error
      : isSystemError(error)
        ? systemFailure(error)
        : new Failure([finding('internal-error', messageOf(error), hint)], 3);
  if (terminal.env.PLUGDEX_DEBUG && error instanceof Error) terminal.stderr.write(`${error.stack ?? ''}\n`);
  const result = { ok: false, diagnostics: failure.diagnostics.map((each) => ({ ...each, at: undefined })) };
  return { result, status: failure.status === 1 ? exitStatus(result) || 1 : failure.status };
}

const hasOwnRoot = ({ options = [] }: CommandSpec<unknown>): boolean =>
  options.some(({ flags }) => flags.startsWith('--root '));

async function execute(spec: CommandSpec<unknown>, command: Commander.Command, terminal: Terminal): Promise<number> {
  const { format, ...given } = command.opts<{ root?: string; format: Format }>();
  const { root = '.', ...flags }: { root?: string } = hasOwnRoot(spec) ? {} : given;
  const progress = progressOn(terminal.stderr);
  const path = (typed: string): string => resolve(terminal.cwd, typed);
  const report = (outcome: Outcome): void => {
    progress.clear();
    print(outcome, format, terminal);
  };
  const context: Context = {
    terminal,
    format,
    path,
    report,
    job: { root: path(root), env: terminal.env, onProgress: progress.update },
  };
  let outcome: Outcome;
  try {
    outcome = await spec.run(context, command.args, hasOwnRoot(spec) ? given : flags);
  } catch (error) {
    outcome = failed(error, terminal);
  }
  report(outcome);
  return outcome.status ?? exitStatus(outcome.result);
}

function define(
  parent: Commander.Command,
  name: string,
  spec: CommandSpec<unknown>,
  onRun: (spec: CommandSpec<unknown>, command: Commander.Command) => Promise<void>,
): void {
  const { Option } = commander();
  const command = parent.command(`${name} ${spec.usage ?? ''}`.trim()).description(spec.summary);
  for (const { flags, help, required = false, repeatable } of spec.options ?? []) {
    const option = new Option(flags, help).makeOptionMandatory(required);
    command.addOption(
      repeatable ? option.argParser((value, earlier: string[] | undefined) => [...(earlier ?? []), value]) : option,
    );
  }
  if (!hasOwnRoot(spec)) command.option('--root <dir>', "the registry's folder (default: the working directory)");
  command.addOption(
    new Option('--format <format>', 'how to print')
      .choices(spec.hasMarkdown ? [...FORMATS, 'markdown'] : FORMATS)
      .default('text'),
  );
  command.action(() => onRun(spec, command));
}

/** `--root` and `--format` may also come before the command's name. */
function commandFirst(argv: readonly string[]): string[] {
  let index = 0;
  while (/^--(root|format)(=|$)/.test(argv[index] ?? '')) index += argv[index]?.includes('=') ? 1 : 2;
  return [...argv.slice(index), ...argv.slice(0, index)];
}

/** Runs the command line and returns its exit status. */
export async function main(typed: readonly string[], terminal: Terminal): Promise<number> {
  const argv = commandFirst(typed);
  const { version } = JSON.parse(readFileSync(bundled('package.json'), 'utf8')) as { version: string };
  const program = new (commander().Command)('plugdex')
    .description('Turns a git repository into a plugin registry.')
    .version(version)
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .addHelpText('after', '\n`plugdex COMMAND --help` shows its arguments and flags.')
    .enablePositionalOptions()
    .exitOverride();
  program.configureOutput({
    writeOut: (text) => terminal.stdout.write(text),
    writeErr: (text) => terminal.stderr.write(text),
    outputError: () => undefined,
  });

  let status = 0;
  const onRun = async (spec: CommandSpec<unknown>, command: Commander.Command): Promise<void> => {
    status = await execute(spec, command, terminal);
  };
  // Loading only the command that was asked for keeps start-up short.
  const asked = COMMANDS.find(({ name }) => name === argv[0]);
  for (const { folder, name } of asked ? [asked] : COMMANDS) {
    const loaded = (await import(`./commands/${folder}/${name}.js`)) as
      { command: CommandSpec<unknown> } | { summary: string; subcommands: Record<string, CommandSpec<unknown>> };
    program.commandsGroup(HEADINGS[folder] ?? '');
    if ('command' in loaded) define(program, name, loaded.command, onRun);
    else {
      const group = program.command(name).description(loaded.summary);
      for (const [subname, spec] of Object.entries(loaded.subcommands)) define(group, subname, spec, onRun);
    }
  }

  program.commandsGroup('Other:').helpCommand(true);

  try {
    await program.parseAsync(argv, { from: 'user' });
    return status;
  } catch (error) {
    if (!(error instanceof commander().CommanderError)) throw error;
    if (error.exitCode === 0) return 0;
    if (error.code === 'commander.help') return 2;
    const format =
      FORMATS.find((each) => ` ${argv.join(' ')} `.replace('--format=', '--format ').includes(` --format ${each} `)) ??
      'text';
    const help = asked ? `plugdex ${asked.name} --help` : 'plugdex --help';
    print(
      failed(
        misuse(
          error.message.replace(/^error: (.)/, (_, first: string) => first.toUpperCase()).replaceAll('\n', ' '),
          `See \`${help}\`.`,
        ),
        terminal,
      ),
      format,
      terminal,
    );
    return 2;
  }
}
