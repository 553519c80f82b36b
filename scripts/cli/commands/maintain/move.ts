import { move, type MoveOptions } from '../../../jobs/maintain/move.js';
import type { CommandSpec } from '../../command.js';
import { commitAdvice } from '../../commit-advice.js';

export const command: CommandSpec<Omit<MoveOptions, 'id'>> = {
  usage: '<id>',
  summary: "rename a plugin's author, or record that its repository has changed hands",
  options: [
    { flags: '--author <name>', help: "the author's new name; the folder follows it" },
    { flags: '--repository <url>', help: 'the repository from now on; GitHub is asked for its ids' },
  ],
  async run({ job }, [id = ''], flags) {
    const result = await move({ ...job, ...flags, id });
    const { from, to, author, repository, maintainers } = result;
    const lines = [
      `${id} is by ${author}, from ${repository}.`,
      result.badge_cleared &&
        `Its badge vouched for the old owner, and is cleared. \`plugdex badge ${id}\` grants it anew.`,
      flags.repository !== undefined &&
        maintainers.length > 0 &&
        `These can still change it: ${maintainers.join(', ')}. Edit "maintainers" if they should not.`,
      from === to
        ? commitAdvice(result.files)
        : `It moved from ${from} to ${to}. Commit both in one pull request: git add --all --force plugins`,
    ];
    return { result, lines: lines.filter((line) => typeof line === 'string') };
  },
};
