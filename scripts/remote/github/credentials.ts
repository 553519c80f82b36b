import type { Octokit } from 'octokit';
import type { Env } from '../../util/env.js';
import { Failure, finding } from '../../util/findings/finding.js';

type RequestInterface = Octokit['request'];

/** One way to prove who we are. */
export interface Credential {
  /** For messages. */
  name: string;
  /** Everything but the workflow's default token, which cannot bypass a ruleset. */
  isOwn: boolean;
  /** Throws a Failure if there is none to be had. An app's is renewed as its hour runs out. */
  token(): Promise<string>;
}

/** A PEM as it arrives from a form that has eaten or escaped its line breaks. */
function tidyPem(text: string): string {
  const [, kind, body = ''] = /-----BEGIN ([A-Z ]+)-----([^]*)-----END/.exec(text) ?? [];
  return kind ? `-----BEGIN ${kind}-----\n${body.replace(/\\[rn]|\s/g, '')}\n-----END ${kind}-----\n` : text;
}

function appCredential(env: Env, appId: string, key: string, connect: () => Promise<RequestInterface>): Credential {
  const prepare = async (): Promise<() => Promise<{ token: string }>> => {
    const [{ createAppAuth }, request] = await Promise.all([import('@octokit/auth-app'), connect()]);
    const [owner = '', repo = ''] = (env.GITHUB_REPOSITORY ?? '').split('/');
    const auth = createAppAuth({ appId, privateKey: tidyPem(key), request });
    const { token } = await auth({ type: 'app' });
    const { data } = await request('GET /repos/{owner}/{repo}/installation', {
      owner,
      repo,
      headers: { authorization: `bearer ${token}` },
    });
    return () => auth({ type: 'installation', installationId: data.id, repositoryNames: [repo] });
  };
  let prepared: ReturnType<typeof prepare> | undefined;
  return {
    name: 'The GitHub App',
    isOwn: true,
    async token() {
      try {
        return (await (await (prepared ??= prepare()))()).token;
      } catch (error) {
        // A parser's own message could quote the key.
        const { status } = error as { status?: number };
        const why =
          status === undefined
            ? 'PLUGDEX_APP_ID and PLUGDEX_APP_KEY are not an id and a private key'
            : status === 404
              ? 'it is not installed on this repository'
              : `GitHub answered its key with status ${status}`;
        throw new Failure([finding('github-refused', `The GitHub App gives no token: ${why}.`, MEND_TOKEN)], 3);
      }
    },
  };
}

export const MEND_TOKEN =
  'Replace the secret, or use a GitHub App, whose tokens renew themselves. `plugdex doctor` checks either.';

/** In order of preference. Actions passes an unset secret as an empty string. */
export function credentialsOf(env: Env, connect: () => Promise<RequestInterface>): Credential[] {
  const [appId = '', key = ''] = [env.PLUGDEX_APP_ID?.trim(), env.PLUGDEX_APP_KEY?.trim()];
  const fixed = (name: string, isOwn: boolean): Credential[] => {
    const token = env[name]?.trim();
    return token ? [{ name, isOwn, token: () => Promise.resolve(token) }] : [];
  };
  return [
    ...(appId || key ? [appCredential(env, appId, key, connect)] : []),
    ...(env.PLUGDEX_TOKEN?.trim() === env.GITHUB_TOKEN?.trim() ? [] : fixed('PLUGDEX_TOKEN', true)),
    ...fixed('GITHUB_TOKEN', false),
  ];
}

/** As git wants a token. */
export const basicAuthorization = (token: string): string =>
  `basic ${Buffer.from(`x-access-token:${token}`).toString('base64')}`;
