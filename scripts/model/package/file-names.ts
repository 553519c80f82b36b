import { matchesPattern } from '../../util/text.js';

/** Why one file or folder name cannot exist on every system, or undefined if it can. */
export function whyNotPortable(name: string): string | undefined {
  if (/[<>:"|?*\\\p{Cc}]/u.test(name)) return 'Windows does not allow < > : " | ? * \\ or control characters in a name';
  if (/[. ]$/.test(name)) return 'Windows does not allow a name to end in a dot or a space';
  if (/^(con|prn|aux|nul|conin\$|conout\$|com[1-9¹²³]|lpt[1-9¹²³]) *(\.|$)/i.test(name))
    return 'Windows reserves this name for a device';
  if (name.includes('\ufffd')) return 'macOS does not allow a name that is not UTF-8';
  if (name.length > 85 && new TextEncoder().encode(name).length > 255) return 'the name is longer than 255 bytes';
  return undefined;
}

/** As above, for a name under plugins/. Attributes could make a checkout's bytes differ from the reviewed ones. */
export function whyNotInTree(name: string): string | undefined {
  // Git also refuses the spellings that NTFS and HFS+ would take for these.
  const plain = name.replace(/\p{Cf}/gu, '');
  return /^(\.git(attributes|modules)?|git~1)$/i.test(plain) ? 'git treats this name specially' : whyNotPortable(name);
}

/** Two names with the same key are one file on Windows or macOS. */
export const collisionKey = (name: string): string => name.normalize('NFC').toUpperCase().toLowerCase();

/** What file managers leave behind. */
export const isLitter = (path: string): boolean =>
  /(^|\/)(__MACOSX(\/|$)|(\.DS_Store|Thumbs\.db|desktop\.ini|\._[^/]*)$)/.test(path);

/** Lives inside an installed plugin's folder, so that one rename changes the files and the record of them together. */
export const RECEIPT_FILE = '.plugdex-install.json';

/** The receipt records consent, which a package must not be able to give itself. */
export const isReceiptPath = (path: string): boolean => collisionKey(path.split('/')[0] ?? '') === RECEIPT_FILE;

export const mayBeReadme = (path: string, size: number): boolean =>
  /^([^/]+\/)?readme\.(md|markdown)$/i.test(path) && size <= 1024 * 1024;

/** Version control's own files, what a package manager installs, and files that tend to hold secrets. */
export const NEVER_PACKED = [
  '.git',
  '.github',
  '.gitignore',
  '.gitattributes',
  '.gitmodules',
  'node_modules',
  '__pycache__',
  '.env',
  '.env.*',
  '.npmrc',
];

/** Whether a file of an author's folder stays out of its package. */
export const isNeverPacked = (path: string): boolean =>
  isLitter(path) || path.split('/').some((name) => NEVER_PACKED.some((pattern) => matchesPattern(name, pattern)));

/** Whether its name alone shows that a file is a manifest. */
const hasManifestName = (path: string): boolean =>
  /^([^/]+\/)?((\w+_)?manifest|plugin|package|meta(data)?)\.(json|toml|txt)$/i.test(path);

/** The kinds of file that users edit. */
export const hasSettingsName = (path: string): boolean =>
  /\.(json|toml|ya?ml|ini|cfg|conf|xml|txt|csv|db|sqlite3?|properties)$/i.test(path) &&
  !/(^|\/)(hooks\/|\.)/.test(path) &&
  !hasManifestName(path);
