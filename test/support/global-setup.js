import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { missingApps } from '../../tools/apps.mjs';
import { BROWSER } from './browser.js';

const ADVICE =
  'Install Chromium (on Debian: apt-get install chromium), or set PLUGDEX_BROWSER to the path of Chrome or Chromium.';

const MISSING = missingApps().join(', ');
const APP_ADVICE = '`npm run test:apps` installs them on Debian or Ubuntu.';

export function setup() {
  // So that no build leaves its cache in the home folder.
  process.env.PLUGDEX_BUILD_CACHE = mkdtempSync(join(tmpdir(), 'plugdex-test-cache-'));
  if (MISSING && process.env.PLUGDEX_REQUIRE_APPS) throw new Error(`These apps are missing: ${MISSING}. ${APP_ADVICE}`);
  if (!BROWSER && process.env.PLUGDEX_REQUIRE_BROWSER) throw new Error(`No browser was found. ${ADVICE}`);
}

export function teardown() {
  rmSync(process.env.PLUGDEX_BUILD_CACHE, { recursive: true, force: true });
  if (MISSING) console.warn(`The tests with these real apps were SKIPPED: ${MISSING}. ${APP_ADVICE}`);
  if (!BROWSER) console.warn(`The browser tests were SKIPPED, because no browser was found.\n${ADVICE}`);
}
