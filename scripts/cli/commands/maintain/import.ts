import { importRegistry } from '../../../jobs/import/import.js';
import { unique } from '../../../util/plain-data.js';
import { count, grouped } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec<{ repository?: string }> = {
  usage: '<file>',
  summary: "bring in another registry's plugins",
  options: [
    { flags: '--repository <owner/repo>', help: 'for records that name no repository (default: GITHUB_REPOSITORY)' },
  ],
  async run({ job, path }, [file = ''], { repository }) {
    const result = await importRegistry({ ...job, file: path(file), repository });
    const { imported, unchanged, unpinned } = result;
    const plugins = count(unique(imported.map(({ id }) => id)).length, 'plugin');
    const lines = [
      `Imported ${count(imported.length, 'version')} of ${plugins}; ${unchanged.length} listed already.`,
      ...(unpinned > 0
        ? [
            `The file has no SHA-256 for ${grouped(unpinned)} of them. Run \`plugdex pin\`, or the app's feed will not offer those.`,
          ]
        : []),
    ];
    return { result, lines };
  },
};
