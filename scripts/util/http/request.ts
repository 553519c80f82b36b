import type * as Http from 'node:http';
import type { Readable } from 'node:stream';
import type { Env } from '../env.js';
import { Failure } from '../findings/finding.js';
import { lazyLibrary } from '../lazy-library.js';
import { own } from '../plain-data.js';
import { messageOf } from '../text.js';
import { proxyDispatcher } from './proxy.js';
import { Transient } from './retry.js';

const clients = { 'http:': lazyLibrary<typeof Http>('node:http'), 'https:': lazyLibrary<typeof Http>('node:https') };

export interface HttpRequest {
  method?: string;
  headers: Record<string, string>;
  /** A stream needs its `content-length` among the headers, and is not sent on after a redirect. */
  body?: string | Readable;
  signal?: AbortSignal;
  idleSeconds?: number;
  /** How many to follow. One more is given back as the response. */
  redirects?: number;
  /** Sees each address before it is contacted, and may throw. */
  checkHop?: (url: URL, hop: number) => void;
}

export interface HttpResponse {
  status: number;
  headers: Http.IncomingHttpHeaders;
  body: Readable;
}

/** Without a proxy this is Node's own client, since loading undici takes as long as checking dozens of packages. */
async function send(url: URL, wanted: HttpRequest, env: Env): Promise<HttpResponse> {
  const { method = 'GET', body, signal, idleSeconds = 30 } = wanted;
  const headers = {
    'user-agent': 'plugdex',
    ...wanted.headers,
    ...(typeof body === 'string' && body !== '' && { 'content-length': `${Buffer.byteLength(body)}` }),
  };
  const [options, idle] = [{ method, headers }, idleSeconds * 1000];
  const [proxy, client] = [proxyDispatcher(env), own(clients, url.protocol)];
  if (!client) throw new Error(`${url.protocol} is not a kind of address that can be fetched`);
  if (proxy) {
    const where = { origin: url.origin, path: url.pathname + url.search };
    const answer = await proxy.request({ ...options, ...where, body, signal, headersTimeout: idle, bodyTimeout: idle });
    return { status: answer.statusCode, headers: answer.headers, body: answer.body };
  }
  return new Promise((resolve, reject) => {
    const sent = client().request(url, { ...options, timeout: idle }, (answer) =>
      resolve({ status: answer.statusCode ?? 0, headers: answer.headers, body: answer }),
    );
    sent.on('error', reject).on('timeout', () => sent.destroy(new Error('the server went silent')));
    // Node's own handling of a signal raises an error on a socket that may have no listener left.
    const cancel = (): unknown => sent.destroy();
    signal?.addEventListener('abort', cancel);
    sent.on('close', () => signal?.removeEventListener('abort', cancel));
    if (signal?.aborted) cancel();
    else if (typeof body === 'object') body.on('error', (error) => sent.destroy(error)).pipe(sent);
    else sent.end(body);
  });
}

/** An empty body is read to its end, so that the connection can be used again. */
export const dropBody = ({ headers, body }: HttpResponse): unknown =>
  headers['content-length'] === '0' ? body.resume() : body.destroy();

export const isRedirect = ({ status, headers }: HttpResponse): boolean =>
  status >= 300 && status < 400 && typeof headers.location === 'string';

/** The one way out to the network. It decodes nothing. A server that cannot be reached or goes silent is a Transient. */
export async function request(url: URL, wanted: HttpRequest, env: Env, hop = 0): Promise<HttpResponse> {
  wanted.checkHop?.(url, hop);
  const response = await send(url, wanted, env).catch((error: unknown) => {
    throw error instanceof Failure ? error : new Transient(messageOf(error));
  });
  // Whoever reads the body still gets its error. One that nobody reads must not end the process.
  response.body.on('error', () => undefined);
  const { location = '' } = response.headers;
  if (!isRedirect(response) || hop >= (wanted.redirects ?? 0) || !URL.canParse(location, url.href)) return response;
  dropBody(response);
  const next = new URL(location, url);
  const { authorization, ...harmless } = wanted.headers;
  const asGet = (response.status === 303 || (response.status < 303 && wanted.method === 'POST')) && {
    method: 'GET',
    body: undefined,
  };
  return request(
    next,
    { ...wanted, ...asGet, headers: next.origin === url.origin ? wanted.headers : harmless },
    env,
    hop + 1,
  );
}
