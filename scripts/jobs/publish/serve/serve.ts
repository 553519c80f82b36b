import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { type JobOptions, openRegistry } from '../../../registry/read/open.js';
import { findingsOf, misuse } from '../../../util/findings/finding.js';
import { errorCode, isSystemError, systemFailure } from '../../../util/fs/system-error.js';
import { sha256 } from '../../../util/sha256.js';
import { build, type BuildResult } from '../index.js';
import { realPath, resolveOutput } from '../output.js';
import { identityOf } from '../replace-output.js';
import { draftPage } from './draft-page.js';
import { siteOf } from './preview.js';
import type { HttpAnswer } from './static-files.js';
import { TreeWatch } from './watch.js';

export interface ServeOptions extends JobOptions {
  port: number;
  onRebuild: (result: BuildResult) => void;
}

export interface Preview {
  url: string;
  first: BuildResult;
  close(): Promise<void>;
}

const POLL_MS = 400;

function send({ status, type, body, location }: HttpAnswer, request: IncomingMessage, response: ServerResponse): void {
  const etag = status === 200 && body ? `"${sha256(body).slice(0, 16)}"` : undefined;
  const isCurrent = etag !== undefined && (request.headers['if-none-match']?.includes(etag) ?? false);
  const compresses =
    !isCurrent &&
    body &&
    /text|json|javascript|xml/.test(type ?? '') &&
    /\bgzip\b/.test(request.headers['accept-encoding'] ?? '');
  const content = isCurrent ? undefined : compresses ? gzipSync(body) : body;
  response.writeHead(isCurrent ? 304 : status, {
    'access-control-allow-origin': '*',
    // Pages allows ten minutes, which in a preview would hide each edit.
    'cache-control': 'no-cache',
    'x-content-type-options': 'nosniff',
    vary: 'Accept-Encoding',
    ...(!isCurrent && { 'content-length': content?.length ?? 0 }),
    ...(etag && { etag }),
    ...(type && { 'content-type': type }),
    ...(location && { location }),
    ...(compresses && { 'content-encoding': 'gzip' }),
    ...(status === 405 && { allow: 'GET, HEAD' }),
  });
  response.end(content);
}

/** Builds, serves the output on loopback, and builds again when the tree changes. A failed build leaves the last one up. */
export async function serve({ port, onRebuild, ...job }: ServeOptions): Promise<Preview> {
  const { root } = openRegistry(job);
  const tree = new TreeWatch(realPath(root), resolveOutput(root, 'dist'));
  const first = await build(job);
  const origin = (): string => `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  let site = siteOf(first.out, openRegistry(job).settings, origin);

  let rebuilding: Promise<void> | undefined;
  async function buildAgain(): Promise<BuildResult> {
    try {
      const result = await build(job);
      site = siteOf(result.out, openRegistry(job).settings, origin);
      return result;
    } catch (error) {
      return { ...first, ok: false, diagnostics: findingsOf(isSystemError(error) ? systemFailure(error) : error) };
    }
  }
  const rebuild = (): Promise<void> =>
    (rebuilding ??= tree
      .during(buildAgain)
      .then(onRebuild)
      .finally(() => (rebuilding = undefined)));

  /** A plugin's page is never older than its files. */
  async function answer(url: URL): Promise<HttpAnswer> {
    const id = /\/plugins\/([^/]+)\/(index\.html)?$/.exec(url.pathname)?.[1];
    if (id !== undefined) await rebuilding;
    const changed = id && tree.changedPlugin(id);
    const draft = changed ? await draftPage(changed, first.out, job) : undefined;
    if (changed && !draft) await rebuild();
    const found = site.answer(url, draft);
    // The plugin may be new, or someone has deleted the output.
    const mayBeLate =
      found.status === 404 && (!identityOf(first.out) || (id !== undefined && (await tree.hasChanged())));
    if (!mayBeLate) return found;
    await rebuild();
    return site.answer(url);
  }

  async function respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const address = `http://localhost${request.url ?? ''}`;
    try {
      if (request.method !== 'GET' && request.method !== 'HEAD') send({ status: 405 }, request, response);
      else send(URL.canParse(address) ? await answer(new URL(address)) : { status: 400 }, request, response);
    } catch (error) {
      if (!isSystemError(error)) throw error;
      send({ status: 500 }, request, response);
    }
  }

  const server = createServer((request, response) => void respond(request, response));
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error: unknown) => {
    throw errorCode(error) === 'EADDRINUSE'
      ? misuse(`Port ${port} is in use.`, 'Choose another with --port, or any free one with --port 0.')
      : error;
  });

  const stopped = new AbortController();
  async function watch(): Promise<void> {
    for (let wait = POLL_MS; await sleep(wait, true, { signal: stopped.signal }).catch(() => false);) {
      const start = performance.now();
      const hasChanged = await tree.hasChanged();
      // A large tree is looked at less often, so that waiting stays cheap.
      wait = Math.max(POLL_MS, 4 * (performance.now() - start));
      if (hasChanged) await rebuild();
    }
  }
  const watching = watch();

  return {
    url: origin() + site.subPath,
    first,
    async close() {
      stopped.abort();
      server.close().closeAllConnections();
      await watching;
      await rebuilding;
    },
  };
}
