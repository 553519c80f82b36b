/** Validates what git is about to commit, which need not be what is on disk. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { BLOCKS_FOLDER } from '../../model/plugin/block.js';
import { pluginPathOf } from '../../model/plugin/folder-names.js';
import { git, gitBytes } from '../../registry/git/git.js';
import { commitFiles, ObjectStore, snapshotTree } from '../../registry/git/snapshot.js';
import { isTemplate, subfolders } from '../../registry/read/folder-layout.js';
import { CONFIG_FILE, loadSettings } from '../../registry/read/load-settings.js';
import { STATS_FILE } from '../../registry/read/stats-file.js';
import type { Finding } from '../../util/findings/finding.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { unique } from '../../util/plain-data.js';
import { scanSome } from './few-plugins.js';
import { resultFor, validate, type ValidateOptions, type ValidateResult, within } from './validate.js';

interface Staged {
  /** The repository's top. A hook's GIT_INDEX_FILE is relative to it. */
  top: string;
  prefix: string;
  changed: string[];
  deleted: string[];
}

function readStaged(root: string): Staged {
  const [top = '', prefix = ''] = git(root, 'rev-parse', '--show-toplevel', '--show-prefix').split('\n');
  const fields = gitBytes(top, ['diff', '--cached', '--name-status', '--no-renames', '-z', '--', prefix || '.'])
    .toString()
    .split('\0');
  const changes = fields.flatMap((path, index) =>
    index % 2 === 1 ? { path: path.slice(prefix.length), status: fields[index - 1] } : [],
  );
  return {
    top,
    prefix,
    changed: changes.map(({ path }) => path),
    deleted: changes.filter(({ status }) => status === 'D').map(({ path }) => path),
  };
}

/** Copying the index out takes time, so it is done only when the working tree differs. */
async function validateAll({ top, prefix }: Staged, options: ValidateOptions): Promise<ValidateResult> {
  const differing = git(top, 'ls-files', '--modified', '--others', '--exclude-standard', '--', prefix || '.');
  if (differing === '') return validate(options);
  const copy = mkdtempSync(join(tmpdir(), 'plugdex-staged-'));
  try {
    git(top, 'checkout-index', '--all', `--prefix=${copy}/`);
    return await validate({ ...options, root: join(copy, prefix) });
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}

/** The names above a plugin, among those of all the others. */
function layoutAround(wanted: readonly string[], allPaths: readonly string[]): Finding[] {
  const childrenOf = (folder: string): string[] =>
    unique(
      allPaths
        .filter((path) => path.startsWith(`${folder}/`))
        .map((path) => path.slice(folder.length + 1).split('/', 1)[0] ?? ''),
    );
  const tree: FileTree = {
    list: (folder) => childrenOf(folder).map((name) => ({ name, kind: 'folder' })),
    read: () => undefined,
  };
  const findings: Finding[] = [];
  for (const folder of unique(wanted.flatMap((path) => [1, 2, 3].map((depth) => path.split('/', depth).join('/')))))
    subfolders(tree, folder, findings);
  return findings;
}

/** Only the plugins that the commit touches, unless it could break others: by a deletion, or a change of the config. */
export async function validateStaged(options: ValidateOptions): Promise<ValidateResult> {
  const staged = readStaged(resolve(options.root ?? '.'));
  const { top, prefix, changed, deleted } = staged;
  const [store, tree] = [new ObjectStore(top, prefix), git(top, 'write-tree')];
  const [files, read] = [commitFiles(store, tree), new Set<string>()];
  const settings = loadSettings({
    list: () => [],
    read: (file, maxBytes) => (read.add(file), files.read(file, maxBytes)),
  });
  const inTree = changed.filter((file) => /^plugins(\/|$)/.test(file) && !isTemplate(file));
  const isWide =
    changed.some((file) => read.has(file) || file === settings.logo || file.startsWith(BLOCKS_FOLDER)) ||
    inTree.some((file) => file.split('/').length < 5 || (deleted.includes(file) && !/\/package\/|\.md$/.test(file)));
  const wanted = unique(inTree.map(pluginPathOf));
  const allPaths = isWide || wanted.length === 0 ? [] : store.pluginPaths(tree).filter((path) => !isTemplate(path));
  const layoutFindings = layoutAround(wanted, allPaths);
  const treeOf = (paths: readonly string[]): FileTree => snapshotTree(store, store.filesOf(tree, paths));
  // A clash of names stands on whichever of the two sorts last.
  const scan =
    isWide || layoutFindings.length > 0
      ? undefined
      : await scanSome({ settings, wanted, allPaths, treeOf, layoutFindings });
  if (!scan) return validateAll(staged, options);
  return resultFor(
    scan,
    files,
    within([...wanted, ...changed.filter((file) => file === STATS_FILE), CONFIG_FILE].map((path) => `${path}/`)),
    options,
  );
}
