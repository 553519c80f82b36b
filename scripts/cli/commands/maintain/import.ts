import { importRegistry } from '../../../jobs/import/import.js';
import { unique } from '../../../util/plain-data.js';
import { count, grouped } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec<{ repository?: string; baseUrl?: string }> = {
  usage: '<file>',
  summary: "bring in another registry's plugins, from a file or a folder of them",
  options: [
    { flags: '--repository <owner/repo>', help: 'for records that name no repository (default: GITHUB_REPOSITORY)' },
    { flags: '--base-url <url>', help: 'where the file was served, for packages with relative addresses' },
  ],
  async run({ job, path }, [file = ''], flags) {
    const result = await importRegistry({ ...job, ...flags, file: path(file) });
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
