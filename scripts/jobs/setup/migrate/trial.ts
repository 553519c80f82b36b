/** A copy of the repository to migrate, so that the plan is what really happens, and a failure changes nothing. */
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { discard, moveFolder, writeFileAtomic, writeInside } from '../../../util/fs/atomic.js';
import { diskTree, type FileTree, listBelow } from '../../../util/fs/file-tree.js';
import { compareText } from '../../../util/text.js';

export interface FileChange {
  path: string;
  action: 'create' | 'edit' | 'replace' | 'remove' | 'move';
  /** For a move. */
  to?: string;
  why?: string;
}

export class Trial {
  readonly root = mkdtempSync(join(tmpdir(), 'plugdex-trial-'));
  readonly tree: FileTree = diskTree(this.root);
  readonly #told = new Map<string, FileChange>();

  constructor(
    private readonly real: string,
    paths: readonly string[],
  ) {
    for (const path of paths) this.copyIn(join(real, path), path);
  }

  copyIn(from: string, path: string): void {
    mkdirSync(dirname(join(this.root, path)), { recursive: true });
    copyFileSync(from, join(this.root, path));
  }

  /** An `edit` only adds to a file, and so is safe where that has uncommitted changes. */
  explain(path: string, action: 'edit' | 'replace', why: string): void {
    this.#told.set(path, { path, action, why });
  }

  write(path: string, content: string, action: 'edit' | 'replace', why: string): void {
    writeInside(this.root, path, content);
    this.explain(path, action, why);
  }

  remove(path: string, why: string): void {
    discard(join(this.root, path));
    this.#told.set(path, { path, action: 'remove', why });
  }

  /** A file or a folder. One that git ignores is not in the copy, and moves all the same. */
  move(path: string, to: string, why: string): void {
    if (existsSync(join(this.root, path))) moveFolder(join(this.root, path), join(this.root, to), this.root);
    this.#told.set(path, { path, action: 'move', to, why });
  }

  get moved(): string[] {
    return [...this.#told.values()].filter(({ action }) => action === 'move').map(({ path }) => path);
  }

  /** @param isKept Whether a file of the copy belongs in the repository. */
  changes(isKept: (path: string) => boolean): FileChange[] {
    const told = [...this.#told.values()];
    const moves = told.filter(({ action }) => action === 'move');
    const isWithin = (path: string, folder = ''): boolean => `${path}/`.startsWith(`${folder}/`);
    const written = listBelow(this.tree, '.')
      .map(({ name }) => name)
      .filter((path) => isKept(path) && !moves.some(({ to }) => isWithin(path, to)))
      .flatMap((path): FileChange[] => {
        const [there, known] = [join(this.real, path), this.#told.get(path)];
        if (!existsSync(there) || moves.some((move) => isWithin(path, move.path)))
          return [{ path, action: 'create', why: known?.action === 'move' ? undefined : known?.why }];
        if (statSync(there).isFile() && readFileSync(there).equals(readFileSync(join(this.root, path)))) return [];
        return [{ path, action: known?.action === 'edit' ? 'edit' : 'replace', why: known?.why }];
      });
    const removed = told.filter(({ action, path }) => action === 'remove' && !existsSync(join(this.root, path)));
    return [...moves, ...[...removed, ...written].sort((a, b) => compareText(a.path, b.path))];
  }

  apply(changes: readonly FileChange[]): void {
    for (const { path, action, to } of changes) {
      if (to !== undefined) moveFolder(join(this.real, path), join(this.real, to), this.real);
      else if (action === 'remove') discard(join(this.real, path));
      else writeFileAtomic(join(this.real, path), readFileSync(join(this.root, path)));
    }
  }

  close(): void {
    discard(this.root);
  }
}
