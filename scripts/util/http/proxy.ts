import type * as Undici from 'undici';
import type { Env } from '../env.js';
import { type Failure, misuse } from '../findings/finding.js';
import { lazyLibrary } from '../lazy-library.js';
import { memoize } from '../plain-data.js';

const undici = lazyLibrary<typeof Undici>('undici');

const dispatcherByProxy = memoize((key): Undici.Dispatcher => {
  const [httpProxy = '', httpsProxy = '', noProxy = ''] = JSON.parse(key) as string[];
  return new (undici().EnvHttpProxyAgent)({ httpProxy, httpsProxy, noProxy });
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

/** A pool of connections through the environment's proxy. Undefined if it names none. */
export function proxyDispatcher(env: Env): Undici.Dispatcher | undefined {
  const proxies = proxiesOf(env);
  return proxies.slice(0, 2).some(Boolean) ? dispatcherByProxy(JSON.stringify(proxies)) : undefined;
}
