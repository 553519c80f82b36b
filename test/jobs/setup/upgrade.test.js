import { describe, expect, test } from 'vitest';
import { plugdex } from '../../support/cli.js';
import { PROJECT, readJson, readText, snapshot, tempFolder, writeFiles } from '../../support/files.js';

const released = readJson(PROJECT, 'test/released/init.json');
const PUBLISH = '.github/workflows/publish.yml';

describe('upgrade', () => {
  test.each([
    ['as written', (text) => text],
    ['checked out on Windows', (text) => text.replaceAll('\n', '\r\n')],
  ])("renews the first release's files, %s", async (_, save) => {
    const root = tempFolder(Object.fromEntries(Object.entries(released).map(([path, text]) => [path, save(text)])));
    const before = snapshot(root);
    expect([(await plugdex(root, 'upgrade --check')).status, snapshot(root)]).toEqual([1, before]);
    expect(await plugdex(root, 'upgrade')).toMatchObject({
      status: 0,
      kept: [],
      renewed: expect.arrayContaining([PUBLISH, '.github/workflows/sweep.yml']),
    });
    expect(readText(root, PUBLISH)).toBe(readText(PROJECT, PUBLISH));
    expect(await plugdex(root, 'upgrade --check')).toMatchObject({ status: 0, codes: [], renewed: [] });
  });

  test('keeps and names an edited file, and leaves a deleted page deleted', async () => {
    const edited = `${released[PUBLISH]}# Ours\n`;
    const root = writeFiles(tempFolder({ ...released, [PUBLISH]: edited }), { 'SECURITY.md': null });
    expect(await plugdex(root, 'upgrade')).toMatchObject({
      kept: [PUBLISH],
      first: { code: 'file-edited', message: expect.stringContaining('newer') },
    });
    expect([readText(root, PUBLISH), 'SECURITY.md' in snapshot(root)]).toEqual([edited, false]);
  });

  test('follows the config', async () => {
    const root = tempFolder();
    await plugdex(root, 'init --maintainer mia');
    writeFiles(root, {
      'registry.config.json': { ...readJson(root, 'registry.config.json'), maintainers: ['mia', 'max'] },
    });
    expect((await plugdex(root, 'upgrade')).renewed).toEqual(['.github/CODEOWNERS']);
  });
});
