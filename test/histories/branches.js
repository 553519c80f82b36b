// The registry's default branch, in memory or in git. Both take a change in any shape, with a draft that it reverts.
import { withoutRepeats } from '../../lib/registry/git/history.js';
import { landingsAmong } from '../../lib/registry/git/mainline.js';
import { PluginHistory } from '../../lib/registry/read/plugin-history.js';
import { writeFiles } from '../support/files.js';
import { git, landAs, madeAt } from '../support/git.js';

/** Null stands for a file that goes. */
export const difference = (from, to) =>
  Object.fromEntries(
    [...new Set([...Object.keys(from), ...Object.keys(to)])]
      .filter((path) => from[path] !== to[path])
      .map((path) => [path, to[path] ?? null]),
  );
const applied = (files, change) =>
  Object.fromEntries(Object.entries({ ...files, ...change }).filter(([, text]) => text !== null));
const blobOf = (text) => (text === undefined ? undefined : { id: text, mode: '100644' });
export const blobsOf = (files) => new Map(Object.entries(files).map(([path, text]) => [path, blobOf(text)]));

class Branch {
  /** What the branch has been, as `{ id, files }`. */
  states = [];
  clock = 0;

  get files() {
    return this.states.at(-1).files;
  }

  /**
   * @param draft The files as a first commit has them, which a last one reverts.
   * @param behind How many states ago the change was begun, as far as that gives no conflict.
   * @param isHasty The commits' times do not show that they were rebased.
   */
  land(next, { shape, draft = this.files, behind = 0, isHasty } = {}) {
    const [change, drafted] = [difference(this.files, next), difference(this.files, draft)];
    const isApart = Object.keys(drafted).every((path) => !(path in change));
    const commits =
      shape && isApart && draft !== this.files ? [drafted, change, difference(draft, this.files)] : [change];
    const isUntouched = ({ files }) => commits.flatMap(Object.keys).every((path) => files[path] === this.files[path]);
    let fork = this.states.length - 1;
    while (fork > 0 && behind-- > 0 && isUntouched(this.states[fork - 1])) fork--;
    this.clock += 600;
    const id = this.commit(commits, this.states[fork], shape, isHasty ? this.clock : this.clock - 100);
    this.states.push({ id, files: next });
  }
}

export class GitBranch extends Branch {
  constructor(root, files) {
    super();
    this.root = root;
    this.states.push({ id: git(root, 'rev-parse main'), files });
  }

  /** A branch that is not checked out. */
  propose(name, commits, from = 'main', time = this.clock) {
    git(this.root, `switch --quiet --force-create ${name} ${from}`);
    for (const change of commits) {
      writeFiles(this.root, change);
      git(this.root, 'add --all');
      git(this.root, 'commit --quiet --allow-empty --message Change', { env: madeAt(time) });
    }
    git(this.root, 'switch --quiet main');
  }

  commit(commits, fork, shape, time) {
    // Entries are so alike that git would take a new one for a deleted one's new name.
    const noRenames = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'merge.renames', GIT_CONFIG_VALUE_0: 'false' };
    this.propose('landing', commits, shape ? fork.id : 'main', time);
    landAs(this.root, 'landing', shape ?? 'squash', { ...madeAt(this.clock), ...noRenames });
    git(this.root, 'clean --quiet --force -d plugins');
    return git(this.root, 'rev-parse main');
  }
}

export class MemoryBranch extends Branch {
  #commits = new Map();
  /** A blob's id is its text. */
  store = {
    prefix: '',
    preload() {},
    read: ({ id }) => Buffer.from(id),
    filesOf: (id, [path]) =>
      new Map([...blobsOf(this.#commits.get(id).files)].filter(([file]) => file.startsWith(`${path}/`))),
  };

  constructor(files) {
    super();
    this.states.push({ id: this.#add([], files), files });
  }

  #add(parents, files, subject = 'Change', time = this.clock) {
    const id = `commit-${this.#commits.size}`;
    const by = (when) => ({ name: 'Mia', email: 'mia@example.com', time: when });
    this.#commits.set(id, { id, parents, subject, files, author: by(time), committer: by(this.clock) });
    return id;
  }

  commit(commits, fork, shape, time) {
    const tip = this.states.at(-1).id;
    const onto = (base) =>
      commits.reduce(
        (parent, change) => this.#add([parent], applied(this.#commits.get(parent).files, change), 'Change', time),
        base,
      );
    const merged = commits.reduce(applied, this.files);
    if (shape === 'rebase') return onto(tip);
    if (shape === 'merge') return this.#add([tip, onto(fork.id)], merged, "Merge branch 'change'");
    if (shape !== 'pull') return this.#add([tip], merged);
    const local = this.#add([fork.id, onto(fork.id)], commits.reduce(applied, fork.files), "Merge branch 'change'");
    return this.#add([local, tip], merged, "Merge branch 'main' of github.com:acme/registry");
  }

  /** The real reader of history, with `git log` and `git diff-tree` worked out here. */
  history(settings) {
    const tip = this.states.at(-1).id;
    const stepOf = (commit) => {
      const [from, to] = [commit.parent, commit.id].map((id) => this.#commits.get(id).files);
      const paths = Object.keys(difference(from, to)).sort();
      return { commit, changes: paths.map((path) => ({ path, before: blobOf(from[path]), after: blobOf(to[path]) })) };
    };
    return new PluginHistory(this.store, tip, settings, () =>
      withoutRepeats(landingsAmong(this.#commits, tip).slice(1).map(stepOf)),
    );
  }
}
