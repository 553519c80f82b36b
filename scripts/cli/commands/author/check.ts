import { type CodeReport, NO_GUARANTEE, rowsToShow } from '../../../gate/report/code-report.js';
import { check, type CheckOptions, type CheckResult } from '../../../jobs/author/check.js';
import { describeAbility } from '../../../model/package/abilities.js';
import { byteSize, count } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';
import { FOLDER_AS_PACKAGE, HOST_OPTION, hostFrom, rulesAt } from '../../host-flags.js';
import { accessOptions, answering, type ClientFlags, connect } from '../../registry-client.js';

type Flags = Pick<CheckOptions, 'host' | 'id' | 'include' | 'tag'> & ClientFlags;

function codeLines(report: CodeReport): string[] {
  const { found, not_read: unread, more } = rowsToShow(report);
  return [
    `Code: ${count(report.files_read, 'file')} read${found.length === 0 ? ', and no ability found' : ''}. ${NO_GUARANTEE}`,
    ...found.flatMap(({ ability, file, line, column, excerpt, declared, gained }) => {
      const marks = [gained && 'new', declared !== null && (declared ? 'declared' : 'not declared')].filter(Boolean);
      return [
        `  ${[ability, ...marks].join(', ')}: ${describeAbility(ability)}`,
        `    ${file}:${line}:${column}  ${excerpt}`,
      ];
    }),
    ...unread.map(({ file, why }) => `  not read: ${file}, since ${why}`),
    ...(more > 0 ? [`  and ${more} more, which --format json lists`] : []),
    ...(report.declared_only.length > 0 ? [`  declared, and not found: ${report.declared_only.join(', ')}`] : []),
  ];
}

function verdictLine({ ok, verdict, previous, min_release_age_hours: hours = 0 }: CheckResult): string {
  const after = previous ? ` After ${previous}, a` : ' A';
  if (!ok) return verdict ? 'Verdict: fail. It would not be listed.' : 'A registry would refuse it.';
  if (!verdict) return 'The package is sound. With --registry, it is also compared with the listed version.';
  return verdict === 'pass'
    ? `Verdict: pass.${after} release by its owner would be listed without a review${hours > 0 ? `, once it is ${count(hours, 'hour')} old` : ''}.`
    : `Verdict: needs-review.${after} release would wait for a maintainer, for the reasons above.`;
}

export const command: CommandSpec<Flags> = {
  usage: '[path]',
  summary: 'judge an archive or a folder as a registry would, before you release it',
  options: [
    HOST_OPTION,
    ...accessOptions({ help: 'use its rules, and say whether the release would pass or wait' }),
    { flags: '--tag <tag>', help: 'the tag that it will be released under' },
    ...FOLDER_AS_PACKAGE,
  ],
  run: (context, [path = '.'], { id, include, tag, ...flags }) =>
    answering(async (diagnostics) => {
      const client = flags.registry === undefined ? undefined : connect(context, flags, diagnostics);
      const registry = client && { client, settings: await rulesAt(context, client, flags, diagnostics) };
      const result = await check({
        ...context.job,
        id,
        include,
        tag,
        registry,
        path: context.path(path),
        host: hostFrom(context, flags.host),
      });
      const { diagnostics: found, ...data } = result;
      diagnostics.push(...found);
      const lines = [
        `${[data.id ?? 'A plugin', data.version].filter(Boolean).join(' ')}: ${count(data.files.length, 'file')}, ${byteSize(data.size)}, by the rules of ${data.host === 'The app' ? 'the generic host' : data.host}.`,
        `Permissions: ${data.permissions.join(', ') || 'none'}.`,
        ...(data.code ? codeLines(data.code) : []),
        verdictLine(result),
      ];
      return { data, lines };
    }),
};
