import { messageOf } from '../util/text.js';
import { hasCode, RegistryError } from './errors.js';

export interface Transfer {
  maxBytes: number;
  headers?: Record<string, string>;
  /** Ask the server even if the browser has a copy. */
  revalidate?: boolean;
  /** Give up on a server that sends little within this time. Without it, only long silence counts. */
  patienceMs?: number;
  signal?: AbortSignal;
}

const IDLE_MS = 30_000;
/** Within `patienceMs`. */
const LEAST_BYTES = 64 * 1024;

/** Ends with the signal's reason as soon as it aborts, whether or not the work listens to it. */
export function unlessAborted<T>(work: T | Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const cancel = (): void => reject(signal?.reason as Error);
    if (signal?.aborted) cancel();
    signal?.addEventListener('abort', cancel);
    void Promise.resolve(work)
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener('abort', cancel));
  });
}

export function wait(ms: number, signal: AbortSignal | undefined): Promise<unknown> {
  let timer: ReturnType<typeof setTimeout>;
  return unlessAborted(new Promise((resolve) => (timer = setTimeout(resolve, ms))), signal).finally(() =>
    clearTimeout(timer),
  );
}

export async function sha256Hex(data: Uint8Array | string): Promise<string> {
  const bytes = typeof data === 'string' ? new TextEncoder().encode(data) : (data as Uint8Array<ArrayBuffer>);
  return Array.from(new Uint8Array(await crypto.subtle.digest('SHA-256', bytes)), (byte) =>
    byte.toString(16).padStart(2, '0'),
  ).join('');
}

export async function collect(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  for await (const chunk of chunks) parts.push(chunk);
  const bytes = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let position = 0;
  for (const part of parts) {
    bytes.set(part, position);
    position += part.length;
  }
  return bytes;
}

const MAX_REDIRECTS = 5;

/** On a redirect to another origin, fetch drops `Authorization` but would pass any other header on. */
async function sendPrivately(send: typeof fetch, start: string, init: RequestInit): Promise<Response> {
  if (Object.keys(init.headers ?? {}).every((name) => name.toLowerCase() === 'authorization')) return send(start, init);
  let url = new URL(start);
  for (let hop = 0; hop < MAX_REDIRECTS; hop++) {
    const response = await send(url.href, { ...init, redirect: 'manual' });
    // A browser hides where a redirect leads. There, the other origin has to ask for the header before it gets it.
    if (response.type === 'opaqueredirect') return send(url.href, init);
    const location = response.status >= 300 && response.status < 400 && response.headers.get('location');
    if (!location) return response;
    const next = new URL(location, url);
    if (next.origin !== url.origin) return send(next.href, { ...init, headers: undefined });
    url = next;
  }
  throw new Error('too many redirects');
}

/** A file's bytes as they arrive, under a cap on its size and on silence. */
export async function* fetchChunks(
  send: typeof fetch,
  url: string,
  { maxBytes, headers, revalidate, patienceMs, signal }: Transfer,
): AsyncIterable<Uint8Array> {
  const controller = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const keepAlive = (): void => {
    clearTimeout(timer);
    const why = patienceMs ? 'the server is too slow' : 'the server went silent';
    timer = setTimeout(() => controller.abort(new Error(why)), patienceMs ?? IDLE_MS);
  };
  const cancel = (): void => controller.abort(signal?.reason);
  signal?.addEventListener('abort', cancel);
  try {
    signal?.throwIfAborted();
    keepAlive();
    const init = { headers, signal: controller.signal, ...(revalidate && { cache: 'no-cache' }) };
    const response = await unlessAborted(sendPrivately(send, url, init), controller.signal);
    if (response.status === 404 || response.status === 410) throw new RegistryError('not-found', `${url} is gone.`);
    if (response.status === 401 || response.status === 403)
      throw new Error(
        `status ${response.status}, as it ${headers ? 'refuses the header that was sent' : 'may need a header to sign in'}`,
      );
    if (!response.ok) throw new Error(`status ${response.status}`);
    const reader = (response.body as ReadableStream<Uint8Array> | null)?.getReader();
    for (let [size, counted] = [0, 0]; reader;) {
      const { value } = await unlessAborted(reader.read(), controller.signal);
      if (!value) break;
      size += value.length;
      // An endless response must not fill the app's memory.
      if (size > maxBytes) throw new RegistryError('too-large', `${url} is larger than ${maxBytes} bytes.`);
      if (!patienceMs || size - counted >= LEAST_BYTES) {
        counted = size;
        keepAlive();
      }
      yield value;
    }
  } catch (error) {
    signal?.throwIfAborted();
    if (error instanceof RegistryError) throw error;
    throw new RegistryError('network', `${url} could not be fetched: ${messageOf((error as Error).cause ?? error)}.`, {
      cause: error,
    });
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', cancel);
    controller.abort();
  }
}

/** A whole file. Undefined if it is not there. */
export const fetchBytes = (send: typeof fetch, url: string, transfer: Transfer): Promise<Uint8Array | undefined> =>
  collect(fetchChunks(send, url, transfer)).catch((error: unknown) => {
    if (hasCode(error, 'not-found')) return undefined;
    throw error;
  });
