/** Where a build goes, and whether it has arrived. */
import { readFileSync } from 'node:fs';
import { CONFIG_FILE } from '../../registry/read/load-settings.js';
import type { Registry } from '../../registry/read/open.js';
import { branchUrl, type DeployTarget, deployTarget, SITE_BRANCH } from '../../remote/deployed/deploy-target.js';
import { readLive, rootFacts, type RootFacts } from '../../remote/deployed/read-deployed.js';
import { identityToken } from '../../remote/github/actions.js';
import { GitHub } from '../../remote/github/api.js';
import { findPagesSite, readOwnRepository } from '../../remote/github/own-repository.js';
import { ownRepository } from '../../remote/github/pulls.js';
import { buildTime } from '../../util/clock.js';
import type { Env } from '../../util/env.js';
import { type Finding, finding, findingsOf, isOutage, misuse, refusal } from '../../util/findings/finding.js';
import { pause, withRetries } from '../../util/http/retry.js';
import { isRecord } from '../../util/plain-data.js';

/** Pages deploys within seconds or not at all, but other hosts cache for minutes. */
const FIRST_WAIT_SECONDS = 120;
const LAST_WAIT_SECONDS = 660;
const POLL_SECONDS = 15;

export interface DeployPlan {
  target: DeployTarget;
  serial: number;
  root: string;
  /** The job can read the site: it is not behind Pages' access control, and the config has been told where it is. */
  checkable: boolean;
  diagnostics: Finding[];
}

/** What the event says, so that an outage of the API need not stop a public registry. */
function isPublicByEvent({ GITHUB_EVENT_PATH: path }: Env): boolean {
  const event: unknown = path ? JSON.parse(readFileSync(path, 'utf8')) : undefined;
  return isRecord(event) && isRecord(event.repository) && event.repository.private === false;
}

async function findTarget({ env, settings }: Registry): Promise<{ target: DeployTarget; checkable: boolean }> {
  if (isPublicByEvent(env) || (settings.deploy ?? 'pages') !== 'pages')
    return { target: deployTarget(settings, false, undefined), checkable: true };
  const [github, repository] = [new GitHub(env), ownRepository(env, settings)];
  const { isPrivate } = await readOwnRepository(github, repository);
  const pages = isPrivate ? await findPagesSite(github, repository) : undefined;
  const target = deployTarget(settings, isPrivate, pages);
  return { target, checkable: target === 'pages' && pages?.isPublic !== false };
}

export async function planDeployment(registry: Registry): Promise<DeployPlan> {
  const { tree, settings, env } = registry;
  const built = rootFacts(tree.read('dist/v1/root.json', Infinity)?.toString());
  if (!built) throw misuse('There is no build in dist/.', 'Run `plugdex build` first.');
  const { target, checkable } = await findTarget(registry);
  const diagnostics =
    target === 'branch' && settings.deploy === undefined
      ? [
          finding(
            'deploy-private',
            `This repository is private, and a Pages site would be public. The build goes to the branch ${SITE_BRANCH}.`,
            `In the config, set "deploy" to "branch" and "url" to ${branchUrl(ownRepository(env, settings))}. To publish to the world, set "deploy" to "pages".`,
          ),
        ]
      : [];
  return {
    target,
    serial: built.serial,
    root: built.sha256,
    checkable,
    diagnostics,
  };
}

async function liveRoot(url: string, env: Env): Promise<RootFacts | undefined> {
  try {
    return rootFacts(await readLive('v1/root.json', url, env));
  } catch (error) {
    if (!findingsOf(error).every(isOutage)) throw error;
    return undefined;
  }
}

/** An old run that is started again would put its old build back, and so undo every yank since. */
export async function isSuperseded({ env, settings }: Registry, serial: number): Promise<boolean> {
  const live = settings.url ? await liveRoot(settings.url, env) : undefined;
  if (!live && Number(env.GITHUB_RUN_ATTEMPT) > 1)
    throw refusal(
      'site-stale',
      'This run was started again, and the live site does not say whether a later build is there.',
      'Start Publish anew from the Actions tab.',
    );
  // A serial from the future is no build of ours, and must not stop deployments for good.
  return live !== undefined && live.serial > serial && live.serial * 1000 <= buildTime(env).getTime() + 60_000;
}

export interface Expected {
  serial: number;
  root: string;
  url?: string;
  /** For a second deployment to Pages: the artifact, and a commit that has not been deployed yet. */
  artifact?: number;
  commit?: string;
}

async function waitFor(
  { serial, root }: Expected,
  url: string,
  seconds: number,
  env: Env,
): Promise<true | RootFacts | undefined> {
  for (let waited = 0; ; waited += POLL_SECONDS) {
    const live = await liveRoot(url, env);
    if (live && (live.sha256 === root || live.serial > serial)) return true;
    if (waited >= seconds) return live;
    await pause(POLL_SECONDS, env);
  }
}

/** Pages names a deployment by its commit, and may drop a repeated one while reporting success. */
async function deployAgain({ env, settings }: Registry, artifact: number, commit: string): Promise<void> {
  const github = new GitHub(env);
  const deployment = { artifact_id: artifact, pages_build_version: commit, oidc_token: await identityToken(env) };
  await withRetries('Deploying again', env, () =>
    github.write('POST /repos/{owner}/{repo}/pages/deployments', { ...ownRepository(env, settings), ...deployment }),
  );
}

/** Waits until the live root is the one that was built, or a later one. */
export async function confirmDeployment(
  registry: Registry,
  expected: Expected,
): Promise<{ diagnostics: Finding[]; redeployed: boolean }> {
  const { env, settings } = registry;
  const { url = settings.url, artifact, commit, serial } = expected;
  if (!url) {
    const message = "The deployment was not checked, because the registry's address is not known.";
    return { diagnostics: [finding('url-missing', message, `Set "url" in ${CONFIG_FILE}.`)], redeployed: false };
  }
  const redeployed =
    artifact !== undefined && commit !== undefined && (await waitFor(expected, url, FIRST_WAIT_SECONDS, env)) !== true;
  if (redeployed) await deployAgain(registry, artifact, commit);
  const live = await waitFor(expected, url, LAST_WAIT_SECONDS, env);
  if (live === true) return { diagnostics: [], redeployed };
  const stale = live
    ? finding(
        'site-stale',
        `${url} still serves the serial ${live.serial}, not ${serial}.`,
        'Push any commit to the default branch, and run `plugdex doctor`. Until then, no yank arrives.',
      )
    : finding(
        'site-stale',
        `${url} serves no registry that can be read.`,
        'Check "url" in the config. A private site needs the secret PLUGDEX_REGISTRY_HEADER.',
      );
  return { diagnostics: [stale], redeployed };
}
