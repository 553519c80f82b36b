import { listInstalled, rollback } from '../../../client/install/index.js';
import { finding } from '../../../util/findings/finding.js';
import { quoteAll } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';
import { changeLines } from '../../install-lines.js';
import { DIR_OPTION, notInstalled, thenCheck } from '../../plugin-folder.js';
import { answering, type Hints } from '../../registry-client.js';

const BY_VERSION = '`plugdex install ID@VERSION` gets any version that its registry offers.';
const HINTS: Hints = {
  'not-found': `Only one earlier version is kept, until it is used. ${BY_VERSION}`,
  integrity: BY_VERSION,
  withdrawn: `${BY_VERSION} \`plugdex uninstall ID\` removes the plugin.`,
  'in-use': 'Name the plugins that have to go back together in one command.',
};

export const command: CommandSpec<{ dir: string }> = {
  usage: '<ids...>',
  summary: 'go back to the version before, with no network',
  options: [DIR_OPTION],
  run: (context, ids, flags) =>
    answering(async (diagnostics) => {
      const dir = context.path(flags.dir);
      const absent = ids.find((id) => !listInstalled(dir).some((each) => each.id === id));
      if (absent !== undefined) throw notInstalled(absent, dir);
      return thenCheck({ clients: [], options: { dir }, diagnostics }, () => {
        const { changed, setAside, altered } = rollback(ids, { dir });
        if (altered.length > 0)
          diagnostics.push(
            finding(
              'installed-altered',
              `${quoteAll(altered)} had been changed or deleted before the update, and is back as it then was.`,
              'If that was not your doing, `plugdex install ID@VERSION` gives the approved files.',
            ),
          );
        return {
          data: { rolled_back: changed, set_aside: setAside },
          lines: [
            ...changed.map(({ id, from, version }) => `${id} is back at ${version}, from ${from}.`),
            ...changeLines({ changed: [], passedOver: [], setAside }),
          ],
        };
      });
    }, HINTS),
};
