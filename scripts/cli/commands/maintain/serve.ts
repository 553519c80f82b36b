import { serve } from '../../../jobs/publish/serve/serve.js';
import { misuse } from '../../../util/findings/finding.js';
import { type CommandSpec, wholeNumber } from '../../command.js';
import { buildLine } from './build.js';

export const command: CommandSpec<{ port?: string }> = {
  summary: 'preview the registry on loopback, and rebuild when the tree changes',
  options: [{ flags: '--port <number>', help: 'the port (default: 4173; 0 for any free one)' }],
  async run({ job, report, terminal }, _, { port = '4173' }) {
    if (wholeNumber(port, '--port') > 65_535) throw misuse(`There is no port ${port}.`, 'Choose one up to 65535.');
    // The server keeps the process alive after this returns.
    const { url, first } = await serve({
      ...job,
      port: Number(port),
      onRebuild: (result) => report({ result, lines: [buildLine(result, terminal.cwd)] }),
    });
    const result = { ...first, url };
    return { result, lines: [buildLine(first, terminal.cwd), `Serving ${url} until you press Ctrl+C.`] };
  },
};
