import { expect, test } from 'vitest';
import { plugdex, run } from '../../support/cli.js';
import { inTree, pathOf, placed, readJson, snapshot, writeFiles } from '../../support/files.js';
import { git } from '../../support/git.js';
import { fails, gate, needsReview, passes } from '../../support/review.js';

const on = (day) => ({ published_at: `2026-03-${day}T00:00:00Z` });
const owned = (id, owner, more) => ({
  id,
  name: id.toUpperCase(),
  repository: `https://github.com/${owner}/${id}`,
  ...more,
});
const BLOCK = 'block ann --reason Stolen';

/** Ann owns notes and diary, co-maintains chess, and is in the organisation of atlas. She has no say in radio. */
async function registry() {
  const plugins = {};
  const made = await gate({
    fields: on('01'),
    base(github) {
      const ann = github.account('ann');
      github.account('acme-labs', { type: 'Organization', publicMembers: ['ann'] });
      const all = [
        owned('diary', 'ann'),
        owned('chess', 'bo', { maintainers: [{ login: 'ann', id: ann.id }] }),
        owned('atlas', 'acme-labs'),
        owned('radio', 'bo'),
      ];
      for (const each of all) plugins[each.id] = each;
      return placed(
        ...all.map((each) => github.publish({ ...each, ...on('01') })),
        github.publish({ latest_version: '1.1.0', ...on('10') }),
      );
    },
  });
  const release = (id, version = '2.0.0') => made.github.publish({ ...plugins[id], latest_version: version });
  return { ...made, release, file: `plugins/_blocked/${made.github.account('ann').id}.json` };
}

test('a block freezes all that an account controls, also after a rename, until it is lifted', async () => {
  const { github, judge, merge, propose, release, root, sync } = await registry();
  const { stdout } = await run(root, BLOCK, github.env);
  expect(stdout.match(/^ {2}\w+/gm).join('')).toBe('  atlas  chess  diary  notes');
  git(root, 'clean --quiet --force -d');
  expect(await propose('mia', BLOCK)).toMatchObject(passes);
  merge();

  github.account('ann').login = 'annie';
  github.redirects.set('ann/diary', github.find('annie/diary')).set('ann/notes', github.find('annie/notes'));
  const [diary, chess] = ['diary', 'chess', 'atlas', 'radio'].map((id) => release(id));
  expect((await sync()).added).toEqual([{ id: 'radio', version: '2.0.0' }]);
  expect(await judge(placed(diary), 'annie')).toMatchObject(needsReview('account-blocked'));
  expect(await judge(placed(chess), 'bo')).toMatchObject(needsReview('account-blocked'));
  expect((await judge(placed(github.publish(owned('zebra', 'annie'))), 'annie')).codes).toContain('account-blocked');
  expect(await propose('annie', 'yank diary@1.0.0 --reason Old')).toMatchObject(passes);
  expect(await propose('annie', 'deprecate diary --reason Moved')).toMatchObject(needsReview('account-blocked'));

  expect(await propose('mia', 'block annie --undo')).toMatchObject(needsReview('block-lifted'));
  merge();
  expect((await sync()).added.map(({ id }) => id).sort()).toEqual(['atlas', 'chess', 'diary']);
});

test('only a registry maintainer blocks or unblocks, and not one who is blocked', async () => {
  const { file, judge, merge, propose, root } = await registry();
  expect(await propose('bo', BLOCK)).toMatchObject(fails('protected-field'));
  await propose('mia', BLOCK);
  merge();
  expect(await judge({ [file]: null })).toMatchObject(fails('protected-field'));
  expect(await judge({ [file]: { ...readJson(root, file), id: 5 } }, 'mia')).toMatchObject(needsReview('block-lifted'));
  expect(await propose('mia', 'block mia --reason Stolen')).toMatchObject(needsReview('account-blocked'));
  merge();
  expect(await propose('mia', 'block mia --undo')).toMatchObject(fails('protected-field'));
});

test('--since withdraws what came after, and a second run what was listed meanwhile', async () => {
  const { github, merge, next, propose, root, sync } = await registry();
  expect((await propose('mia', `${BLOCK} --since 2026-03-05`)).verdict).toBe('pass');
  const late = next({ latest_version: '1.2.0' }, { publishedAt: '2026-03-11T00:00:00Z' });
  await sync();
  const review = await plugdex(root, 'review --base main --head change-1 --actor mia', github.env);
  expect(review).toMatchObject({ verdict: 'pass', codes: ['still-on-offer'] });
  merge();
  expect((await sync()).first).toMatchObject({ code: 'still-on-offer', file: pathOf(late) });
  expect((await plugdex(root, 'block ann', github.env)).files).toEqual([pathOf(late)]);
  await plugdex(root, 'build --no-site');
  const { latest, versions } = readJson(root, 'dist/v1/plugins/notes.json');
  expect([latest, versions.map(({ yanked }) => yanked)]).toEqual([
    '1.0.0',
    [undefined, ...Array(2).fill({ reason: 'Stolen', security: true })],
  ]);
});

test('a version with no time goes by its listing, and a backdated one is named', async () => {
  const { github, land, next, root } = await gate({ fields: on('01') });
  land({
    ...inTree({ latest_version: '1.1.0' }),
    ...placed(next({ latest_version: '1.2.0' }), github.publish({ latest_version: '1.0.1' })),
  });
  const { plugins, diagnostics } = await plugdex(root, `${BLOCK} --since 2026-03-05T12:00+02:00`, github.env);
  expect([plugins[0].withdrawn, diagnostics.at(-1).message]).toEqual([
    ['1.1.0'],
    expect.stringMatching(/^notes@1.2.0 says that it was released earlier/),
  ]);
});

test('it works while GitHub is down, and refuses a slip without writing', async () => {
  const { file, github, root } = await registry();
  const before = snapshot(`${root}/plugins`);
  for (const slip of [
    'block ann',
    'block anne --reason X',
    'block a/b --reason X',
    `${BLOCK} --since 2026-02-30`,
    `${BLOCK} --since 2999-01-01`,
    `${BLOCK} --undo`,
  ])
    expect([slip, (await plugdex(root, slip, github.env)).status]).toEqual([slip, 2]);
  expect(snapshot(`${root}/plugins`)).toEqual(before);
  expect(await plugdex(root, BLOCK)).toMatchObject({ status: 0, codes: ['fact-unknown'], files: [file] });
});

test('a broken block stops sync and every pass, but neither a yank nor the build', async () => {
  const { file, judge, land, propose, release, root, sync } = await registry();
  expect(await judge({ [file]: '{' }, 'mia')).toMatchObject(fails('json-syntax'));
  land({ [file]: { login: 'ann' } });
  expect([(await plugdex(root, 'validate')).status, (await sync()).status]).toEqual([1, 2]);
  expect(await judge(placed(release('radio')), 'bo')).toMatchObject(needsReview('fact-unknown'));
  expect(await propose('bo', 'yank radio@1.0.0 --reason Old')).toMatchObject(passes);
  expect((await plugdex(writeFiles(root, {}), 'build --no-site')).status).toBe(0);
});
