import type { InstalledStatus } from '../../../client/install/check-installed.js';
import type { CommandSpec } from '../../command.js';
import { checkFolder, FOLDER_OPTIONS, type FolderFlags, openFolder } from '../../plugin-folder.js';
import { answering } from '../../registry-client.js';

function remarksOn({ listing, update, yanked, deprecated, passedOver, pin, heldBack }: InstalledStatus): string[] {
  const waiting = passedOver.find(({ reason }) => !['yanked', 'prerelease', 'pinned'].includes(reason));
  return [
    listing === 'unlisted' && 'no longer listed',
    listing === 'unreadable' && 'its listing cannot be read',
    yanked && `${yanked.security ? 'WITHDRAWN FOR SECURITY' : 'yanked'}: ${yanked.reason}`,
    pin !== undefined && `pinned to ${pin}${heldBack === undefined ? '' : `, which holds back ${heldBack}`}`,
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
      const folder = await openFolder(context, flags, diagnostics);
      const statuses = await checkFolder(folder);
      const plugins = statuses.map((status) => ({
        id: status.id,
        version: status.installed,
        permissions: status.permissions,
        listing: status.listing,
        update: status.update?.version ?? null,
        added_permissions: status.update?.addedPermissions ?? [],
        yanked: status.yanked ?? null,
        deprecated: status.deprecated ?? null,
        registry: status.registry ?? null,
        pin: status.pin ?? null,
        held_back: status.heldBack ?? null,
        earlier: status.earlier ?? null,
      }));
      const lines = statuses.map((status) => [`${status.id}@${status.installed}`, ...remarksOn(status)].join('  '));
      return {
        data: { plugins },
        lines: lines.length > 0 ? lines : [`No plugin is installed in ${folder.options.dir}.`],
      };
    }),
};
