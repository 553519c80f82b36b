import { join } from 'node:path';
import { expect, test } from 'vitest';
import { APPS } from '../../tools/apps.mjs';
import { readJson, tempFolder } from '../support/files.js';
import { AWKWARD, runApp, storeFor } from '../support/real-apps.js';

const CLAUDE = APPS['claude-code'].find();
const QUIET = {
  CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
  DISABLE_TELEMETRY: '1',
  DISABLE_AUTOUPDATER: '1',
  CLAUDE_CODE_DISABLE_OFFICIAL_MARKETPLACE_AUTOINSTALL: '1',
};

// It installs nothing from loopback, so only its validator is asked, which fetches nothing.
test.skipIf(!CLAUDE)("Claude Code's validator accepts the feed and the starter", async () => {
  const { root, release } = await storeFor('claude-code', 'notes', 'https://plugins.example/');
  const validate = (path) => runApp(CLAUDE, ['plugin', 'validate', '--strict', path], tempFolder(), QUIET);
  await release('0.1.0');
  const feed = readJson(root, 'dist/.claude-plugin/marketplace.json');
  expect(feed.plugins).toMatchObject([{ name: 'notes', description: AWKWARD }]);
  expect(await validate(join(root, 'dist'))).toContain('Validation passed');
  expect(await validate(join(root, 'plugins/a/ann/notes/0.1.0/package'))).toContain('Validation passed');

  feed.plugins[0].source.sha256 = 'not a hash';
  await expect(validate(tempFolder({ '.claude-plugin/marketplace.json': feed }))).rejects.toThrow('Validation failed');
});
