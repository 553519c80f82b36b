import { type ConsentRequest, install, listInstalled } from '../../../client/node/index.js';
import { splitTarget } from '../../../registry/find-plugins.js';
import type { CommandSpec } from '../../command.js';
import { askToConfirm } from '../../prompts.js';
import { CLIENT_OPTIONS, type ClientFlags, withClient } from '../../registry-client.js';

export const command: CommandSpec<ClientFlags & { dir: string; yes?: boolean }> = {
  usage: '<id[@range]>',
  summary: 'install a published plugin and its dependencies, checked against their hashes',
  options: [
    { flags: '--dir <dir>', help: "the app's plugin folder", required: true },
    { flags: '-y, --yes', help: 'agree to the permissions that it adds' },
    ...CLIENT_OPTIONS,
  ],
  run: (context, [target = ''], flags) =>
    withClient(context, flags, async (client) => {
      const { terminal, job } = context;
      const [id, range] = splitTarget(target);
      const dir = context.path(flags.dir);
      const isUpdate = listInstalled(dir).some((each) => each.id === id);

      function consent(requests: ConsentRequest[]): boolean | Promise<boolean> {
        if (flags.yes) return true;
        // A script that names a new plugin has chosen it. It has not chosen what a later version might add.
        if (!terminal.canAsk()) return !isUpdate && requests.every(({ from }) => from === undefined);
        return askToConfirm(
          `Allow ${requests.map((each) => `${each.id} to use ${each.addedPermissions.join(', ')}`).join('; and ')}?`,
        );
      }
      const onProgress = (received: number, total = Infinity): void => job.onProgress?.(received, total, 'Downloading');
      const { version, path, changed, passedOver } = await install(client, id, {
        dir,
        range: range === 'latest' ? undefined : range,
        consent,
        onProgress,
      });
      const lines = [
        ...passedOver
          .filter(({ reason }) => reason !== 'range')
          .slice(0, 5)
          .map((each) => `Passed over ${each.id}@${each.version}: ${each.message}.`),
        ...changed.flatMap(({ id: each, version: chosen, permissions, deprecated }) => [
          `Installed ${each}@${chosen}. Permissions: ${permissions.join(', ') || 'none'}.`,
          ...(deprecated ? [`${each} is deprecated: ${deprecated.reason}`] : []),
        ]),
        `${id}@${version} is ${changed.length === 0 ? 'already ' : ''}in ${path}.`,
      ];
      return { data: { id, version, path, installed: changed, passed_over: passedOver }, lines };
    }),
};
