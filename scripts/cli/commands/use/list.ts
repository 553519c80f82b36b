import type { UpdateStatus } from '../../../client/index.js';
import type { CommandSpec } from '../../command.js';
import { FOLDER_OPTIONS, type FolderFlags, PluginFolder } from '../../plugin-folder.js';
import { answering } from '../../registry-client.js';

function remarksOn({ listing, update, yanked, deprecated, passedOver }: UpdateStatus): string[] {
  const waiting = passedOver.find(({ reason }) => reason !== 'yanked' && reason !== 'prerelease');
  return [
    listing === 'unlisted' && 'no longer listed',
    listing === 'unreadable' && 'its listing cannot be read',
    yanked && `${yanked.security ? 'WITHDRAWN FOR SECURITY' : 'yanked'}: ${yanked.reason}`,
    update &&
      `update: ${update.version}${update.addedPermissions.length > 0 ? `, which adds ${update.addedPermissions.join(', ')}` : ''}`,
    !update && waiting && `${waiting.version} is out, but ${waiting.message}`,
    deprecated && `deprecated: ${deprecated.reason}${deprecated.replaced_by ? ` (use ${deprecated.replaced_by})` : ''}`,
  ].filter((each) => typeof each === 'string');
}

export const command: CommandSpec<FolderFlags> = {
  summary: 'show the installed plugins, with their updates and notices',
  options: FOLDER_OPTIONS,
  run: (context, _, flags) =>
    answering(async (diagnostics) => {
      const folder = new PluginFolder(context, flags, diagnostics, true);
      const statuses = await folder.check();
      const rows = folder.installed.map((receipt) => ({
        receipt,
        status: statuses.find(({ id }) => id === receipt.id),
      }));
      const plugins = rows.map(({ receipt: { id, version, permissions }, status }) => ({
        id,
        version,
        permissions,
        listing: status?.listing ?? 'unknown',
        update: status?.update?.version ?? null,
        added_permissions: status?.update?.addedPermissions ?? [],
        yanked: status?.yanked ?? null,
        deprecated: status?.deprecated ?? null,
      }));
      const lines = rows.map(({ receipt: { id, version }, status }) =>
        [`${id}@${version}`, ...(status ? remarksOn(status) : [])].join('  '),
      );
      return { data: { plugins }, lines: lines.length > 0 ? lines : [`No plugin is installed in ${folder.dir}.`] };
    }),
};
