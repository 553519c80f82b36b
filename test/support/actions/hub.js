// A registry made by `init`, on a fake GitHub that runs its workflows and serves its site.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { plugdex } from '../cli.js';
import { asBytes, readJson, readText, tempFolder, writeFiles } from '../files.js';
import { commit, git } from '../git.js';
import { fakeGitHub, FakeGitHub } from '../github/index.js';
import { sendJson } from '../server.js';
import { prepareOrigin, serveGit } from './git-server.js';
import { hubRoutes, SCOPES } from './hub-routes.js';
import { Runner } from './runner.js';

export const PUSHER = { permissions: { contents: 'write', 'pull-requests': 'write' }, bypasses: true };

class Hub extends FakeGitHub {
  routes = [...hubRoutes, ...this.routes];
  runner = new Runner(this);
  tokens = new Map();
  vars = {};
  secrets = {};
  /** The one named plugdex: its `secrets`, and the `branches` that may use it. */
  environment;
  isPrivate = false;
  /** In seconds. Each job moves it on a little. */
  now = Math.floor(Date.now() / 1000) - 3600;
  #deployed = new Set();

  issueToken(rights) {
    const token = `token-${this.newId()}`;
    this.tokens.set(token, rights);
    return token;
  }

  rule = (type) => this.rules.find((each) => each.type === type)?.parameters;
  gateOf = (pull) => this.statuses.findLast(({ sha }) => sha === pull.head.sha)?.state;
  tip = (branch = 'main') => git(this.checkout, `rev-parse ${branch}`);

  /** Assumes the worst that users report: a commit that was deployed before is dropped, with no error. */
  deploy(artifact, sha) {
    if (!this.#deployed.has(sha)) this.site = artifact.folder;
    this.#deployed.add(sha);
  }

  #read(path) {
    const [, place, file] = /^\/(pages|raw)\/([^?]*)/.exec(path);
    if (place === 'pages')
      return this.site && existsSync(join(this.site, file)) ? readFileSync(join(this.site, file)) : undefined;
    const isThere = git(this.checkout, 'cat-file --batch-check', { input: `plugdex/site:${file}` }).includes(' blob ');
    return isThere ? execFileSync('git', ['show', `plugdex/site:${file}`], { cwd: this.checkout }) : undefined;
  }

  async handle(request, response) {
    const [scheme, value] = request.headers.authorization?.split(' ') ?? [];
    const token = scheme === 'basic' ? atob(value).split(':')[1] : value;
    const rights = this.tokens.get(token);
    const may = (scope, isWrite) => (isWrite ? ['write'] : ['read', 'write']).includes(rights?.permissions[scope]);
    const deny = (status) =>
      sendJson(response, status, {
        message: status === 401 ? 'Bad credentials' : 'Resource not accessible by integration',
      });
    const { url, method } = request;
    if (token?.startsWith('token-') && !rights) return deny(401);
    if (/^\/(pages|raw)\//.test(url)) {
      const bytes = url.startsWith('/pages') || may('contents') ? this.#read(url) : undefined;
      return response.writeHead(bytes ? 200 : 404).end(bytes);
    }
    if (url.startsWith('/acme/registry.git/')) {
      const isPush = url.includes('receive-pack');
      if ((isPush || this.isPrivate) && !may('contents', isPush)) return deny(rights ? 403 : 401);
      return serveGit(
        this.checkout,
        request,
        response,
        this.rules.length > 0 && !rights?.bypasses ? 'refs/heads/main' : '',
      );
    }
    const scope =
      /^(\/uploads)?\/repos\/acme\/registry\//.test(url) &&
      SCOPES.find(([pattern]) => pattern.test(url.split('?')[0]))?.[1];
    return scope && !may(scope, method !== 'GET') ? deny(403) : super.handle(request, response);
  }

  #commitTree(parents, message, prepare) {
    const env = { GIT_INDEX_FILE: join(tempFolder(), 'index') };
    const inIndex = (args, input) => git(this.checkout, args, { env, input });
    prepare(inIndex);
    return inIndex(['commit-tree', inIndex('write-tree'), ...parents.flatMap((each) => ['-p', each]), '-m', message]);
  }

  #commitFiles(parent, files, message) {
    return this.#commitTree([parent], message, (inIndex) => {
      inIndex(`read-tree ${parent}`);
      for (const [path, content] of Object.entries(files))
        inIndex(`update-index --add --cacheinfo 100644,${inIndex('hash-object -w --stdin', asBytes(content))},${path}`);
    });
  }

  /** A person pushes to the default branch. */
  push(files = {}) {
    git(this.checkout, `update-ref refs/heads/main ${this.#commitFiles(this.tip(), files, 'Change')}`);
    this.runner.emit({ name: 'push' });
  }

  /** Check waits for approval on a newcomer's pull request, and so never runs here. */
  #tellCheck(pull, name, action) {
    if (!pull.isFirst)
      this.runner.emit({ name, payload: { action }, ref: `refs/pull/${pull.number}/head`, isFromFork: true });
  }

  propose = (author, files, more) =>
    this.pushTo(this.openPull({ author, branch: 'change', sha: this.tip(), ...more }), files);

  pushTo(pull, files) {
    pull.head.sha = this.#commitFiles(pull.head.sha, files, 'Update [skip ci]');
    git(this.checkout, `update-ref refs/pull/${pull.number}/head ${pull.head.sha}`);
    this.#tellCheck(pull, 'pull_request', 'synchronize');
    return pull;
  }

  submitReview(pull, login, state = 'APPROVED') {
    pull.reviews.push({ user: this.account(login), state, commit_id: pull.head.sha });
    this.#tellCheck(pull, 'pull_request_review', 'submitted');
  }

  commentOn = ({ number }) =>
    this.runner.emit({ name: 'issue_comment', payload: { action: 'created', issue: { number, pull_request: {} } } });

  #tellOf(issue, action, login, more) {
    const payload = structuredClone({ action, issue, sender: this.account(login), ...more });
    this.runner.emit({ name: 'issues', payload });
    return this.runner.next('forms.yml');
  }

  /** Fills in one of the registry's own forms, as GitHub writes the body. */
  formBody(file, answers) {
    const { body } = parse(git(this.checkout, `show main:.github/ISSUE_TEMPLATE/${file}`));
    return body
      .map(({ id, attributes }) => `### ${attributes.label}\n\n${answers[id] ?? '_No response_'}`)
      .join('\n\n');
  }

  async openIssue(login, body) {
    const issue = { number: this.newId(), state: 'open', user: this.account(login), body };
    this.issues.push(issue);
    await this.#tellOf(issue, 'opened', login);
    return issue;
  }

  editIssue(issue, login, fields) {
    const changes = Object.fromEntries(Object.keys(fields).map((key) => [key, { from: issue[key] }]));
    return this.#tellOf(Object.assign(issue, fields), fields.state ?? 'edited', login, { changes });
  }

  land(pull, message, method = 'squash') {
    const [base, head] = [this.tip(), pull.head.sha];
    const merged = this.#commitTree(method === 'squash' ? [base] : [base, head], message, (inIndex) =>
      inIndex(`read-tree -m -i --aggressive ${inIndex(`merge-base ${base} ${head}`)} ${base} ${head}`),
    );
    git(this.checkout, `update-ref refs/heads/main ${merged}`);
    Object.assign(pull, { state: 'closed', merged_at: '2026-01-01T00:00:00Z' });
    return merged;
  }

  /** As the docs advise. */
  guardSecrets() {
    [this.environment, this.secrets] = [{ branches: ['main'], secrets: this.secrets }, {}];
    return this;
  }

  /** A person merges. */
  merge(pull) {
    this.land(pull, 'Merge');
    this.runner.emit({ name: 'push' });
  }

  onSchedule(workflow) {
    this.runner.waiting = this.runner.waiting.filter(({ file }) => file !== workflow);
    this.runner.emit({ name: 'schedule', workflow });
    return this.runner.next(workflow);
  }
}

/** Signed, with `init`'s ruleset, a token that may bypass it, and mia as its maintainer. */
export async function hostedRegistry({ config = () => ({}), files = () => ({}) } = {}) {
  const hub = await fakeGitHub(new Hub());
  const root = tempFolder();
  hub.siteUrl = `${hub.url}/pages/`;
  hub.pages = { html_url: hub.siteUrl, build_type: 'workflow', public: true };
  hub.account('mia');
  await plugdex(root, `init --repository acme/registry --url ${hub.siteUrl} --maintainer mia`);
  await plugdex(root, 'keygen');
  hub.publicKey = readText(root, 'registry.public.json');
  hub.rules = readJson(root, '.github/ruleset.json').rules;
  hub.secrets = { PLUGDEX_SIGNING_KEY: readText(root, 'registry.private.pem'), PLUGDEX_TOKEN: hub.issueToken(PUSHER) };
  writeFiles(root, {
    'registry.config.json': { ...readJson(root, 'registry.config.json'), ...config(hub) },
    ...files(hub),
  });
  git(root, 'init --quiet --initial-branch main');
  commit(root);
  hub.checkout = prepareOrigin(root);
  return hub;
}
