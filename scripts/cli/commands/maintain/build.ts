import { relative } from 'node:path';
import { build, type BuildResult } from '../../../jobs/publish/build.js';
import { count, grouped } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';

export function buildLine({ ok, out, plugins, versions, signed, held_at: heldAt }: BuildResult, cwd: string): string {
  const shown = out.startsWith(cwd) ? relative(cwd, out) : out;
  return ok || heldAt
    ? `Built ${shown}${heldAt ? ` from ${heldAt.slice(0, 7)}, and not from this tree` : ''}: ${count(plugins, 'plugin')}, ${count(versions, 'version')}${signed ? ', signed' : ''}.`
    : `Nothing was built. ${shown} is as it was.`;
}

const ABSENCES: Record<string, string> = {
  unpinned: 'not pinned, which `plugdex pin` mends',
  'no-copy': 'whose approved package the app could not get, which "archive" in the config prevents',
  'no-address': 'with no address that the app can fetch',
  invalid: 'with a record that the app would refuse',
  filtered: "left out by the feed's own conditions",
};

function feedLines({ feeds, plugins: total }: BuildResult): string[] {
  return feeds.map(({ path, plugins, missing }) => {
    const causes = Object.entries(missing).map(([cause, number]) => `${grouped(number)} ${ABSENCES[cause] ?? cause}`);
    return `${path} offers ${grouped(plugins)} of ${count(total, 'plugin')}${causes.length > 0 ? `. Missing: ${causes.join('; ')}` : ''}.`;
  });
}

export const command: CommandSpec<{
  out?: string;
  site: boolean;
  cache: boolean;
  check?: boolean;
  keepGoing?: boolean;
  allowShrink?: boolean;
}> = {
  summary: 'validate, then replace dist/ whole or not at all',
  options: [
    { flags: '--out <dir>', help: 'the output folder (default: dist in the root)' },
    { flags: '--no-site', help: 'leave out the catalogue' },
    { flags: '--no-cache', help: 'work every plugin out anew; the output is the same' },
    { flags: '--check', help: 'write nothing; fail if the tracked feed is not current' },
    { flags: '--keep-going', help: 'leave out broken plugins and name them' },
    { flags: '--allow-shrink', help: 'publish although many plugins are gone or left out' },
  ],
  async run({ job, path, terminal }, _, { out, ...flags }) {
    const result = await build({ ...job, ...flags, out: out && path(out) });
    if (flags.check) return { result, lines: result.ok ? ['The tracked feed is current.'] : [] };
    return { result, lines: [buildLine(result, terminal.cwd), ...(result.ok ? feedLines(result) : [])] };
  },
};
