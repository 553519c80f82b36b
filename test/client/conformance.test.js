import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createClient } from '../../lib/client/index.js';
import { resolve } from '../../lib/client/resolve/resolve.js';
import { isWithin, satisfies } from '../../lib/model/version/range.js';
import { comparePrecedence } from '../../lib/model/version/version.js';
import { APPS } from '../../tools/apps.mjs';
import { registries } from '../../tools/conformance/registries.mjs';
import * as stated from '../../tools/conformance/versions.mjs';
import { start } from '../support/cli.js';
import { PROJECT, readJson } from '../support/files.js';

const casesIn = (name) => readJson(PROJECT, `conformance/${name}.json`);
const BASE = 'https://registry.example/';

test('the files are current', () => {
  for (const [name, cases] of Object.entries({ ...stated, registries })) expect(casesIn(name)).toEqual(cases);
});

test('order and ranges', () => {
  expect(casesIn('order').map((each) => ({ ...each, order: comparePrecedence(each.a, each.b) }))).toEqual(
    casesIn('order'),
  );
  const judged = ({ range, version }) => ({
    range,
    version,
    plugin: satisfies(version, range),
    app: isWithin(version, range),
  });
  expect(casesIn('ranges').map(judged)).toEqual(casesIn('ranges'));
});

test.each(casesIn('choices'))('choosing: $name', async ({ plugins, request, expect: expected }) => {
  const load = async (id) => plugins[id] && { id, versions: plugins[id] };
  const chosen = await resolve({ installed: [], ...request, hostVersion: request.host_version }, load).then(
    ({ order }) => Object.fromEntries(order.map(({ id, version }) => [id, version])),
    ({ code }) => code,
  );
  expect(chosen).toEqual(expected);
});

test.each(casesIn('registries'))('reading: $name', async ({ keys: shipped, steps }) => {
  const cache = new Map();
  for (const { now, keys = shipped, files, get, check, expect: expected } of steps) {
    const fetch = async (url) => {
      const text = files[url.replace(BASE, '').split('?')[0]];
      if (text === null) throw new TypeError('fetch failed');
      return new Response(text, { status: text === undefined ? 404 : 200 });
    };
    const client = createClient({
      url: BASE,
      ...(keys && { keys }),
      cache,
      fetch,
      now: () => Date.parse(now),
      retryDelayMs: 0,
    });
    async function play() {
      if (check) {
        const [{ yanked }] = await client.checkUpdates([check]);
        return { withdrawn: yanked?.security ? yanked.reason : null };
      }
      const release = await client.resolve(get);
      const { version, package: whole } = release;
      const text = async (pin) => Buffer.from(await client.download({ ...release, package: pin })).toString();
      if (!whole.files) return { version, bytes: await text(whole) };
      const named = await Promise.all(whole.files.map(async (each) => [each.name, await text(each)]));
      return { version, files: Object.fromEntries(named) };
    }
    expect(await play().catch(({ code }) => ({ error: code }))).toEqual(expected);
  }
});

const PYTHON = APPS.python.find();

test.skipIf(!PYTHON)('the reader in Python passes every case', async () => {
  const total = ['order', 'ranges', 'choices', 'registries'].flatMap(casesIn).length;
  const { done } = start(PYTHON, ['-B', join(PROJECT, 'conformance/python/run_cases.py')]);
  expect(await done).toMatchObject({ status: 0, stdout: `${total} of ${total} cases pass.\n` });
});
