import { type ConsentRequest, install } from '../../../client/node/index.js';
import { splitTarget } from '../../../registry/find-plugins.js';
import type { CommandSpec } from '../../command.js';
import { askForConsent, changeLines, progressOf } from '../../install-lines.js';
import { FOLDER_OPTIONS, type FolderFlags, inFolder } from '../../plugin-folder.js';
import { suggesting } from '../../registry-client.js';

export const command: CommandSpec<FolderFlags & { yes?: boolean }> = {
  usage: '<id[@range]>',
  summary: 'install a published plugin and its dependencies, checked against their hashes',
  options: [...FOLDER_OPTIONS, { flags: '-y, --yes', help: 'agree to the permissions that it adds' }],
  run: (context, [target = ''], flags) =>
    inFolder(context, flags, false, async (folder, diagnostics) => {
      const [id, range] = splitTarget(target);
      const [client, isUpdate] = [folder.client(), folder.installed.some((each) => each.id === id)];
      function consent(requests: ConsentRequest[]): boolean | Promise<boolean> {
        if (flags.yes) return true;
        // A script that names a new plugin has chosen it. It has not chosen what a later version might add.
        return context.terminal.canAsk()
          ? askForConsent(requests)
          : !isUpdate && requests.every(({ from }) => from === undefined);
      }
      const result = await suggesting(
        client,
        id,
        diagnostics,
        install(client, id, { dir: folder.dir, range, consent, onProgress: progressOf(context) }),
      );
      const { version, path, changed, passedOver, setAside } = result;
      folder.remember(client.url, changed);
      return {
        data: { id, version, path, installed: changed, passed_over: passedOver, set_aside: setAside },
        lines: [...changeLines(result), `${id}@${version} is ${changed.length === 0 ? 'already ' : ''}in ${path}.`],
      };
    }),
};
