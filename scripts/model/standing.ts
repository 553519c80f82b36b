/**
 * A plugin's standing: how it is listed, who controls it and what it may not bring back. Entries are per version, and
 * this is the one place that says which of them speaks for the plugin. See docs/gate.md.
 */
import type { Entry } from './entry.js';
import { isWithdrawnForSecurity, latestOf, newestOf, type Plugin, type Version } from './plugin.js';
import { byVersion, preferStable } from './version.js';

/** What the files alone say. `build` sees no history, so nothing here may need it. */
export interface Listed {
  /** Undefined when every version is yanked. */
  latest?: Version;
  /** Whose name, text and links users see. */
  shown: Version;
  /** Whose text and links a new version starts from. */
  template: Version;
  verified: boolean;
  downloads: number;
  deprecated?: Entry['deprecated'];
}

export const LINK_KEYS = ['icon', 'homepage', 'funding_url'] as const;

/** The highest version on offer and the yanked ones above it, so that a yank neither lifts nor hides anything. */
function fromHighestOffered(versions: readonly Version[]): Version[] {
  const highest = versions.findLastIndex(({ entry }) => !entry.yanked);
  return versions.slice(Math.max(highest, 0));
}

/** With every version withdrawn for security, the first one's words are the least suspect, and no link is trusted. */
function withoutLinks(version: Version): Version {
  const links = Object.fromEntries(LINK_KEYS.map((key) => [key, undefined]));
  return { ...version, hasReadme: false, entry: { ...version.entry, ...links } };
}

export function listedAs(plugin: Plugin): Listed {
  const { versions } = plugin;
  const latest = latestOf(versions);
  const template =
    versions.findLast((each) => !isWithdrawnForSecurity(each)) ?? withoutLinks(versions[0] ?? newestOf(plugin));
  const counted = latest ?? newestOf(plugin);
  // A badge that a later version took away stays away when that version is yanked.
  const revokesBadge = (each: Version): boolean =>
    each.entry.verified === false && preferStable([counted, each].sort(byVersion)) === each;
  return {
    latest,
    shown: latest ?? template,
    template,
    verified: counted.entry.verified === true && !versions.some(revokesBadge),
    downloads: counted.entry.downloads ?? 0,
    deprecated: fromHighestOffered(versions).findLast(({ entry }) => entry.deprecated)?.entry.deprecated,
  };
}
