import type { Settings } from '../../model/config/settings.js';
import { Failure, finding } from '../../util/findings/finding.js';
import { locate } from '../../util/findings/locate.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { quote } from '../../util/text.js';
import { CONFIG_FILE } from './load-settings.js';

const MOST_BYTES = 1024 * 1024;

/** Undefined if the config names no file. Throws a Failure if it names one that is not there. */
export function readLogo(tree: FileTree, { logo }: Settings): Buffer | undefined {
  if (logo === undefined || logo.startsWith('https://')) return undefined;
  const bytes = tree.read(logo, MOST_BYTES);
  if (bytes) return bytes;
  const missing = finding(
    'config-invalid',
    `There is no logo ${quote(logo)}.`,
    "Give its path from the registry's root.",
    { file: CONFIG_FILE, at: ['logo'] },
  );
  throw new Failure(locate([missing], tree), 2);
}
