import { archive } from '../../../jobs/archive/archive.js';
import { ARCHIVE_FOLDER } from '../../../model/package/copies.js';
import { count, grouped } from '../../../util/text.js';
import { type CommandSpec, wholeNumber } from '../../command.js';

export const command: CommandSpec<{ most?: string; remove?: string }> = {
  usage: '[id...]',
  summary: 'keep a copy of each pinned package that has none',
  options: [
    { flags: '--most <number>', help: 'copy no more than this many, and leave the rest to the next run' },
    { flags: '--remove <reason>', help: 'remove the copies of these plugins or versions, and never make them again' },
  ],
  async run({ job }, targets, { most, remove }) {
    const result = await archive({
      ...job,
      targets,
      remove,
      most: most === undefined ? undefined : wholeNumber(most, '--most'),
    });
    const { copied, removed, waiting } = result;
    const lines =
      result.archive === 'off'
        ? ['The archive is off. To turn it on, set "archive" to "folder" or "releases" in the config.']
        : [
            `Copied ${count(copied.length, 'package')}, and removed ${removed.length}.${waiting > 0 ? ` ${grouped(waiting)} still have no copy.` : ''}`,
            ...(copied.length + removed.length > 0 || remove !== undefined
              ? [
                  `Commit ${result.archive === 'folder' ? `${ARCHIVE_FOLDER}/ and ` : ''}.plugdex/, so that the build knows.`,
                ]
              : []),
          ];
    return { result, lines };
  },
};
