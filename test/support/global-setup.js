import { existsSync } from 'node:fs';
import { BROWSER } from './browser.js';

const ADVICE =
  'Install Chromium (on Debian: apt-get install chromium), or set PLUGDEX_BROWSER to the path of Chrome or Chromium.';

export const HAS_QGIS = existsSync('/usr/share/qgis/python/pyplugin_installer');

export function setup() {
  if (!BROWSER && process.env.PLUGDEX_REQUIRE_BROWSER) throw new Error(`No browser was found. ${ADVICE}`);
}

export function teardown() {
  if (!HAS_QGIS)
    console.warn('The test with the real QGIS was SKIPPED. On Debian: apt-get install python3-qgis qgis-providers');
  if (!BROWSER) console.warn(`The browser tests were SKIPPED, because no browser was found.\n${ADVICE}`);
}
