import { once } from 'node:events';
import { createServer, request as send } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { listen } from '../server.js';

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** The address that a server is known by. It notes each request, and can fail in the server's place. */
export async function front(handle, cleanUp) {
  const state = { requests: [], fault: undefined };
  state.url = await listen((request, response) => {
    state.requests.push({ path: request.url, token: request.headers.authorization });
    if (state.fault) response.writeHead(...state.fault).end();
    else handle(request, response);
  }, cleanUp);
  return state;
}

export const passTo = (port) => (request, response) => {
  const { method, url: path, headers } = request;
  const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
  request.pipe(
    send({ host: '127.0.0.1', port, method, path, headers }, relay).on('error', () => response.writeHead(502).end()),
  );
};

export async function untilUp(url, { child, output }) {
  for (let tries = 0; !(await fetch(url)).ok; tries++) {
    if (child.exitCode !== null || tries > 900)
      throw new Error(`${url} did not start: ${output.stdout}${output.stderr}`);
    await sleep(100);
  }
}

/** A call that has to succeed. */
export async function call(method, url, { body, token } = {}) {
  const isJson = body && !(body instanceof FormData);
  const response = await fetch(url, {
    method,
    body: isJson ? JSON.stringify(body) : body,
    headers: {
      ...(token && { authorization: `Bearer ${token}` }),
      ...(isJson && { 'content-type': 'application/json' }),
    },
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`${method} ${url}: ${response.status} ${text}`);
  return text && JSON.parse(text);
}
