import { mirror } from '../../../client/install/index.js';
import { asWarning } from '../../../util/findings/finding.js';
import { byteSize, count } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';
import { failedAsJson, progressOf } from '../../install-lines.js';
import { accessOptions, answering, type ClientFlags, connect, findingOfFailure } from '../../registry-client.js';

export const command: CommandSpec<ClientFlags & { out: string }> = {
  usage: '[ids...]',
  summary: 'copy a registry, or some of its plugins, with their packages, for use with no internet',
  options: [
    ...accessOptions(),
    { flags: '--out <dir>', help: 'the folder to make, or to bring up to date', required: true },
  ],
  run: (context, ids, flags) =>
    answering(
      async (diagnostics) => {
        const options = { out: context.path(flags.out), ids, onProgress: progressOf(context) };
        const { failed, lost, expires, ...result } = await mirror(connect(context, flags, diagnostics), options);
        const { out, plugins, packages, downloaded, bytes, removed } = result;
        diagnostics.push(
          ...failed.map((each) => findingOfFailure(each, 'copied')),
          ...lost.map((each) => ({
            ...asWarning(findingOfFailure(each, 'copied')),
            hint: 'It is yanked, so only a lock file would ask for it.',
          })),
        );
        return {
          data: { ...result, expires: expires ?? null, failed: failedAsJson(failed), lost: failedAsJson(lost) },
          lines: [
            `${out} has ${count(plugins.length, 'plugin')} and ${count(packages, 'package')}. Fetched ${downloaded} (${byteSize(bytes)}), and removed ${removed}.`,
            ...(expires === undefined
              ? []
              : [
                  Date.parse(expires) <= Date.now()
                    ? `Its signature expired on ${expires}, as the registry's own has.`
                    : `Its signature expires on ${expires}. Run this again before then.`,
                ]),
            ...(expires !== undefined && !flags.key
              ? ['That signature was not checked, since there was no --key.']
              : []),
          ],
        };
      },
      { 'not-ours': 'Choose another --out.' },
    ),
};
