import { init, type InitOptions } from '../../../jobs/setup/init.js';
import { pointToMigrate } from '../../../jobs/setup/old-registry/point-to-migrate.js';
import type { CommandSpec } from '../../command.js';
import { INIT_OPTIONS, placeAndHost, stepLines } from '../../init-flags.js';

export const command: CommandSpec<InitOptions> = {
  usage: '[dir]',
  summary: 'start a new registry; existing files are left alone',
  options: INIT_OPTIONS,
  async run(context, [dir], flags) {
    const options = { ...context.job, ...flags, ...placeAndHost(context, dir, flags.host) };
    const diagnostics = await pointToMigrate(options.root);
    const started = init(options);
    const { created, kept } = started;
    const next = diagnostics.length > 0 ? ['Run `plugdex migrate`. It names the steps that are left.'] : started.next;
    return {
      result: { ...started, diagnostics, next },
      lines: [
        ...created.map((file) => `created  ${file}`),
        ...kept.map((file) => `kept     ${file}`),
        ...stepLines(next),
      ],
    };
  },
};
