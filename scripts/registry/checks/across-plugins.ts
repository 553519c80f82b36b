import type { HostProfile } from '../../model/config/settings.js';
import { entryFile, findVersion, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { listedAs } from '../../model/plugin/standing.js';
import { asWarning, type Finding, finding } from '../../util/findings/finding.js';
import { differs, groupBy, own } from '../../util/plain-data.js';
import { count, quote } from '../../util/text.js';
import { checkDependencies } from './dependencies.js';
import type { PluginDigest } from './plugin-digest.js';

/** The files do not say who came first, so each claimant is told of the other. */
function duplicateIds(digests: readonly PluginDigest[]): Finding[] {
  const contested = [...groupBy(digests, ({ id }) => id.toLowerCase()).values()].filter(
    (claimants) => claimants.length > 1,
  );
  return contested.flatMap((claimants) =>
    claimants.map((digest) => {
      const others = claimants.filter((each) => each !== digest).map((each) => `${quote(each.author)} (${each.path})`);
      return finding(
        'duplicate-id',
        `The id "${digest.id}" is also used by ${others.join(' and ')}.`,
        'Apps install by id alone, whatever its case, so the newer plugin needs another id.',
        { file: digest.file, at: ['id'] },
      );
    }),
  );
}

const notUnique = (key: string, value: unknown, rival: PluginDigest, file: string): Finding =>
  finding(
    'extra-not-unique',
    `"extra.${key}" is ${quote(value)}, which "${rival.id}" also has.`,
    'Choose a value that no other plugin uses.',
    { file, at: ['extra', key] },
  );

function sharedExtras(digests: readonly PluginDigest[]): Finding[] {
  const claims = digests.flatMap((digest) => digest.uniqueExtra.map(([key, value]) => ({ digest, key, value })));
  return [...groupBy(claims, ({ key, value }) => JSON.stringify([key, value])).values()].flatMap((rivals) =>
    rivals.flatMap(({ digest, key, value }) => {
      const others = rivals.map((each) => each.digest).filter((each) => each !== digest);
      if (!others[0]) return [];
      const clash = notUnique(key, value, others[0], digest.file);
      // A yank must neither be blocked nor take another plugin out of the store.
      return [digest.hasFallenBack || others.every(({ hasFallenBack }) => hasFallenBack) ? asWarning(clash) : clash];
    }),
  );
}

function unknownReplacements(digests: readonly PluginDigest[]): Finding[] {
  const ids = new Set(digests.map(({ id }) => id));
  return digests
    .filter(({ replacedBy }) => replacedBy !== undefined && !ids.has(replacedBy))
    .map(({ replacedBy, file }) =>
      finding(
        'replacement-unknown',
        `The replacement ${quote(replacedBy)} is not in this registry.`,
        'Correct "replaced_by", or remove it.',
        { file, at: ['deprecated', 'replaced_by'] },
      ),
    );
}

export function checkAcrossPlugins(digests: readonly PluginDigest[]): Finding[] {
  return [
    ...duplicateIds(digests),
    ...sharedExtras(digests),
    ...checkDependencies(digests),
    ...unknownReplacements(digests),
  ];
}

/** One warning for all, since a registry that has just moved in may have thousands. */
export function summariseUnpinned(digests: readonly PluginDigest[]): Finding[] {
  const first = digests.find(({ unpinned }) => unpinned.length > 0);
  if (!first) return [];
  const total = digests.reduce((sum, { unpinned }) => sum + unpinned.length, 0);
  const subject = total === 1 ? 'This version has' : `${count(total, 'version')}, this among them, have`;
  const hint =
    'Run `plugdex pin`, or let `plugdex sync` do it. An unpinned version is listed, but cannot be installed.';
  return [
    finding('unpinned', `${subject} no pinned package.`, hint, {
      file: entryFile(first.path, first.unpinned[0] ?? ''),
    }),
  ];
}

/** The unique values that a version has, and that neither its plugin nor it had before. */
export function newClaims(
  version: Version,
  before: Plugin | undefined,
  host: HostProfile,
): PluginDigest['uniqueExtra'] {
  const known = [before && listedAs(before).shown, findVersion(before, version.version)];
  return (host.unique_extra ?? []).flatMap((key): PluginDigest['uniqueExtra'] => {
    const value = own(version.entry.extra, key);
    return value !== undefined && known.every((each) => differs(own(each?.entry.extra, key), value))
      ? [[key, value]]
      : [];
  });
}

/** A yank can make any version the latest, so none may take a value that another plugin has. */
export function checkNewClaims(
  version: Version,
  before: Plugin | undefined,
  digests: readonly PluginDigest[],
  host: HostProfile,
): Finding[] {
  return newClaims(version, before, host).flatMap(([key, value]) => {
    const rival = digests.find(
      ({ id, uniqueExtra }) => id !== version.entry.id && uniqueExtra.some((each) => !differs(each, [key, value])),
    );
    return rival ? [notUnique(key, value, rival, version.file)] : [];
  });
}
