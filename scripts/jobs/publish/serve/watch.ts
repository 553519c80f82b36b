/** Notices changes by polling, which works on every system and mount, where watching a large tree runs out of handles. */
import { lstatSync, readdirSync, type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isScratch } from '../../../util/fs/atomic.js';
import { unlessSystemError } from '../../../util/fs/system-error.js';

/** So that requests are answered while a large tree is looked at. */
const PATHS_IN_A_TURN = 1000;

const stateOf = ({ size, ino, mtimeMs, ctimeMs }: Stats): string => `${ino} ${size} ${mtimeMs} ${ctimeMs}`;

/** Watches everything in a registry's folder but the output, git and npm's files, so that no input can be missed. */
export class TreeWatch {
  /** By path. A folder's own state changes when a name in it does, so it is listed only then. */
  readonly #states = new Map<string, string>();

  /** What has changed since the last build that succeeded. */
  #unbuilt = new Set<string>();
  /** Something has changed since the last build started. */
  #isDue = false;

  constructor(
    private readonly root: string,
    private readonly out: string,
  ) {
    this.#look(root);
  }

  #isWatched(folder: string, name: string): boolean {
    const isOutside = folder === this.root && (name === '.git' || name === 'node_modules');
    // Such as the file that this command's own output goes to.
    const isLog = folder === this.root && /\.(log|out|txt)$/.test(name);
    return !isOutside && !isLog && !isScratch(name) && join(folder, name) !== this.out;
  }

  /** Returns whether the path, or anything new below it, differs from the last look. */
  #look(path: string): boolean {
    // What is gone or may not be read has no state. The build says what that means.
    const own = unlessSystemError(() => lstatSync(path));
    // A link to a folder is not followed, since it may lead in a circle.
    const target = own?.isSymbolicLink() ? unlessSystemError(() => statSync(path)) : undefined;
    const stats = target?.isFile() ? target : own;
    const known = this.#states.get(path);
    if (!stats) {
      // Its folder may come back as it was, and has to be listed again all the same.
      const folder = path.slice(0, path.lastIndexOf('/'));
      if (this.#states.has(folder)) this.#states.set(folder, '');
      return this.#states.delete(path);
    }
    if (known === stateOf(stats)) return false;
    this.#states.set(path, stateOf(stats));
    if (!stats.isDirectory()) return true;
    const fresh = (unlessSystemError(() => readdirSync(path)) ?? [])
      .filter((name) => this.#isWatched(path, name) && !this.#states.has(`${path}/${name}`))
      .filter((name) => this.#look(`${path}/${name}`));
    return known === undefined || fresh.length > 0;
  }

  #notice(path: string): void {
    if (!this.#look(path)) return;
    this.#unbuilt.add(path);
    this.#isDue = true;
  }

  async hasChanged(): Promise<boolean> {
    let looked = 0;
    for (const path of this.#states.keys()) {
      this.#notice(path);
      if (++looked % PATHS_IN_A_TURN === 0) await nextTurn();
    }
    return this.#isDue;
  }

  /** Looks at one plugin only. Returns its path, if the last build has not seen it as it is. */
  changedPlugin(id: string): string | undefined {
    const start = this.root.length + 1;
    const isBelow = (path: string): boolean =>
      path.includes(`/${id}`, start) && path.startsWith('plugins/', start) && path.slice(start).split('/', 4)[3] === id;
    for (const path of this.#states.keys()) if (isBelow(path)) this.#notice(path);
    return [...this.#unbuilt].find(isBelow)?.slice(start).split('/', 4).join('/');
  }

  async during<T extends { ok: boolean }>(build: () => Promise<T>): Promise<T> {
    const taken = this.#unbuilt;
    [this.#unbuilt, this.#isDue] = [new Set(), false];
    const result = await build();
    if (!result.ok) for (const path of taken) this.#unbuilt.add(path);
    return result;
  }
}
