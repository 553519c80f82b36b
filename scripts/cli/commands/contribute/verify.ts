import { verify } from '../../../jobs/check/verify.js';
import type { VerifiedVersion } from '../../../remote/sources/inspect-many.js';
import { byteSize, count } from '../../../util/text.js';
import { type CommandSpec, SHARD_OPTION } from '../../command.js';

const LISTED_AT_MOST = 50;

export function packageLines(versions: readonly VerifiedVersion[]): string[] {
  if (versions.length > LISTED_AT_MOST) return [];
  return versions.flatMap(({ id, version, packages }) =>
    packages.map(({ sha256, size = 0, platform }) =>
      [`${id}@${version}`, platform, `sha256:${sha256}`, byteSize(size)].filter(Boolean).join('  '),
    ),
  );
}

export const command: CommandSpec<{ shard?: string; pinnedOnly?: boolean }> = {
  usage: '[id@version...]',
  summary: 'download, hash and inspect packages, and compare them with their entries',
  options: [SHARD_OPTION, { flags: '--pinned-only', help: 'leave out versions that have no pin' }],
  async run({ job }, targets, flags) {
    const result = await verify({ ...job, targets, ...flags });
    return {
      result,
      lines: [...packageLines(result.verified), `Verified ${count(result.verified.length, 'version')}.`],
    };
  },
};
