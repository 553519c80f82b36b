import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { tryGit } from '../../../registry/git/git.js';
import { unlessRefused } from '../../../util/findings/finding.js';
import { decodeLossily } from '../../../util/formats/text-encoding.js';
import { readLimited } from '../../../util/fs/file-tree.js';
import { unlessMissing } from '../../../util/fs/system-error.js';
import { memoize, unique } from '../../../util/plain-data.js';

const MAX_TEXT_BYTES = 1024 * 1024;

export interface RepositoryFiles {
  /** The plain files that git tracks, or would. Empty outside a repository. */
  paths: string[];
  /** Undefined for a file that is not among them, or is larger than 1 MiB. */
  textOf: (path: string) => string | undefined;
}

export function listedByGit(root: string, ...args: string[]): string[] {
  const { ok, output } = tryGit(root, args);
  return ok ? unique(output.toString().split('\0').filter(Boolean)) : [];
}

export function repositoryFiles(root: string): RepositoryFiles {
  const paths = listedByGit(root, 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
    .filter((path) => !/(^|\/)node_modules\//.test(path))
    .filter((path) => unlessMissing(() => lstatSync(join(root, path)))?.isFile())
    .sort();
  const known = new Set(paths);
  const textOf = memoize((path) => {
    const bytes = known.has(path) ? unlessRefused(() => readLimited(join(root, path), MAX_TEXT_BYTES)) : undefined;
    return bytes && decodeLossily(bytes);
  });
  return { paths, textOf };
}

/** What `npm ci` needs besides package.json: the lock file, and Plugdex's tarball if it lies in the repository. */
export function filesToInstall(packageFile: unknown): string[] {
  const tarball = /"plugdex":"file:(?:\.\/)?([^."/][^"]*\.tgz)"/.exec(JSON.stringify(packageFile ?? {}))?.[1];
  return ['package-lock.json', ...(tarball ? [tarball] : [])];
}
