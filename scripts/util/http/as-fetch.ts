import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { Env } from '../env.js';
import { proxiesOf } from './proxy.js';
import { request } from './request.js';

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
    async function* decoded(): AsyncIterable<Buffer> {
      const isPacked = answer.headers['content-encoding'] === 'gzip';
      try {
        yield* isPacked ? pipeline(answer.body, createGunzip(), () => undefined) : answer.body;
      } catch (error) {
        fail(error);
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
