import { pipeline, type Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import type { Env } from '../env.js';
import { own } from '../plain-data.js';
import { messageOf } from '../text.js';
import { proxiesOf } from './proxy.js';
import { dropBody, isRedirect, request } from './request.js';

/** Only gzip is asked for, but a bucket sends a file as it was stored. */
const DECODERS = { gzip: createUnzip, 'x-gzip': createUnzip, deflate: createUnzip, br: createBrotliDecompress };

/** `request` in the shape of `fetch`, for octokit and the client. Node's own would pass over the proxy variables. */
export function fetchFor(env: Env, idleSeconds?: number): typeof fetch {
  proxiesOf(env);
  return async (
    address,
    { method, headers: given, body, signal, redirect, cache }: RequestInit & { cache?: string } = {},
  ) => {
    const fail = (error: unknown): never => {
      throw signal?.aborted ? signal.reason : error;
    };
    const headers = {
      'accept-encoding': 'gzip',
      ...(cache && { 'cache-control': 'max-age=0' }),
      ...Object.fromEntries(new Headers(given)),
    };
    const wanted = { method, headers, body: body as string | undefined, signal: signal ?? undefined, idleSeconds };
    const answer = await request(new URL(address), { ...wanted, redirects: redirect === 'manual' ? 0 : 20 }, env).catch(
      fail,
    );
    if (redirect !== 'manual' && isRedirect(answer)) {
      dropBody(answer);
      throw new Error('it redirects too many times, or to no address');
    }
    async function* decoded(): AsyncIterable<Buffer> {
      const decoder = own<() => Transform>(DECODERS, answer.headers['content-encoding']?.toLowerCase() ?? '');
      try {
        yield* decoder ? pipeline(answer.body, decoder(), () => undefined) : answer.body;
      } catch (error) {
        fail(new Error(`the transfer broke off (${messageOf(error)})`));
      }
    }
    const isEmpty = [204, 205, 304].includes(answer.status);
    if (isEmpty) answer.body.resume();
    return new Response(isEmpty ? null : decoded(), {
      status: answer.status,
      headers: answer.headers as Record<string, string>,
    });
  };
}
