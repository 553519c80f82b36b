import { messageOf } from '../util/text.js';
import { RegistryError } from './errors.js';

export interface Transfer {
  maxBytes: number;
  headers?: Record<string, string>;
  /** Ask the server even if the browser has a copy. */
  revalidate?: boolean;
  onProgress?: (received: number) => void;
  signal?: AbortSignal;
}

const IDLE_MS = 30_000;

export async function sha256Hex(data: Uint8Array | string): Promise<string> {
  const bytes = typeof data === 'string' ? new TextEncoder().encode(data) : (data as Uint8Array<ArrayBuffer>);
  return Array.from(new Uint8Array(await crypto.subtle.digest('SHA-256', bytes)), (byte) =>
    byte.toString(16).padStart(2, '0'),
  ).join('');
}

function joined(chunks: readonly Uint8Array[], size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let position = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, position);
    position += chunk.length;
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

/** Fetches a whole file, under a cap on its size and on silence. Undefined for 404. */
export async function fetchBytes(
  send: typeof fetch,
  url: string,
  { maxBytes, headers, revalidate, onProgress, signal }: Transfer,
): Promise<Uint8Array | undefined> {
  const controller = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const keepAlive = (): void => {
    clearTimeout(timer);
    timer = setTimeout(() => controller.abort(new Error('the server went silent')), IDLE_MS);
  };
  const cancel = (): void => controller.abort(signal?.reason);
  signal?.addEventListener('abort', cancel);
  try {
    signal?.throwIfAborted();
    keepAlive();
    const response = await sendPrivately(send, url, {
      headers,
      signal: controller.signal,
      ...(revalidate && { cache: 'no-cache' }),
    });
    if (response.status === 404) return undefined;
    if (response.status === 401 || response.status === 403)
      throw new Error(
        `status ${response.status}, as it ${headers ? 'refuses the header that was sent' : 'may need a header to sign in'}`,
      );
    if (!response.ok) throw new Error(`status ${response.status}`);
    const reader = (response.body as ReadableStream<Uint8Array> | null)?.getReader();
    const chunks: Uint8Array[] = [];
    let size = 0;
    for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
      keepAlive();
      size += part.value.length;
      // An endless response must not fill the app's memory.
      if (size > maxBytes) throw new RegistryError('too-large', `${url} is larger than ${maxBytes} bytes.`);
      chunks.push(part.value);
      onProgress?.(size);
    }
    return joined(chunks, size);
  } catch (error) {
    if (error instanceof RegistryError || signal?.aborted) throw error;
    throw new RegistryError('network', `${url} could not be fetched: ${messageOf((error as Error).cause ?? error)}.`, {
      cause: error,
    });
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', cancel);
    controller.abort();
  }
}
