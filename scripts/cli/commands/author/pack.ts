import { packFolder, type PackOptions } from '../../../jobs/author/pack.js';
import { byteSize } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';
import { fileLines } from '../../file-lines.js';
import { FOLDER_AS_PACKAGE, HOST_OPTION, hostFrom } from '../../host-flags.js';

export const command: CommandSpec<Omit<PackOptions, 'folder'>> = {
  usage: '[dir]',
  summary: "make a folder's package, with the same bytes each time",
  options: [
    { flags: '--out <file>', help: 'the archive to write, such as plugin.zip', required: true },
    HOST_OPTION,
    ...FOLDER_AS_PACKAGE,
  ],
  async run(context, [dir = '.'], flags) {
    const { job, path } = context;
    const result = await packFolder({
      ...job,
      ...flags,
      folder: path(dir),
      out: path(flags.out),
      host: hostFrom(context, flags.host),
    });
    const { size, sha256, files } = result;
    return { result, lines: [`Wrote ${flags.out}, ${byteSize(size)}, sha256:${sha256}`, ...fileLines(files)] };
  },
};
