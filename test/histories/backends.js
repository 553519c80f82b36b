// Two ways to put a change before the gate. Both offer `judge`, `commit`, `sync`, `record` and `during`, for an outage.
import { carriedOver, withPackageFacts } from '../../lib/registry/write/carry-over.js';
import { gatherFacts } from '../../lib/gate/facts/gather.js';
import { Identities } from '../../lib/gate/facts/identities.js';
import { judgePlugin, verdictOf } from '../../lib/gate/judge.js';
import { adding } from '../../lib/gate/plugin-change.js';
import { Reply } from '../../lib/remote/sources/reply.js';
import { githubSource } from '../../lib/remote/github/github-source.js';
import { findRepository } from '../../lib/remote/github/repositories.js';
import { withPins } from '../../lib/remote/sources/inspect-release.js';
import { pinsOf } from '../../lib/model/plugin/entry.js';
import { publishedPlugin } from '../../lib/model/published/plugin-record.js';
import { newVersion } from '../../lib/model/plugin/plugin.js';
import { repositoryName } from '../../lib/model/plugin/repository.js';
import { resolveSettings } from '../../lib/model/config/settings.js';
import { standingOf } from '../../lib/model/plugin/standing.js';
import { contentsOfArchive } from '../../lib/packages/archive/contents.js';
import { inTreeContents } from '../../lib/packages/in-tree.js';
import { listPluginPaths, readPlugin } from '../../lib/registry/read/read-plugin.js';
import { formerPath, readChangedPlugin } from '../../lib/jobs/review/changed-plugin.js';
import { digestOf } from '../../lib/registry/checks/plugin-digest.js';
import { compareWithEntry, inspectContents } from '../../lib/packages/inspect-contents.js';
import { snapshotTree } from '../../lib/registry/git/snapshot.js';
import { blocksOn } from '../../lib/model/plugin/block.js';
import { readBlocks } from '../../lib/registry/read/blocks.js';
import { outage } from '../../lib/util/findings/finding.js';
import { memoize } from '../../lib/util/plain-data.js';
import { sha256 } from '../support/archives.js';
import { plugdex } from '../support/cli.js';
import { readJson, snapshot, tempFolder } from '../support/files.js';
import { git, repository } from '../support/git.js';
import { blobsOf, difference, GitBranch, MemoryBranch } from './branches.js';

const pluginOf = (file) => file.split('/', 4).join('/');
const TWIN = 'https://twin.example';
const BRANCH = 'plugdex/sync/notes/';

/** Real git, the command line, and GitHub on a socket. */
export function throughGit(github, files, config, host) {
  const root = (github.checkout = repository({
    'registry.config.json': { ...config, host: 'host.json' },
    'host.json': host,
    ...files,
  }));
  git(root, 'config receive.denyCurrentBranch updateInstead');
  const main = new GitBranch(root, files);
  let isCutOff = false;
  /** As a workflow's job has it. */
  function clone() {
    const folder = tempFolder();
    git(folder, ['clone', '--quiet', ...(isCutOff ? ['--depth', '1'] : []), `file://${root}`, '.']);
    if (isCutOff) git(folder, ['remote', 'set-url', 'origin', `${folder}/nowhere`]);
    return folder;
  }
  return {
    judge(next, actor) {
      main.propose('change', [difference(main.files, next)]);
      return plugdex(root, `review --base main --head change --actor ${actor.login}`, github.env);
    },
    commit: (next, how) => main.land(next, how),
    async during(fault, work) {
      if (fault === 'git') isCutOff = true;
      else github.fail(/^(GET|POST) /, 503);
      await work();
      isCutOff = false;
      github.heal();
    },
    /** @param meanwhile Runs between the decision and the push. */
    async sync(_, meanwhile) {
      const folder = clone();
      const { added, held } = await plugdex(folder, 'sync --open-prs', github.env);
      await meanwhile();
      git(folder, ['remote', 'set-url', 'origin', `file://${root}`]);
      await plugdex(folder, 'ci commit plugins .plugdex --message List');
      const written = Object.keys(snapshot(`${root}/plugins`)).filter((file) => !(`plugins/${file}` in main.files));
      const entries = added.flatMap(({ id, version }) =>
        written
          .filter((file) => file.endsWith(`/${id}/${version}/plugin.json`))
          .map((file) => readJson(root, 'plugins', file)),
      );
      return { entries, held: held.map(({ version }) => version) };
    },
    async record() {
      const { status, diagnostics } = await plugdex(root, 'build --no-site --out .git/out');
      if (status !== 0) throw new Error(`Others: the build fails: ${diagnostics[0].message}`);
      return readJson(root, '.git/out/v1/plugins/notes.json');
    },
  };
}

/** The real reader, fact-gathering and rules, with maps in place of git, sockets and the disk. */
export function inMemory(github, files, config, host, rules) {
  const settings = resolveSettings({ ...config, sources: [{ kind: 'gitea', url: TWIN }] }, host);
  const main = new MemoryBranch(files);
  const { store } = main;
  const pluginsIn = (source) =>
    listPluginPaths(source).flatMap((path) => readPlugin(source, path, settings).plugin ?? []);
  const notes = [];
  let listed, blocks, pastOf, fault;
  const own = () => listed.find(({ id }) => id === 'notes');

  const api = {
    async find(route, parameters) {
      if (fault === 'GitHub') throw outage('GitHub is down.');
      const path = route.replace(/\{(\w+)\}/g, (_, key) => parameters[key]);
      let [status, body, headers] = [
        301,
        undefined,
        { location: `${github.url}${path}?${new URLSearchParams(parameters)}` },
      ];
      while (status === 301) {
        const url = new URL(headers.location);
        [status, body, headers] = await github.route({ line: `GET ${decodeURIComponent(url.pathname)}`, url });
      }
      return status === 404 ? undefined : new Reply(body);
    },
    get: async (route, parameters) => (await api.find(route, parameters)) ?? Promise.reject(outage('It is not there.')),
    listOwn: async (route, parameters) => (await api.find(route, parameters)).items(),
  };
  // A second server, on which every name and id is the same as on GitHub.
  const twin = {
    url: TWIN,
    releases: new Map(),
    async findRepository(url) {
      const { id, ownerId, url: name } = (await findRepository(api, repositoryName(url))) ?? {};
      return id && { id, ownerId, url: name.replace('https://github.com', TWIN) };
    },
    findRelease: async (_, tag) => twin.releases.get(tag),
  };
  const sourceOf = (url) => (url.startsWith(TWIN) ? twin : githubSource(api));
  const inspect = async (bytes, pin) => ({
    pin,
    inspection: inspectContents(await contentsOfArchive(bytes, settings.limits, () => true), settings),
  });
  const assets = () => github.repositories.flatMap(({ releases }) => releases.flatMap((each) => each.assets));

  async function judge(change, actor, source, known) {
    const plugins = [...listed.filter(({ id }) => id !== change.id), ...(change.after ? [change.after] : [])];
    const open = (_, version) =>
      version.inTree
        ? [{ pin: {}, inspection: inspectContents(inTreeContents(source, version, settings), settings) }]
        : Promise.all(
            pinsOf(version.entry).map((pin) => inspect(assets().find(({ hash }) => hash === pin.sha256).bytes, pin)),
          );
    const neighbourhood = {
      open,
      pastOf: ({ id }) => (fault === 'git' ? undefined : pastOf(id)),
      notesOf: () => ({ releases: notes, retired: [], strangers: [] }),
      withDependencies: () => plugins,
      namesakes: () => plugins.map((each) => digestOf(each, host)),
      read: (paths) => plugins.filter(({ path }) => paths.includes(path)),
    };
    const env = { GITHUB_REPOSITORY: 'acme/registry' };
    const inquiry = {
      github: api,
      sourceOf,
      env,
      settings,
      neighbourhood,
      actor: { ...actor, block: blocks.find(({ id }) => id === actor.id) },
      blocks,
      known,
      now: Date.now(),
      identities: new Identities({ github: api, sourceOf }, actor.login),
    };
    const mismatches = [];
    for (const version of change.after?.versions.filter(
      (each) => change.touched.includes(each.version) && !each.entry.yanked,
    ) ?? [])
      for (const { inspection } of await open(undefined, version))
        mismatches.push(...compareWithEntry(inspection, version.entry, host));
    return [...mismatches, ...judgePlugin(change, actor, await gatherFacts(change, inquiry), rules)];
  }

  function read() {
    files = main.files;
    const [tree, history] = [snapshotTree(store, blobsOf(files)), main.history(settings)];
    listed = pluginsIn(tree);
    blocks = [...readBlocks(tree).blocks.values()];
    pastOf = memoize((id) => history.pastOf(listed.find((each) => each.id === id)));
  }

  read();
  return {
    twin,
    async judge(next, actor) {
      const [baseFiles, mergedFiles] = [blobsOf(files), blobsOf(next)];
      const sides = {
        baseFiles,
        mergedFiles,
        base: snapshotTree(store, baseFiles),
        merged: snapshotTree(store, mergedFiles),
      };
      const changed = Object.keys(difference(files, next));
      const paths = [...new Set(changed.map(pluginOf))];
      const diagnostics = [];
      for (const path of paths.filter((each) => !paths.some((other) => formerPath(other, paths, sides) === each))) {
        const from = formerPath(path, paths, sides) ?? path;
        const { change, findings } = readChangedPlugin(
          path,
          from,
          changed.filter((file) => pluginOf(file) === path),
          sides,
          settings,
        );
        diagnostics.push(...findings, ...(await judge(change, actor, sides.merged)));
      }
      return { verdict: verdictOf(diagnostics), diagnostics };
    },
    commit(next, how) {
      main.land(next, how);
      read();
    },
    async during(kind, work) {
      fault = kind;
      await work();
      fault = undefined;
    },
    /** It stands in for the job, and asks the real gate. @param waiting What is not listed, lowest first. One is taken. */
    async sync(waiting, meanwhile) {
      await meanwhile();
      const standing = standingOf(own(), pastOf('notes'));
      const next = waiting.find(({ version, pins }) => pins && !notes.some((note) => note.version === version));
      if (!next || fault || standing.deprecated || blocksOn(standing, blocks).length > 0)
        return { entries: [], held: [] };
      const repository = await findRepository(api, repositoryName(standing.repository.url));
      const packages = await Promise.all(
        next.pins.map((pin) => inspect(assets().find(({ hash }) => hash === pin.sha256).bytes, pin)),
      );
      const draft = {
        ...withPackageFacts(carriedOver(own(), standing, next.version), packages[0].inspection, host),
        repository: repository.url,
      };
      const version = newVersion(own().path, withPins(draft, packages, repository));
      const release = { touchedAt: Date.now() - next.ageHours * 3_600_000 };
      const doubts = await judge(
        adding(own(), version),
        { login: 'sync', isSync: true },
        snapshotTree(store, blobsOf(files)),
        { repository, release },
      );
      if (doubts.length === 0) return { entries: [version.entry], held: [] };
      const { number } = github.openPull({
        author: 'github-actions[bot]',
        branch: BRANCH + next.version,
        sha: sha256(next.version),
        fromFork: false,
      });
      notes.push({ version: next.version, pull: number, hashes: next.pins.map((pin) => pin.sha256) });
      return { entries: [], held: [next.version] };
    },
    record: () => publishedPlugin(own(), ({ entry }) => pinsOf(entry)),
  };
}
