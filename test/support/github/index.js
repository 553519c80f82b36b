import { buffer } from 'node:stream/consumers';
import { sha256, zip } from '../archives.js';
import { entry, packageFiles } from '../files.js';
import { listen, sendJson } from '../server.js';
import { commitTo, gitRoutes } from './git-routes.js';
import { readRoutes, tokenOf } from './read-routes.js';
import { releaseRoutes } from './release-routes.js';
import { writeRoutes } from './write-routes.js';

/** The one stand-in for GitHub: stateful, on loopback, and refusing what GitHub refuses. */
export class FakeGitHub {
  accounts = [];
  repositories = [];
  /** Old full names, in lower case, that still lead to a repository. */
  redirects = new Map();
  pulls = [];
  comments = [];
  issues = [];
  statuses = [];
  /** `METHOD /path` of every request. */
  requests = [];
  downloads = [];
  /** The git repository behind acme/registry, for the git data API. */
  checkout;
  deadTokens = [];
  /** How many repositories one GraphQL query may resolve. */
  resourceLimit = Infinity;
  /** A published release of acme/registry then takes and loses no asset. */
  hasImmutableReleases = false;
  routes = [...releaseRoutes, ...writeRoutes, ...gitRoutes, ...readRoutes];
  #faults = [];
  #nextId = 1000;

  newId = () => this.#nextId++;

  account(login, fields) {
    let found = this.accounts.find((each) => each.login.toLowerCase() === login.toLowerCase());
    if (!found)
      this.accounts.push(
        (found = { login, id: this.newId(), type: login.endsWith('[bot]') ? 'Bot' : 'User', publicMembers: [] }),
      );
    return Object.assign(found, fields);
  }

  find(fullName) {
    const name = fullName.toLowerCase();
    return (
      this.repositories.find((each) => `${each.owner.login}/${each.name}`.toLowerCase() === name) ??
      this.redirects.get(name)
    );
  }

  createRepository(fullName) {
    const [login, name] = fullName.split('/');
    this.redirects.delete(fullName.toLowerCase());
    this.repositories.push({ id: this.newId(), name, owner: this.account(login), archived: false, releases: [] });
    return this.repositories.at(-1);
  }

  repository = (fullName) => this.find(fullName) ?? this.createRepository(fullName);

  commit = (fullName, files, options) => commitTo(this.repository(fullName), files, options);

  move(from, to) {
    const moved = this.find(from);
    this.redirects.set(from.toLowerCase(), moved);
    Object.assign(moved, { owner: this.account(to.split('/')[0]), name: to.split('/')[1] });
  }

  remove(fullName) {
    this.repositories.splice(this.repositories.indexOf(this.find(fullName)), 1);
  }

  /** @param assets Bytes by name. */
  release(fullName, tag, assets, fields) {
    const publishedAt = fields?.publishedAt ?? '2026-01-01T00:00:00Z';
    const release = {
      tag,
      publishedAt,
      assets: Object.entries(assets).map(([name, bytes]) => ({
        name,
        bytes,
        state: 'uploaded',
        downloads: 0,
        createdAt: publishedAt,
      })),
      ...fields,
    };
    this.repository(fullName).releases.unshift(release);
    return release;
  }

  assetUrl = (repository, { tag }, { name }) =>
    `${this.url}/${repository.owner.login}/${repository.name}/releases/download/${encodeURIComponent(tag)}/${encodeURIComponent(name)}`;

  /** Releases a package that agrees with an entry, and returns that entry, pinned. */
  publish(fields = {}, { files, bytes, tag, ...more } = {}) {
    const each = entry(fields);
    const fullName = each.repository.replace('https://github.com/', '');
    const archive = bytes ?? zip(packageFiles(each, files));
    const release = this.release(fullName, tag ?? `v${each.latest_version}`, { 'plugin.zip': archive }, more);
    const home = this.find(fullName);
    return {
      ...each,
      packages: [
        { url: this.assetUrl(home, release, release.assets[0]), sha256: sha256(archive), size: archive.length },
      ],
      repository_id: home.id,
      repository_owner_id: home.owner.id,
    };
  }

  openPull({ author, branch, sha, fromFork = true, ...more }) {
    const own = this.find('acme/registry').id;
    this.pulls.push({
      number: this.pulls.length + 1,
      state: 'open',
      user: this.account(author),
      head: { ref: branch, sha, repo: { id: fromFork ? 77 : own } },
      base: { ref: 'main', repo: { id: own } },
      reviews: [],
      ...more,
    });
    return this.pulls.at(-1);
  }

  /** Answers matching requests in place of the route. `answer` is a status or `(response, body, proceed) => void`. */
  fail(pattern, answer, { times = Infinity, headers, message = 'Fault' } = {}) {
    const act = typeof answer === 'function' ? answer : (response) => sendJson(response, answer, { message }, headers);
    this.#faults.push({ pattern, act, times });
  }

  heal() {
    this.#faults = [];
  }

  forget() {
    this.requests = [];
    this.downloads = [];
  }

  async handle(request, response) {
    const url = new URL(request.url, this.url);
    const line = `${request.method} ${decodeURIComponent(url.pathname)}`;
    const raw = await buffer(request);
    const call = {
      line,
      url,
      request,
      body: url.pathname.startsWith('/uploads/') ? raw : raw.length > 0 ? JSON.parse(raw) : undefined,
    };
    this.requests.push(line);
    const fault = this.#faults.find((each) => each.times > 0 && each.pattern.test(line));
    if (fault) {
      fault.times--;
      return fault.act(response, call.body, () => this.route(call));
    }
    const [status, body, headers] = await this.route(call);
    if (Buffer.isBuffer(body)) response.writeHead(status, { 'content-length': body.length }).end(body);
    else sendJson(response, status, body, headers);
  }

  async route(call) {
    if (this.deadTokens.includes(tokenOf(call))) return [401, { message: 'Bad credentials' }];
    if (!call.line.startsWith('GET') && !call.request.headers.authorization)
      return [401, { message: 'Requires authentication' }];
    if (call.line === 'POST /graphql')
      return [200, await (await import('./graphql.js')).answer(this, call.body, tokenOf(call))];
    for (const [pattern, route] of this.routes) {
      const match = pattern.exec(call.line);
      if (match) return (await route(this, call, ...match.slice(1))) ?? [404, { message: 'Not Found' }];
    }
    return [404, { message: 'Not Found' }];
  }
}

export async function fakeGitHub(github = new FakeGitHub()) {
  github.url = await listen((request, response) => github.handle(request, response));
  github.createRepository('acme/registry');
  github.anonymous = {
    GITHUB_API_URL: github.url,
    GITHUB_SERVER_URL: github.url,
    GITHUB_GRAPHQL_URL: `${github.url}/graphql`,
    GITHUB_REPOSITORY: 'acme/registry',
  };
  github.env = { ...github.anonymous, GITHUB_TOKEN: 'test-token' };
  return github;
}
