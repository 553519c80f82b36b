import { expect, test } from 'vitest';
import { createClient } from '../../lib/client/index.js';
import { listen } from '../support/server.js';

test("a private registry's header does not follow a redirect to another origin", async () => {
  const seen = [];
  const record = (answer) => (request, response) => (seen.push(request.headers['x-key']), answer(response).end());
  const other = await listen(record((response) => response.writeHead(404)));
  const url = await listen(record((response) => response.writeHead(302, { location: other })));
  await expect(createClient({ url, headers: { 'x-key': 'secret' } }).list()).rejects.toMatchObject({
    code: 'not-found',
  });
  expect(seen).toEqual(['secret', undefined]);
});
