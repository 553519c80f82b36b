import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { tempFolder } from '../../support/files.js';
import { at, installed, needs, versionsIn, yank } from '../../support/plugin-folder.js';

const LATER = { ...at('notes@1.1.0'), ...at('notes@2.0.0') };

test('a pin keeps `update` within its range until it is lifted, and `list` says what it holds back', async () => {
  const { site, cli, from, dir } = await installed(at('notes@1.0.0'));
  expect(await cli(`install notes@^1 --pin ${from}`)).toMatchObject({ pin: '^1' });
  await site.publish(LATER);
  expect((await cli('list')).plugins).toMatchObject([{ update: '1.1.0', pin: '^1', held_back: '2.0.0' }]);
  expect((await run(dir, 'list --dir .', { HOME: tempFolder() })).stdout).toContain(
    'pinned to ^1, which holds back 2.0.0',
  );
  await cli('update');
  expect([(await cli('install notes')).pin, versionsIn(dir)]).toEqual(['^1', 'notes@1.1.0']);
  expect(await cli('install notes@2')).toMatchObject({
    error: 'no-match',
    first: { hint: expect.stringContaining('--no-pin') },
  });
  expect(await cli('install notes --no-pin')).toMatchObject({ version: '2.0.0', pin: null });
});

test('a range alone pins nothing, and a pin alone holds the version', async () => {
  const { site, cli, from, dir } = await installed({ ...at('notes@1.0.0'), ...at('other@1.0.0') });
  await cli(`install notes@1.0.0 ${from}`);
  await cli('install other --pin');
  await site.publish({ ...LATER, ...at('other@1.0.1') });
  expect([(await cli('update')).status, versionsIn(dir)]).toEqual([0, 'notes@2.0.0 other@1.0.0']);
});

test('a dependant does not move a pinned library', async () => {
  const { cli, from, dir } = await installed({ ...at('lib@1.0.0'), ...at('lib@2.0.0'), ...at('a@1.0.0', needs('^2')) });
  await cli(`install lib@^1 --pin ${from}`);
  expect([(await cli('install a')).first.message, versionsIn(dir)]).toEqual([
    expect.stringContaining('lib is pinned to ^1'),
    'lib@1.0.0',
  ]);
});

test('a pin never hides a withdrawal, and the advice leads out of it', async () => {
  const { site, cli, from } = await installed(at('notes@1.0.0'));
  await cli(`install notes --pin ${from}`);
  await site.publish({ ...LATER, ...yank('notes@1.0.0') });
  const { codes, first } = await cli('update');
  expect([codes, first.hint]).toEqual([
    ['installed-withdrawn'],
    expect.stringContaining('`plugdex install notes --no-pin`'),
  ]);
  expect(await cli('install notes --no-pin')).toMatchObject({ version: '2.0.0', codes: [] });
});
