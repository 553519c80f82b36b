import { expect, test } from 'vitest';
import { plugdex } from '../../support/cli.js';
import { inTree, pathOf, placed, readJson, snapshot, tempFolder } from '../../support/files.js';
import { fails, gate, needsReview, passes } from '../../support/review.js';
import { notes } from '../../support/sync.js';
import { walk, wordsOf } from '../../support/walks.js';

async function record(root) {
  expect((await plugdex(root, 'build --no-site --out .git/out')).status).toBe(0);
  return readJson(root, '.git/out/v1/plugins/notes.json');
}

test('a stolen account', async () => {
  const [freeze, thaw] = walk('A stolen account');
  const { github, judge, land, merge, next, propose, root, sync } = await gate({ fields: { verified: true } });
  const when = { publishedAt: '2026-03-02T00:00:00Z' };
  land(placed(next({ funding_url: 'https://eve.example' }, when), next({ latest_version: '2.0.0-beta.1' }, when)));
  expect(await propose('mia', ...freeze)).toMatchObject(passes);
  merge();
  expect(await record(root)).toMatchObject({
    latest: '1.0.0',
    versions: [{}, { yanked: { security: true } }, { yanked: { security: true } }],
  });
  const stolen = next({ latest_version: '3.0.0' });
  expect([(await sync()).added, (await judge(placed(stolen))).verdict]).toEqual([[], 'needs-review']);
  expect((await propose('ann', ...thaw)).verdict).toBe('fail');
  expect((await propose('mia', ...thaw)).verdict).toBe('needs-review');
  merge();
  github.find('ann/notes').releases.shift();
  next({ latest_version: '1.2.0' });
  expect((await sync()).added).toEqual(notes('1.2.0'));
  expect(await record(root)).toEqual(expect.not.objectContaining({ funding_url: expect.anything() }));
});

test.each(['ann', 'bo', 'mia'])('a transfer, recorded by %s', async (actor) => {
  const { github, judge, merge, propose, root, sync } = await gate({
    fields: { verified: true },
    base: (fake) => placed(fake.publish({ latest_version: '0.9.0' })),
  });
  github.move('ann/notes', 'bo/notes');
  const release = (version) =>
    github.publish({ latest_version: version, author: 'Bo', repository: 'https://github.com/bo/notes' });
  release('1.1.0');
  expect((await sync()).held).toEqual(notes('1.1.0'));
  const result = await propose(actor, ...walk('A transfer')[0]);
  expect(result).toMatchObject({
    ...needsReview('plugin-moved', 'repository-changed'),
    versions: [],
    moves: [{ versions: ['0.9.0', '1.0.0'] }],
  });
  merge();
  expect(await sync()).toMatchObject({ added: notes('1.1.0'), codes: [] });
  expect(await record(root)).toMatchObject({
    author: 'Bo',
    verified: false,
    repository: 'https://github.com/bo/notes',
  });
  const later = placed(release('1.2.0'));
  expect([await judge(later, 'bo'), await judge(later, 'ann')]).toMatchObject([passes, fails('not-owner')]);
});

test('a rename, which is also what the error for a changed author says to run', async () => {
  const { github, judge, merge, next, propose, root, first } = await gate({
    base: () => inTree({ latest_version: '0.9.0' }),
  });
  const refused = await judge({ [pathOf(first)]: { ...first, author: 'Ann Lee' } });
  const advised = wordsOf(/`plugdex (.*?)`/.exec(refused.first.hint)[1]);
  expect([advised]).toEqual(walk('A rename')[0]);
  expect(await propose('eve', advised)).toMatchObject({ verdict: 'fail' });
  const result = await propose('ann', advised);
  expect(result).toMatchObject(needsReview('plugin-moved'));
  expect(result.report.match(/^### `.*/gm)).toEqual(['### `notes` moves, with 2 versions']);
  expect(github.downloads).toEqual([]);
  merge();
  expect(await record(root)).toMatchObject({ author: 'Ann Lee', versions: { length: 2 } });
  expect(await judge(placed(next({ author: 'Ann Lee' })))).toMatchObject(passes);
});

test('a range leaves an earlier security withdrawal as it is, and names what later versions inherited', async () => {
  const { land, next, root } = await gate();
  const link = { homepage: 'https://eve.example' };
  land(placed(next(link), next({ ...link, latest_version: '1.2.0' })));
  expect((await plugdex(root, 'yank notes@1.1.0 --reason Steals --security')).codes).toEqual(['withdrawn-text-kept']);
  expect(await plugdex(root, 'yank notes@* --reason Retired')).toMatchObject({ latest: null, files: { length: 2 } });
  expect((await record(root)).versions.map(({ yanked }) => yanked.reason)).toEqual(['Retired', 'Steals', 'Retired']);
});

test.each([
  'yank notes@^9 --reason x',
  'yank notes@nonsense --reason x',
  'deprecate notes',
  'deprecate notes --reason x --replaced-by notes',
  'deprecate notes --reason x --replaced-by gone',
  'badge note',
  'move notes',
  'move notes --author Con',
  'move notes --repository nonsense',
])('`%s` is a usage error, and writes nothing', async (command) => {
  const root = tempFolder(inTree());
  const before = snapshot(root);
  expect([(await plugdex(root, command)).status, snapshot(root)]).toEqual([2, before]);
});

test('a lost package gets another address from a maintainer, after review, and from nobody else', async () => {
  const { github, first, propose, merge, root } = await gate();
  const [{ bytes }] = github.find('ann/notes').releases[0].assets;
  const addressOf = (release) => github.assetUrl(github.find('mia/rescue'), release, release.assets[0]);
  const [same, other] = [bytes, Buffer.from('Other')].map((each, index) =>
    addressOf(github.release('mia/rescue', `r${index}`, { 'notes.zip': each })),
  );
  expect((await plugdex(root, `pin notes@1.0.0 --url ${other}`, github.env)).codes).toEqual(['hash-mismatch']);
  const command = ['pin', 'notes@1.0.0', '--url', same];
  expect(await propose('ann', command)).toMatchObject(fails('pin-changed'));
  github.remove('ann/notes');
  expect(await propose('mia', command)).toMatchObject({
    verdict: 'needs-review',
    codes: expect.arrayContaining(['pin-repointed']),
  });
  merge();
  expect((await record(root)).versions[0].packages).toEqual([{ ...first.packages[0], url: same }]);
  expect((await plugdex(root, 'log notes')).events.at(-1)).toMatchObject({
    event: 'repointed',
    from: first.packages[0].url,
    to: same,
  });
});
