import { existsSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { plugdex } from '../../support/cli.js';
import { packageFiles, tempFolder } from '../../support/files.js';

const NOTES = packageFiles({ id: 'notes', latest_version: '1.0.0' });
const manifest = (fields) => ({
  'manifest.json': { id: 'notes', version: '1.0.0', description: 'Keeps notes at hand.', ...fields },
});

describe('pack', () => {
  test.each(['plugin.zip', 'plugin.tar.gz'])(
    '%s has the same bytes each time, and never holds itself or a secret',
    async (out) => {
      const long = `${'deep/'.repeat(60)}\u00e9.txt`;
      const folder = tempFolder({
        ...NOTES,
        [long]: 'x',
        '.env': 'KEY=1',
        '.gitignore': 'secrets.json',
        'secrets.json': {},
      });
      const first = await plugdex(folder, `pack . --out ${out}`);
      utimesSync(join(folder, 'main.js'), 1, 1);
      expect(await plugdex(folder, `pack . --out ${out}`)).toEqual(first);
      expect(await plugdex(folder, `check ${out}`)).toMatchObject({
        codes: [],
        sha256: first.sha256,
        files: [long, 'main.js', 'manifest.json'],
      });
    },
  );

  test('writes nothing that would be refused', async () => {
    const folder = tempFolder(manifest({ main: 'gone.js' }));
    expect([(await plugdex(folder, 'pack . --out a.zip')).codes, existsSync(join(folder, 'a.zip'))]).toEqual([
      ['package-file-missing'],
      false,
    ]);
  });
});
