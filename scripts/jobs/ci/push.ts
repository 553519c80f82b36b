import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pluginPathOf } from '../../model/plugin/folder-names.js';
import { askGit, BOT, git, gitBytes, gitFailure, prefixOf, tryGit } from '../../registry/git/git.js';
import { changedFiles } from '../../registry/git/history.js';
import { GitHub } from '../../remote/github/api.js';
import { basicAuthorization, MEND_TOKEN } from '../../remote/github/credentials.js';
import type { Env } from '../../util/env.js';
import { type Finding, finding, findingsOf } from '../../util/findings/finding.js';
import { pause } from '../../util/http/retry.js';
import { shorten } from '../../util/text.js';
import { leaveOutUnsound } from './sound-tree.js';

const ATTEMPTS = 8;
export const IDENTITY = ['-c', `user.name=${BOT.name}`, '-c', `user.email=${BOT.email}`];

/** `[skip ci]` keeps a push with a personal token from starting the workflow that made it, for ever. */
function commitStaged(root: string, message: string): boolean {
  if (tryGit(root, ['diff', '--cached', '--quiet']).ok) return false;
  gitBytes(root, [...IDENTITY, 'commit', '--quiet', '--no-verify', '--signoff', '--message', `${message} [skip ci]`]);
  return true;
}

/**
 * Moves our commit onto the branch's new tip. A plugin that someone changed meanwhile is left out, since our decision
 * rested on its old state; the next run decides again. So there is never a conflict to resolve.
 */
function replayOnto(root: string, tip: string): string[] {
  const prefix = prefixOf(root);
  const unit = (path: string): string =>
    path.startsWith(`${prefix}plugins/`) ? pluginPathOf(path.slice(prefix.length)) : path;
  const theirs = new Set(changedFiles(root, 'HEAD~1', tip).map(({ path }) => unit(path)));
  const ours = changedFiles(root, 'HEAD~1', 'HEAD');
  const kept = ours.filter(({ path }) => !theirs.has(unit(path)));
  const top = git(root, 'rev-parse', '--show-toplevel');
  git(root, 'reset', '--quiet', '--keep', tip);
  gitBytes(
    top,
    ['update-index', '-z', '--index-info'],
    kept.map(({ path, before, after }) => `${after?.mode ?? '0'} ${after?.id ?? before?.id ?? ''}\t${path}\0`).join(''),
  );
  gitBytes(
    top,
    ['checkout-index', '--force', '-z', '--stdin'],
    kept
      .filter(({ after }) => after)
      .map(({ path }) => `${path}\0`)
      .join(''),
  );
  return ours.filter((each) => !kept.includes(each)).map(({ path }) => path);
}

/** Takes the place of the checkout's token. It travels in the environment, which no process list shows. */
function authorisedBy(
  token: string,
  { GITHUB_SERVER_URL: server = 'https://github.com' }: Env,
): Record<string, string> {
  const key = `http.${server}/.extraheader`;
  return {
    GIT_TERMINAL_PROMPT: '0',
    GIT_CONFIG_COUNT: '2',
    GIT_CONFIG_KEY_0: key,
    GIT_CONFIG_VALUE_0: '',
    GIT_CONFIG_KEY_1: key,
    GIT_CONFIG_VALUE_1: `AUTHORIZATION: ${basicAuthorization(token)}`,
  };
}

/** Tries the registry's own credentials, which may bypass the ruleset, and then the checkout's. */
async function push(root: string, github: GitHub, branch: string): Promise<{ ok: boolean; complaints: string[] }> {
  const args = ['push', '--quiet', 'origin', `HEAD:refs/heads/${branch}`];
  const complaints: string[] = [];
  for (const credential of github.credentials.filter(({ isOwn }) => isOwn)) {
    try {
      const { ok, complaint } = tryGit(root, args, undefined, authorisedBy(await credential.token(), github.env));
      if (ok) return { ok, complaints };
      const isDead = /authentication failed|could not read username/i.test(complaint);
      complaints.push(
        isDead ? `${credential.name} is wrong or has expired.` : `${credential.name}: ${shorten(complaint, 300)}`,
      );
    } catch (error) {
      complaints.push(...findingsOf(error).map(({ message }) => message));
    }
  }
  const { ok, complaint } = tryGit(root, args);
  return { ok, complaints: ok ? complaints : [...complaints, shorten(complaint, 500)] };
}

/** Commits some paths and pushes them, also while other runs and people push to the same branch. */
export async function commitAndPush(
  root: string,
  env: Env,
  paths: readonly string[],
  message: string,
): Promise<{ pushed: boolean; dropped: string[]; diagnostics: Finding[] }> {
  const github = new GitHub(env);
  const branch = git(root, 'symbolic-ref', '--short', 'HEAD');
  const present = paths.filter((path) => existsSync(join(root, path)) || askGit(root, 'ls-files', '--', path));
  // An ignore rule such as dist/ must not keep the tracked feed out.
  if (present.length > 0) git(root, 'add', '--all', '--force', '--', ...present);
  const { dropped, errors } = await leaveOutUnsound(root);

  for (let attempt = 1; commitStaged(root, message); attempt++) {
    const { ok, complaints } = await push(root, github, branch);
    if (ok)
      return {
        pushed: true,
        dropped,
        diagnostics: [...errors, ...complaints.map((each) => finding('token-refused', each, MEND_TOKEN))],
      };
    await pause(attempt * Math.random(), env);
    git(root, 'fetch', '--quiet', '--no-tags', 'origin', `refs/heads/${branch}`);
    const tip = git(root, 'rev-parse', 'FETCH_HEAD');
    const decidedOn = git(root, 'rev-parse', 'HEAD~1');
    if (attempt === ATTEMPTS || tip === decidedOn) {
      throw gitFailure(
        `The push to ${branch} was refused: ${complaints.join(' ')}`,
        'A protected branch needs a GitHub App or a PLUGDEX_TOKEN that may bypass its rules. `plugdex doctor` checks either.',
        3,
      );
    }
    dropped.push(...replayOnto(root, tip), ...(await leaveOutUnsound(root, decidedOn)).dropped);
  }
  return { pushed: false, dropped, diagnostics: errors };
}
