import { listInstalled, update, type UpdateResult } from '../../../client/install/index.js';
import { type Finding, finding } from '../../../util/findings/finding.js';
import { groupBy } from '../../../util/plain-data.js';
import { count, quoteAll } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';
import { askForConsent, changeLines, consentLines, failedAsJson, progressOf } from '../../install-lines.js';
import {
  firstClient,
  FOLDER_OPTIONS,
  type FolderFlags,
  notInstalled,
  openFolder,
  thenCheck,
} from '../../plugin-folder.js';
import { answering, findingOfFailure } from '../../registry-client.js';

function findingsIn({ withheld, failed, moved }: UpdateResult): Finding[] {
  return [
    ...failed.map((each) => findingOfFailure(each, 'updated')),
    ...withheld.map((request) =>
      finding(
        'client-refused',
        `Not updated without consent. ${consentLines([request])
          .map((line) => line.trim())
          .join(' ')}`,
        'To agree, run the command again with --yes.',
      ),
    ),
    ...[...groupBy(moved, ({ from, to }) => `came from ${from}, and will now be updated from ${to}`)].map(
      ([words, group]) =>
        finding(
          'other-registry',
          `${quoteAll(group.map(({ id }) => id))} ${words}, which lists the same packages.`,
          'If that was not meant, run `plugdex update` with the first address as --registry.',
        ),
    ),
  ];
}

export const command: CommandSpec<FolderFlags & { yes?: boolean }> = {
  usage: '[ids...]',
  summary: 'update the installed plugins together, and keep their own files',
  options: [...FOLDER_OPTIONS, { flags: '-y, --yes', help: 'agree to the permissions that the updates add' }],
  run: (context, named, flags) =>
    answering(async (diagnostics) => {
      const folder = await openFolder(context, flags, diagnostics);
      const { dir } = folder.options;
      return thenCheck(folder, async () => {
        const before = listInstalled(dir);
        const absent = named.find((id) => !before.some((each) => each.id === id));
        if (absent !== undefined) throw notInstalled(absent, dir);
        if (before.length > 0) firstClient(folder);
        const result = await update(folder.clients, {
          ...folder.options,
          ids: named.length > 0 ? named : undefined,
          consent: (requests) => flags.yes ?? (context.terminal.canAsk() && askForConsent(requests)),
          onProgress: progressOf(context),
        });
        const { changed, withheld, passedOver, setAside, failed } = result;
        diagnostics.push(...findingsIn(result));
        return {
          data: {
            updated: changed.map((each) => ({
              ...each,
              from: before.find(({ id }) => id === each.id)?.version ?? null,
            })),
            withheld,
            failed: failedAsJson(failed),
            passed_over: passedOver,
            set_aside: setAside,
          },
          lines: [
            ...changeLines(result),
            changed.length > 0 ? `Updated ${count(changed.length, 'plugin')}.` : 'Nothing was updated.',
          ],
        };
      });
    }),
};
