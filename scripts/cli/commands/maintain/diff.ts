import { diff, type FileDiff } from '../../../jobs/review/diff.js';
import { byteSize } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';

function fileLine({
  path,
  status,
  kind,
  size_before: before,
  size_after: after,
  lines_added: added = 0,
  lines_removed: removed = 0,
}: FileDiff): string {
  const sizes = [before, after].flatMap((size) => (size === null ? [] : byteSize(size))).join(' -> ');
  return `  ${status.padEnd(7)}  ${path}  ${kind === 'text' ? `+${added} -${removed}` : `(${kind}, ${sizes})`}`;
}

export const command: CommandSpec<{ platform?: string }> = {
  usage: '<id> <version> [later-version]',
  summary: "show a version's files, or compare two versions: files, text and permissions",
  options: [{ flags: '--platform <os-arch>', help: 'which package to compare, where there is one for each platform' }],
  async run({ job }, [id = '', first = '', second], { platform }) {
    const [from, to] = second === undefined ? [undefined, first] : [first, second];
    const result = await diff({ ...job, id, from, to, platform });
    const permissions = (['added', 'removed', 'kept'] as const)
      .filter((kind) => result.permissions[kind].length > 0)
      .map((kind) => `${kind} ${result.permissions[kind].join(', ')}`);
    const lines = [
      `${id} ${from === undefined ? '' : `${from} -> `}${to}${result.platform ? `, for ${result.platform}` : ''}`,
      `Permissions: ${permissions.join('; ') || 'none'}`,
      result.files.length > 0 ? 'Files:' : 'No file differs.',
      ...result.files.map(fileLine),
      ...result.files.flatMap(({ patch }) => (patch ? ['', ...patch.replace(/\n$/, '').split(/\r?\n/)] : [])),
    ];
    return { result, lines };
  },
};
