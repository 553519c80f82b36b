import { collisionKey, whyNotInTree } from '../../model/package/file-names.js';
import { pluginPathOf } from '../../model/plugin/folder-names.js';
import { isVersion } from '../../model/version/version.js';
import { type Finding, finding, isError } from '../../util/findings/finding.js';
import { isScratch } from '../../util/fs/atomic.js';
import { groupBy } from '../../util/plain-data.js';
import { quoteAll } from '../../util/text.js';

/** macOS takes paths of up to 1,024 bytes, and the clone's own folder needs some of them. */
const MAX_PATH_BYTES = 800;

function whyNotCommitted(file: string): string | undefined {
  const names = file.split('/');
  // Readers pass over such a name as work in progress, so in a commit it would be content that nobody has checked.
  if (names.some(isScratch)) return 'This is what an interrupted Plugdex command left behind.';
  if (names.length > 4 && names.length < 7 && names.at(-1) === '.gitignore')
    return "This would keep the plugin's later files out of commits.";
  if (names.length === 5 && isVersion(names[4])) return 'This is a file where the folder of that version belongs.';
  const cause =
    Buffer.byteLength(file) > MAX_PATH_BYTES
      ? `the path is longer than ${MAX_PATH_BYTES} bytes`
      : names.map(whyNotInTree).find(Boolean);
  return cause && `This cannot be checked out everywhere: ${cause}.`;
}

/**
 * Readers of the tree pass over litter and stray files, but git has to check each one out, for everyone.
 * @param reported What is already known. A plugin with a bad name gets no second error for it.
 */
export function checkAddedPaths(
  added: readonly string[],
  all: readonly string[],
  reported: readonly Finding[],
): Finding[] {
  const prefixesOf = (file: string): string[] =>
    file.split('/').map((_, depth, names) => names.slice(0, depth + 1).join('/'));
  const spellings = groupBy(new Set(added.length > 0 ? all.flatMap(prefixesOf) : []), collisionKey);
  const faulty = new Set(
    reported
      .filter((each) => isError(each) && /^(name|archive)-/.test(each.code))
      .map(({ file }) => pluginPathOf(file)),
  );
  return added.flatMap((file) => {
    if (faulty.has(pluginPathOf(file))) return [];
    const cause = whyNotCommitted(file);
    if (cause) return [finding('name-not-portable', cause, 'Remove or rename it.', { file })];
    const twins = prefixesOf(file)
      .slice(4)
      .map((each) => spellings.get(collisionKey(each)) ?? [])
      .find(({ length }) => length > 1);
    return twins
      ? [finding('name-collision', `${quoteAll(twins)} are one name on Windows and macOS.`, 'Keep one.', { file })]
      : [];
  });
}
