import type * as Http from 'node:http';
import type { Readable } from 'node:stream';
import type * as Undici from 'undici';
import type { Env } from '../env.js';
import { type Failure, misuse } from '../findings/finding.js';
import { lazyLibrary } from '../lazy-library.js';
import { memoize } from '../plain-data.js';

const undici = lazyLibrary<typeof Undici>('undici');
const http = lazyLibrary<typeof Http>('node:http');
const https = lazyLibrary<typeof Http>('node:https');

const dispatcherByProxy = memoize((key): Undici.Dispatcher => {
  const [httpProxy = '', httpsProxy = '', noProxy = ''] = JSON.parse(key) as string[];
  return httpProxy || httpsProxy
    ? new (undici().EnvHttpProxyAgent)({ httpProxy, httpsProxy, noProxy })
    : new (undici().Agent)();
});

const variable = (env: Env, name: string): string =>
  [env[name], env[name.toUpperCase()]].map((value) => value?.trim().replace(/^(["'])(.*)\1$/, '$2')).find(Boolean) ??
  '';

/** Reads a proxy's address as curl does, where the scheme is optional. The error never shows it: it may hold a password. */
function proxyFrom(env: Env, name: string): string {
  const typed = variable(env, name);
  const address = typed === '' || typed.includes('://') ? typed : `http://${typed}`;
  const refuse = (cause: string): Failure =>
    misuse(
      `${env[name] ? name : name.toUpperCase()} ${cause}.`,
      'Write it like http://proxy.example.com:3128, or unset it.',
    );
  if (address === '') return '';
  if (!URL.canParse(address)) throw refuse('is not an address');
  const { protocol, origin, username, password } = new URL(address);
  if (!/^https?:$/.test(protocol))
    throw refuse(`names a ${protocol.slice(0, -1)} proxy, and only http and https ones can be used`);
  // A lone % in a password is meant as it stands.
  const login = username
    ? `${[username, password].map((part) => part.replace(/%(?![0-9a-f]{2})/gi, '%25')).join(':')}@`
    : '';
  return origin.replace('://', `://${login}`);
}

/** Throws a Failure for a proxy that cannot be used. */
export const proxiesOf = (env: Env): string[] => [
  proxyFrom(env, 'http_proxy'),
  proxyFrom(env, 'https_proxy'),
  variable(env, 'no_proxy'),
];

/** The connection pool, through a proxy where the environment names one. */
const dispatcherFor = (env: Env): Undici.Dispatcher => dispatcherByProxy(JSON.stringify(proxiesOf(env)));

export interface RawResponse {
  status: number;
  headers: Readonly<Record<string, string | string[] | undefined>>;
  body: Readable;
}

/**
 * One GET that follows no redirect and decodes nothing. Without a proxy it uses Node's own client, since loading undici
 * takes as long as checking dozens of packages.
 */
export async function getRaw(
  url: URL,
  headers: Record<string, string>,
  idleSeconds: number,
  env: Env,
): Promise<RawResponse> {
  const idle = idleSeconds * 1000;
  if (proxiesOf(env).slice(0, 2).some(Boolean)) {
    const response = await undici().request(url, {
      dispatcher: dispatcherFor(env),
      headers,
      headersTimeout: idle,
      bodyTimeout: idle,
    });
    return { status: response.statusCode, headers: response.headers, body: response.body };
  }
  return new Promise((resolve, reject) => {
    const request = (url.protocol === 'https:' ? https : http)().get(url, { headers, timeout: idle }, (body) =>
      resolve({ status: body.statusCode ?? 0, headers: body.headers, body }),
    );
    request.on('error', reject).on('timeout', () => request.destroy(new Error('the server went silent')));
  });
}

/** A `fetch` that honours the proxy variables, which Node's own does not, and gives up on a silent server. */
export function fetchFor(env: Env, idleSeconds = 30): typeof fetch {
  const idle = idleSeconds * 1000;
  const dispatcher = dispatcherFor(env).compose(
    (dispatch) => (options, handler) => dispatch({ ...options, headersTimeout: idle, bodyTimeout: idle }, handler),
  );
  const send = (url: string, init?: Undici.RequestInit): Promise<Undici.Response> =>
    undici().fetch(url, { ...init, dispatcher });
  return send as typeof fetch;
}
