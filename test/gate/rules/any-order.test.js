import { describe, expect, test } from 'vitest';
import { ELF } from '../../support/archives.js';
import { plugdex } from '../../support/cli.js';
import { listed, NOTES, pathOf, placed, readJson, tempFolder, writeFiles } from '../../support/files.js';
import { commit, git, landAs, madeAt, SHAPES } from '../../support/git.js';
import { fails, gate, needsReview, passes } from '../../support/review.js';
import { notes } from '../../support/sync.js';

const v = (version, more) => ({ latest_version: version, ...more });
const named = (github, login) => [{ login, id: github.account(login).id }];
const published = async (root) => (
  await plugdex(root, 'build --no-site --out .git/out'),
  readJson(root, '.git/out/v1/plugins/notes.json')
);

/** A branch with one commit for each set of files, written well before it lands. */
function drafted(root, ...commits) {
  git(root, 'switch --quiet --create drafts main');
  for (const files of commits) {
    writeFiles(root, files);
    git(root, 'add --all');
    git(root, 'commit --quiet --allow-empty --message Draft', { env: madeAt(0) });
  }
  git(root, 'switch --quiet main');
}

describe.each(SHAPES)('by %s', (shape) => {
  test('a freeze that merges after a sync freezes the plugin, and names what was listed', async () => {
    const { github, next, propose, root, sync } = await gate({
      fields: { verified: true },
      base: (fake) => placed(fake.publish(v('1.1.0', { verified: true }))),
    });
    await propose(
      'mia',
      'yank notes@>1.0.0 --reason Stolen --security',
      'deprecate notes --reason Frozen',
      'badge notes --revoke',
    );
    next(v('1.2.0'));
    expect((await sync()).added).toEqual(notes('1.2.0'));
    const review = await plugdex(root, 'review --base main --head change-1 --actor mia', github.env);
    expect([review.verdict, review.report]).toEqual(['pass', expect.stringMatching(/has got .*1.2.0/)]);
    landAs(root, 'change-1', shape);
    next(v('1.3.0'));
    expect(await sync()).toMatchObject({ added: [], first: { message: expect.stringContaining('"1.2.0"') } });
    expect(await published(root)).toMatchObject({ verified: false, deprecated: { reason: 'Frozen' } });
  });

  test('a reverted draft gives a removed maintainer nothing, and keeps no number from its owner', async () => {
    const { github, first, judge, land, next, root } = await gate();
    const old = { ...first, maintainers: named(github, 'cy') };
    land(placed(old));
    land(placed(next()));
    const later = next(v('1.2.0'));
    drafted(root, placed({ ...old, maintainers: named(github, 'eve') }, later), {
      ...placed(old),
      'plugins/a/ann/notes/1.2.0': null,
    });
    landAs(root, 'drafts', shape);
    expect((await judge(placed(later), 'cy')).codes).toEqual(['not-owner']);
    expect(await judge(placed(later))).toMatchObject(passes);
  });

  test('a version that was listed and deleted while a branch was open stays deleted', async () => {
    const { land, next, root, sync } = await gate();
    drafted(root, { 'README.md': 'Ours.' });
    land(placed(next()));
    land({ 'plugins/a/ann/notes/1.1.0': null });
    landAs(root, 'drafts', shape);
    expect(await sync()).toMatchObject({ added: [], held: notes('1.1.0') });
  });
});

test('a real git pull hides neither a deletion nor who was removed last', async () => {
  const { first, github, judge, land, next, root, sync } = await gate();
  const clone = tempFolder();
  git(clone, ['clone', '--quiet', root, '.']);
  land(placed(next(v('2.0.0', { maintainers: named(github, 'cy') }))));
  land(placed(next(v('1.0.1', { maintainers: first.maintainers }))));
  land(placed(next()));
  land({ 'plugins/a/ann/notes/1.1.0': null });
  commit(clone, { 'README.md': 'Ours.' });
  git(clone, 'pull --quiet --no-rebase --no-edit');
  git(root, ['pull', '--quiet', '--ff-only', clone, 'main']);
  expect(await sync()).toMatchObject({ added: [], held: notes('1.1.0') });
  expect((await judge(placed(next(v('2.1.0'))), 'cy')).codes).toEqual(['not-owner']);
});

test('an entry can take back the maintainer whom it brought in, and an edit with no effect fails', async () => {
  const { first, github, judge, land, next } = await gate();
  const maintainers = named(github, 'cy');
  const second = next({ maintainers });
  land(placed({ ...first, maintainers }));
  land(placed(second));
  expect(await judge(placed(first))).toMatchObject(needsReview('maintainers-changed'));
  land(placed(first));
  expect((await judge(placed(next(v('1.2.0'))), 'cy')).codes).toEqual(['not-owner']);

  land(placed({ ...first, maintainers }));
  land(placed(first));
  expect((await judge(placed(next(v('1.2.1'))), 'cy')).codes).toEqual(['not-owner']);

  const third = next(v('1.3.0'));
  land(placed(third));
  expect(await judge(placed({ ...first, maintainers }))).toMatchObject(fails('maintainers-changed'));
  expect(await judge(placed({ ...first, maintainers }, { ...third, maintainers }))).toMatchObject(
    needsReview('maintainers-changed'),
  );
});

test('an import lifts no freeze, and brings no badge back', async () => {
  const registryOf = (version) =>
    tempFolder({ 'registry.config.json': { host: 'dot-x' }, ...placed(listed(v(version, { verified: true }))) });
  const [root, other] = [registryOf('1.0.0'), registryOf('1.1.0')];
  await plugdex(other, 'build --no-site');
  for (const command of ['deprecate notes --reason Frozen', 'badge notes --revoke']) await plugdex(root, command);
  await plugdex(root, 'block ann --reason Stolen');
  expect(await plugdex(root, ['import', `${other}/dist/marketplace-registry.json`])).toMatchObject({
    imported: notes('1.1.0'),
    codes: expect.arrayContaining(['account-blocked']),
  });
  expect(await published(root)).toMatchObject({ verified: false, deprecated: { reason: 'Frozen' } });
});

test('a deletion that brings a badge back says so', async () => {
  const { first, judge, land, next } = await gate({ fields: { verified: true } });
  land(placed({ ...first, verified: false, badge_revoked: true }, next()));
  expect((await judge({ 'plugins/a/ann/notes/1.0.0': null }, 'mia')).codes).toContain('verified-restored');
});

test('only a registry maintainer takes the mark of a revoked badge away', async () => {
  const { first, judge, merge, propose, root } = await gate({ fields: { verified: true } });
  await propose('mia', 'badge notes --revoke');
  merge();
  expect(await judge(placed({ ...first, verified: false }))).toMatchObject(fails('protected-field'));
  expect(await propose('mia', 'badge notes')).toMatchObject(passes);
  merge();
  expect([readJson(root, NOTES).badge_revoked, (await published(root)).verified]).toEqual([undefined, true]);
});

describe('sync', () => {
  test("a stranger's release stays held once the repository is back, until the stranger is approved", async () => {
    const { github, merge, next, propose, sync } = await gate();
    github.move('ann/notes', 'bo/notes');
    next({ repository: 'https://github.com/bo/notes' });
    expect((await sync()).held).toEqual(notes('1.1.0'));
    github.move('bo/notes', 'ann/notes');
    next(v('1.0.1'));
    expect(await sync()).toMatchObject({ added: notes('1.0.1'), held: notes('1.1.0') });
    expect(await sync()).toMatchObject({ added: [], held: notes('1.1.0') });
    github.move('ann/notes', 'bo/notes');
    await propose('mia', 'move notes --repository bo/notes');
    merge();
    expect((await sync()).added).toEqual(notes('1.1.0'));
  });

  test("nor does it get in under another tag, after a run without it, or by the owner's own add", async () => {
    const { github, next, propose, sync } = await gate();
    github.move('ann/notes', 'bo/notes');
    next({ repository: 'https://github.com/bo/notes' });
    await sync();
    github.move('bo/notes', 'ann/notes');
    const { releases } = github.find('ann/notes');
    const release = releases.shift();
    await sync();
    releases.unshift({ ...release, tag: '1.1.0' });
    expect(await sync()).toMatchObject({ added: [], held: notes('1.1.0') });
    expect(await propose('ann', 'add ann/notes')).toMatchObject(needsReview('repository-changed'));
  });

  test.each([['badge notes'], ['move notes --author Annie']])(
    'a held pull request is renewed after %s',
    async (command) => {
      const { github, merge, next, propose, root, sync } = await gate();
      next({ permissions: ['run'] });
      await sync('--open-prs');
      await propose('mia', command);
      merge();
      expect((await sync('--open-prs')).writes).toEqual([expect.stringMatching(/^renew/)]);
      const review = await plugdex(
        root,
        `review --base main --head ${github.pulls[0].head.ref} --actor github-actions[bot]`,
        github.env,
      );
      expect(review).toMatchObject(needsReview('permissions-widened'));
      expect([(await sync('--open-prs')).writes, github.downloads.length > 0]).toEqual([[], true]);
    },
  );

  test('a clone that could not be deepened holds nothing', async () => {
    const { github, land, next, root } = await gate();
    land({ 'README.md': 'Ours.' });
    next();
    const clone = tempFolder();
    git(clone, ['clone', '--quiet', '--depth', '1', `file://${root}`, '.']);
    git(clone, 'remote rename origin away');
    expect(await plugdex(clone, 'sync --open-prs', github.env)).toMatchObject({ status: 3, added: [], held: [] });
    git(clone, 'remote rename away origin');
    expect([(await plugdex(clone, 'sync --open-prs', github.env)).added, github.pulls]).toEqual([notes('1.1.0'), []]);
  });

  test('nor does a failed download of the version before', async () => {
    const files = { 'tool.node': ELF };
    const { github, next, sync } = await gate({ base: (fake) => placed(fake.publish(v('1.0.1'), { files })) });
    next({}, { files });
    github.fail(/download\/v1.0.1/, 503);
    expect(await sync()).toMatchObject({ status: 3, added: [], held: [] });
    github.heal();
    expect((await sync()).added).toEqual(notes('1.1.0'));
  });

  test('a release that was declined with no hashes on record is known by its tag', async () => {
    const { github, judge, land, next } = await gate();
    const { number } = github.openPull({
      author: 'github-actions[bot]',
      branch: 'plugdex/sync/notes/1.1.0',
      sha: 'a'.repeat(40),
      fromFork: false,
      state: 'closed',
    });
    const note = { tag: 'v1.1.0', fingerprint: '', outcome: 'held', reason: '', version: '1.1.0', pull: number };
    land({ '.plugdex/releases/notes.json': { releases: [note] } });
    expect(await judge(placed(next(v('1.1.1'), { tag: 'v1.1.0' })))).toMatchObject(
      needsReview('refused-version-returns'),
    );
    expect(await judge(placed(next(v('1.1.2'))))).toMatchObject(passes);
  });
});

test('a maintainer with no id draws a warning, and add fills in the one that the gate accepts', async () => {
  const { github, judge, next, propose, root } = await gate({ fields: { maintainers: [{ login: 'bo' }] } });
  expect(await plugdex(root, 'validate')).toMatchObject({
    status: 0,
    codes: ['maintainer-without-id'],
    first: { file: NOTES },
  });
  const second = next();
  expect(await propose('ann', 'add ann/notes')).toMatchObject(passes);
  expect(JSON.parse(git(root, `show change-1:${pathOf(second)}`)).maintainers).toEqual(named(github, 'bo'));
  const maintainers = [{ login: 'bo', id: github.account('eve').id }];
  expect(await judge(placed({ ...second, maintainers }))).toMatchObject(needsReview('maintainers-changed'));
});
