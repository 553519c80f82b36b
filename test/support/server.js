import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/** Serves on loopback until the test ends, and returns the origin. */
export async function listen(handle, cleanUp = onTestFinished, prepare) {
  const server = createServer(handle);
  prepare?.(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanUp(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

export function sendJson(response, status, body, headers = {}) {
  response
    .writeHead(status, { 'content-type': 'application/json', ...headers })
    .end(status === 204 ? undefined : JSON.stringify(body));
}

/** Serves whatever the folder holds at the time of each request. */
export const serveFolder = (folder) =>
  listen((request, response) => {
    const file = join(folder, decodeURIComponent(request.url.split('?')[0]));
    response.writeHead(existsSync(file) ? 200 : 404).end(existsSync(file) ? readFileSync(file) : undefined);
  });
