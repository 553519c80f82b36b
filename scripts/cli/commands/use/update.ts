import { RegistryError } from '../../../client/index.js';
import { update, type UpdateResult } from '../../../client/install/index.js';
import { finding } from '../../../util/findings/finding.js';
import { count } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';
import { askForConsent, changeLines, consentLines, progressOf } from '../../install-lines.js';
import { FOLDER_OPTIONS, type FolderFlags, inFolder, notInstalled } from '../../plugin-folder.js';
import { findingOfClient } from '../../registry-client.js';

export const command: CommandSpec<FolderFlags & { yes?: boolean }> = {
  usage: '[ids...]',
  summary: 'update the installed plugins together, and keep their own files',
  options: [...FOLDER_OPTIONS, { flags: '-y, --yes', help: 'agree to the permissions that the updates add' }],
  run: (context, named, flags) =>
    inFolder(context, flags, true, async (folder, diagnostics) => {
      const before = folder.installed;
      const absent = named.find((id) => !before.some((each) => each.id === id));
      if (absent !== undefined) throw notInstalled(absent, folder);
      if (before.length > 0) folder.client();

      const results: UpdateResult[] = [];
      const groups = folder
        .groups()
        .map(({ client, ids }) => ({ client, ids: ids.filter((id) => named.length === 0 || named.includes(id)) }))
        .filter(({ ids }) => ids.length > 0);
      for (const { client, ids } of groups) {
        try {
          const result = await update(client, {
            dir: folder.dir,
            ids,
            consent: (requests) => flags.yes ?? (context.terminal.canAsk() && askForConsent(requests)),
            onProgress: progressOf(context),
          });
          folder.remember(client.url, result.changed);
          results.push(result);
        } catch (error) {
          // One registry's trouble must not keep back another's updates.
          if (groups.length === 1 || !(error instanceof RegistryError)) throw error;
          diagnostics.push(findingOfClient(error));
        }
      }
      const all = <Key extends keyof UpdateResult>(key: Key): UpdateResult[Key] =>
        results.flatMap((each): unknown[] => each[key]) as UpdateResult[Key];
      const [changed, withheld] = [all('changed'), all('withheld')];
      for (const request of withheld)
        diagnostics.push(
          finding(
            'client-refused',
            `Not updated without consent. ${consentLines([request])
              .map((line) => line.trim())
              .join(' ')}`,
            'To agree, run the command again with --yes.',
          ),
        );
      return {
        data: {
          updated: changed.map((each) => ({ ...each, from: before.find(({ id }) => id === each.id)?.version ?? null })),
          withheld,
          passed_over: all('passedOver'),
          set_aside: all('setAside'),
        },
        lines: [
          ...results.flatMap(changeLines),
          changed.length > 0 ? `Updated ${count(changed.length, 'plugin')}.` : 'Nothing was updated.',
        ],
      };
    }),
};
