import type { Settings } from '../model/config/settings.js';
import { inTreePackagePath } from '../model/package/archive-kind.js';
import { type Pin, pinsOf } from '../model/plugin/entry.js';
import type { Plugin, Version } from '../model/plugin/plugin.js';
import type { Finding } from '../util/findings/finding.js';
import { declaredFeeds } from './declared-feed.js';
import { shareOf } from './plugin-share.js';

const ZERO = { md5: '0'.repeat(32), sha1: '0'.repeat(40), sha512: '0'.repeat(128), sha256: '0'.repeat(64) };

/**
 * What `build` would say of a plugin's records, without building. What only a build or a pin knows is made up.
 * @param file Where the findings stand.
 */
export async function checkRecords(
  plugin: Plugin,
  settings: Settings,
  file: string | null,
  advises = false,
): Promise<Finding[]> {
  const pinsFor = ({ entry, version, inTree }: Version): Pin[] =>
    inTree
      ? [{ ...ZERO, url: inTreePackagePath(plugin.id, version, settings.host), size: 1 }]
      : pinsOf(entry).map((pin) => ({ ...ZERO, ...pin, size: pin.size ?? 1 }));
  const inputs = { counts: { likes: 0, downloads: 0 }, pinsFor, notesFor: () => undefined };
  const addressed = settings.url ? settings : { ...settings, url: 'https://example.com/' };
  const findings: Finding[] = [];
  for (const feed of declaredFeeds(settings.host))
    findings.push(...(await shareOf(plugin, feed, inputs, addressed, { advises })).findings);
  return findings.filter(({ code }) => code !== 'url-missing').map((each) => ({ ...each, file }));
}

/** The same for a version that is about to be added, whatever is wrong with the others. */
export const checkRecordsOf = (
  plugin: Omit<Plugin, 'versions'>,
  version: Version,
  settings: Settings,
): Promise<Finding[]> => checkRecords({ ...plugin, versions: [version] }, settings, null, true);
