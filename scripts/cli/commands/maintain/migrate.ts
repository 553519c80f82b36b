import { migrate, type MigrateOptions, type MigrateResult } from '../../../jobs/setup/migrate/migrate.js';
import { finding } from '../../../util/findings/finding.js';
import type { CommandSpec } from '../../command.js';
import { INIT_OPTIONS, placeAndHost, stepLines } from '../../init-flags.js';
import { planLines } from '../../migration-lines.js';
import { askOn, askToConfirm } from '../../prompts.js';

export const command: CommandSpec<Omit<MigrateOptions, 'confirm'> & { yes?: boolean }> = {
  usage: '[dir]',
  summary: "turn an existing registry's clone into a Plugdex one, and keep its address current",
  options: [
    { flags: '--dry-run', help: 'show the plan, and change nothing' },
    { flags: '-y, --yes', help: 'ask nothing; a workflow that may be in the way is kept and named' },
    { flags: '--feed <file>', help: 'the old feed, if it is not in the repository or several files could be it' },
    { flags: '--retire <workflow>', help: 'remove this workflow (repeatable)', repeatable: true },
    { flags: '--keep <workflow>', help: 'this workflow is not in the way (repeatable)', repeatable: true },
    { flags: '--allow-shrink', help: 'go on although plugins would leave the feed' },
    ...INIT_OPTIONS,
  ],
  async run(context, [dir], { yes = false, ...flags }) {
    const { job, terminal, path, format, report } = context;
    const ask = yes || flags.dryRun ? undefined : askOn(terminal);
    const isShownFirst = ask !== undefined && format === 'text';
    let wasShown = false;
    async function confirm(plan: MigrateResult): Promise<boolean> {
      if (!ask) return yes;
      wasShown = isShownFirst;
      if (isShownFirst) report({ result: plan, lines: planLines(plan) });
      return askToConfirm('Make these changes?', isShownFirst ? [] : planLines(plan));
    }
    const result = await migrate({
      ...job,
      ...flags,
      ...placeAndHost(context, dir, flags.host),
      feed: flags.feed && path(flags.feed),
      ask,
      confirm,
    });
    const { ok, applied, files, next, diagnostics } = result;
    const ending = applied
      ? ['', 'Done. Nothing is committed.', ...stepLines(next)]
      : [
          '',
          files.length === 0 ? 'Nothing to change.' : 'Nothing was changed.',
          ...stepLines(flags.dryRun ? next : []),
        ];
    if (wasShown as boolean) return { result: { ...result, diagnostics: [] }, lines: ending };
    const lines = [...planLines(result), ...ending];
    if (!ok || applied || files.length === 0 || flags.dryRun || ask) return { result, lines };
    const unasked = finding(
      'usage',
      'There is no terminal in which to ask whether to go on.',
      'Read the plan, and pass --yes.',
    );
    return { result: { ...result, ok: false, diagnostics: [...diagnostics, unasked] }, lines, status: 2 };
  },
};
