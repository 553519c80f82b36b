/** What happened to a registry's plugins, from git alone. */
import { type Block, blocksOn, isBlockFile } from '../../model/plugin/block.js';
import type { Entry } from '../../model/plugin/entry.js';
import { type Edit, eventsOf, type PluginEvent } from '../../model/plugin/events.js';
import { lastSegment, pluginPathOf } from '../../model/plugin/folder-names.js';
import { newVersion, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { standingBy } from '../../model/plugin/standing.js';
import { byVersion, isVersion } from '../../model/version/version.js';
import { askGit, prefixOf } from '../../registry/git/git.js';
import type { ChangedFile, Step } from '../../registry/git/history.js';
import { isByGitHub, isShallow, type Landing, mainline } from '../../registry/git/mainline.js';
import { ObjectStore, snapshotTree } from '../../registry/git/snapshot.js';
import { readBlock } from '../../registry/read/blocks.js';
import { entryIn, isEntryOf, stepsInPlugins, withoutDrafts } from '../../registry/read/entry-steps.js';
import type { Registry } from '../../registry/read/open.js';
import { SYNC_ACTOR } from '../../remote/github/pulls.js';
import { writtenTime } from '../../util/clock.js';
import { unlessRefused } from '../../util/findings/finding.js';
import { groupBy, withoutUndefined } from '../../util/plain-data.js';

export interface LoggedEvent extends PluginEvent {
  /** Null for a block on an account that has no plugin. */
  id: string | null;
  /** When the commit was made or merged. */
  at: string;
  commit: string;
  /** `sync`, or the name that git has for whoever merged or pushed. */
  by: string;
  /** With `squash`, git has only the pull request's author, and `by` is that. With `cut`, it has nothing. */
  via: 'sync' | 'merge' | 'squash' | 'commit' | 'cut';
  pull?: number;
}

/** Git believes whatever name a commit gives, so the committer counts wherever GitHub has not made the commit. */
function landingOf(commit: Landing): Pick<LoggedEvent, 'at' | 'commit' | 'by' | 'via' | 'pull'> {
  const { id, author, committer, subject, isMerge } = commit;
  const number = /^Merge pull request #?(\d+) |\(#(\d+)\)$/.exec(subject)?.slice(1).find(Boolean);
  const isSync = !isMerge && committer.name === SYNC_ACTOR;
  return {
    at: writtenTime(new Date(Math.min(committer.time, 8e12) * 1000 || 0)),
    commit: id,
    by: isSync ? 'sync' : (isByGitHub(commit) ? author : committer).name,
    via: isSync ? 'sync' : isMerge ? 'merge' : isByGitHub(commit) && number ? 'squash' : 'commit',
    pull: number === undefined ? undefined : Number(number),
  };
}

/** Plays a branch's commits, and tells what each did. */
class Replay {
  readonly #plugins = new Map<string, Plugin>();
  readonly #written = new Map<string, Entry[][]>();
  readonly #blocks = new Map<string, Block>();

  constructor(
    private readonly store: ObjectStore,
    private readonly registry: Registry,
  ) {}

  #applyEntries(id: string, changes: readonly ChangedFile[]): PluginEvent[] {
    const was = this.#plugins.get(id);
    const edits = [...groupBy(changes, ({ path }) => path.split('/').at(-2) ?? '')].flatMap(
      ([version, same]): Edit[] => {
        const { path, after: blob } = same.find(({ after }) => after) ?? {};
        const entry = blob && entryIn(this.store, blob, this.registry.settings);
        // A broken entry leaves the version as it was last published.
        if (!isVersion(version) || (blob && !entry)) return [];
        const after: Version | undefined = entry && { ...newVersion(pluginPathOf(path ?? ''), entry), version };
        return [{ version, before: was?.versions.findLast((each) => each.version === version), after }];
      },
    );
    const [gone, added] = [
      new Set(edits.map(({ version }) => version)),
      edits.sort(byVersion).flatMap(({ after }) => after ?? []),
    ];
    const versions = was?.versions.filter(({ version }) => !gone.has(version)) ?? [];
    for (const each of added)
      versions.splice(versions.findLastIndex((other) => byVersion(other, each) < 0) + 1, 0, each);
    const is = versions[0] && { id, path: pluginPathOf(versions[0].file), versions };
    if (is) this.#plugins.set(id, is);
    else this.#plugins.delete(id);
    if (!this.#written.has(id)) this.#written.set(id, []);
    this.#written.get(id)?.push(added.map(({ entry }) => entry));
    return eventsOf(edits, was, is);
  }

  #blocksOn(plugin: Plugin, blocks: readonly Block[]): Block[] {
    if (blocks.length === 0) return [];
    return blocksOn(
      standingBy(plugin, ({ id }) => ({ commits: this.#written.get(id) ?? [], deleted: [] })),
      blocks,
    );
  }

  #applyBlock({ path, after: blob }: ChangedFile): (PluginEvent & Pick<LoggedEvent, 'id'>)[] {
    const before = this.#blocks.get(path);
    const after = blob && unlessRefused(() => readBlock(snapshotTree(this.store, new Map([[path, blob]])), path));
    const block = blob ? after : before;
    if (!block) return [];
    if (after) this.#blocks.set(path, after);
    else this.#blocks.delete(path);
    const ids = [...this.#plugins.values()]
      .filter((each) => this.#blocksOn(each, [block]).length > 0)
      .map(({ id }) => id);
    return (ids.length > 0 ? ids : [null]).map((id) => ({
      id,
      event: after ? 'blocked' : 'unblocked',
      account: block.login,
      reason: after?.reason,
    }));
  }

  play({ changes }: Step): (PluginEvent & Pick<LoggedEvent, 'id'>)[] {
    const entries = changes.filter(({ path }) => !isBlockFile(path));
    return [
      ...[...groupBy(entries, ({ path }) => lastSegment(pluginPathOf(path)))].flatMap(([id, own]) =>
        this.#applyEntries(id, own).map((event) => ({ id, ...event })),
      ),
      ...changes.filter(({ path }) => isBlockFile(path)).flatMap((each) => this.#applyBlock(each)),
    ];
  }
}

/** Oldest first. It fetches nothing: `cutAt` is the commit at which a shallow clone's history ends. */
export function readEvents(registry: Registry, id?: string): { events: LoggedEvent[]; cutAt?: Landing } {
  const { root } = registry;
  const tip = askGit(root, 'rev-parse', '--verify', '--quiet', 'HEAD');
  if (!tip) return { events: [] };
  const [store, commits] = [new ObjectStore(root, prefixOf(root)), mainline(root, tip)];
  const cutAt = isShallow(root) ? commits[0] : undefined;
  const steps = withoutDrafts(stepsInPlugins(store, commits), (path) => isEntryOf(id, path) || isBlockFile(path));
  store.preload(steps.flatMap(({ changes }) => changes.flatMap(({ after }) => after ?? [])));
  const replay = new Replay(store, registry);
  const events = steps.flatMap((step) => {
    const landing = landingOf(step.commit);
    const known =
      cutAt && !step.commit.parent ? { ...landing, by: 'unknown', via: 'cut' as const, pull: undefined } : landing;
    return replay.play(step).map((event) => withoutUndefined({ ...event, ...known }));
  });
  return { events: events.filter((each) => id === undefined || each.id === id), cutAt };
}
