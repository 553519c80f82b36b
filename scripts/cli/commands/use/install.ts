import { type RegistryClient, RegistryError } from '../../../client/index.js';
import { type ConsentRequest, install, type Receipt } from '../../../client/install/index.js';
import { splitTarget } from '../../../registry/read/find-plugins.js';
import { type Finding, finding, refusal } from '../../../util/findings/finding.js';
import type { CommandSpec } from '../../command.js';
import { askForConsent, changeLines, progressOf } from '../../install-lines.js';
import { FOLDER_OPTIONS, type FolderFlags, inFolder, type PluginFolder } from '../../plugin-folder.js';
import { suggesting } from '../../registry-client.js';

/** Whether a registry lists the very bytes that are installed, as their origin or a mirror of it does. */
const listsPackage = (client: RegistryClient, { id, sha256 }: Receipt): Promise<boolean> =>
  client.get(id).then(
    ({ versions }) => versions.some(({ packages }) => packages.some((pin) => pin.sha256 === sha256)),
    (error: unknown) => {
      if (error instanceof RegistryError) return false;
      throw error;
    },
  );

/** The same id in two registries may be two plugins, so only the one that was named may change its registry. */
async function checkOrigins(
  folder: PluginFolder,
  client: RegistryClient,
  id: string,
  range?: string,
): Promise<Finding[]> {
  const { installed } = folder;
  const foreign = [];
  for (const receipt of installed)
    if ((folder.isNew || folder.originOf(receipt.id) !== client.url) && !(await listsPackage(client, receipt)))
      foreign.push(receipt.id);
  if (folder.isNew) folder.disown(foreign);
  if (foreign.length === 0) return [];

  const { order } = await client.resolve(id, { range, installed });
  const from = (each: string): string => folder.originOf(each) ?? 'a registry that is not known';
  const needed = foreign.find((each) => each !== id && order.some((release) => release.id === each));
  if (needed !== undefined)
    throw refusal(
      'client-refused',
      `${id} needs ${needed} from ${client.url}, and the ${needed} that is installed came from ${from(needed)}.`,
      `To replace it, first run \`plugdex install ${needed}\` with this --registry.`,
    );
  const message = `The ${id} that was installed came from ${from(id)}. It is replaced by that of ${client.url}.`;
  return foreign.includes(id)
    ? [finding('other-registry', message, 'If that was not meant, install it again from there.')]
    : [];
}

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
      const warnings = await suggesting(client, id, diagnostics, checkOrigins(folder, client, id, range));
      const result = await suggesting(
        client,
        id,
        diagnostics,
        install(client, id, { dir: folder.dir, range, consent, onProgress: progressOf(context) }),
      );
      const { version, path, changed, passedOver, setAside } = result;
      diagnostics.push(...warnings);
      folder.remember(client.url, [...changed, { id }]);
      return {
        data: { id, version, path, installed: changed, passed_over: passedOver, set_aside: setAside },
        lines: [...changeLines(result), `${id}@${version} is ${changed.length === 0 ? 'already ' : ''}in ${path}.`],
      };
    }),
};
