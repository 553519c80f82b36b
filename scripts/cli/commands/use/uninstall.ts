import { listInstalled, uninstall } from '../../../client/install/index.js';
import { own } from '../../../util/plain-data.js';
import type { CommandSpec } from '../../command.js';
import { FOLDER_OPTIONS, type FolderFlags, notInstalled, openFolder, thenCheck } from '../../plugin-folder.js';
import { answering } from '../../registry-client.js';

export const command: CommandSpec<FolderFlags & { force?: boolean }> = {
  usage: '<id>',
  summary: "remove an installed plugin's folder, with all that is in it",
  options: [...FOLDER_OPTIONS, { flags: '--force', help: 'remove it although other plugins need it' }],
  run: (context, [id = ''], flags) =>
    answering(async (diagnostics) => {
      const folder = await openFolder(context, flags, diagnostics);
      const { dir } = folder.options;
      return thenCheck(folder, () => {
        const removed = listInstalled(dir).find((each) => each.id === id);
        if (!uninstall(id, { dir, force: flags.force })) throw notInstalled(id, dir);
        const left = listInstalled(dir);
        const unneeded = left
          .map((each) => each.id)
          .filter(
            (each) => own(removed?.dependencies, each) && !left.some(({ dependencies }) => own(dependencies, each)),
          );
        return {
          data: { id, version: removed?.version, unneeded },
          lines: [
            removed ? `Removed ${id}@${removed.version}.` : `Removed ${id} from the lock file.`,
            ...unneeded.map((each) => `No installed plugin needs ${each} any more.`),
          ],
        };
      });
    }),
};
