import { uninstall } from '../../../client/install/index.js';
import { own } from '../../../util/plain-data.js';
import type { CommandSpec } from '../../command.js';
import { FOLDER_OPTIONS, type FolderFlags, inFolder, notInstalled } from '../../plugin-folder.js';

export const command: CommandSpec<FolderFlags & { force?: boolean }> = {
  usage: '<id>',
  summary: "remove an installed plugin's folder, with all that is in it",
  options: [...FOLDER_OPTIONS, { flags: '--force', help: 'remove it although other plugins need it' }],
  run: (context, [id = ''], flags) =>
    inFolder(context, flags, true, (folder) => {
      const removed = folder.installed.find((each) => each.id === id);
      if (!uninstall(id, { dir: folder.dir, force: flags.force })) throw notInstalled(id, folder);
      const left = folder.installed;
      const unneeded = left
        .map((each) => each.id)
        .filter(
          (each) => own(removed?.dependencies, each) && !left.some(({ dependencies }) => own(dependencies, each)),
        );
      return {
        data: { id, version: removed?.version, unneeded },
        lines: [
          `Removed ${id}@${removed?.version ?? ''}.`,
          ...unneeded.map((each) => `No installed plugin needs ${each} any more.`),
        ],
      };
    }),
};
