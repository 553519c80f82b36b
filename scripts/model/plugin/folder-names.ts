import type slugify from 'slugify';
import { lazyLibrary } from '../../util/lazy-library.js';
import { unique } from '../../util/plain-data.js';
import type { Settings } from '../config/settings.js';
import type { Entry } from '../generated/entry.js';
import { repositoryName } from './repository.js';

const slugifier = lazyLibrary<typeof slugify.default>('slugify');

export const slugOf = (name: string): string => slugifier()(name.normalize('NFC'), { lower: true, strict: true });

const plainFolder = (author: string): string =>
  author
    .toLowerCase()
    .replace(/\s+/g, '-')
    .replace(/[^a-z0-9_-]/g, '');

/** The logins that may lend an author's folder their name. */
export const loginsBehind = ({ repository, maintainers = [] }: Partial<Entry>): string[] => [
  ...(repository ? [repositoryName(repository).owner] : []),
  ...maintainers.map(({ login }) => login),
];

/** The folders that an author may use, most readable first. `owners` serve for a name with no Latin letter. */
export function authorFolders(author: string, owners: readonly string[]): string[] {
  const plain = plainFolder(author);
  const composed = plainFolder(author.normalize('NFC'));
  const isLossless = plain === author.toLowerCase().replace(/\s+/g, '-') && /^[a-z0-9]/.test(plain);
  const named = isLossless ? [plain, slugOf(author)] : [slugOf(author), composed, plain];
  const logins = /[a-z0-9]/.test(composed) ? [] : owners.map((owner) => owner.toLowerCase());
  // A leading "_" would put the author under plugins/_/, which is ignored as a template.
  return unique([...named, ...logins]).filter((folder) => /[a-z0-9]/.test(folder) && !folder.startsWith('_'));
}

export function isAuthorFolder(folder: string, author: string, owners: () => readonly string[]): boolean {
  return (
    (folder === plainFolder(author) && /[a-z0-9]/.test(folder)) || authorFolders(author, owners()).includes(folder)
  );
}

export const pluginPath = (authorFolder: string, id: string): string =>
  `plugins/${authorFolder.charAt(0)}/${authorFolder}/${id}`;
export const pluginPathOf = (file: string | null): string => file?.split('/', 4).join('/') ?? '';
export const authorFolderOf = (path: string): string => path.split('/')[2] ?? '';
export const lastSegment = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

/** The registry's name where an app needs an identifier. */
export const registrySlug = ({ name }: { name: string }): string => slugOf(name) || 'plugins';

/** What the app's users do to get this registry's plugins. Undefined if the profile does not say. */
export const howToAddRegistry = (settings: Settings): string | undefined =>
  settings.host.add_registry
    ?.replaceAll('{url}', () => settings.url ?? 'REGISTRY_URL/')
    .replaceAll('{slug}', () => registrySlug(settings));
