import { asWarning, type Finding, finding } from '../../util/findings/finding.js';
import { entryFile, findVersion, type Plugin, type Version } from '../../model/plugin/plugin.js';
import type { HostProfile } from '../../model/config/settings.js';
import { listedAs } from '../../model/plugin/standing.js';
import { count, quote } from '../../util/text.js';
import { differs, groupBy, own } from '../../util/plain-data.js';
import { checkDependencies } from './dependencies.js';
import type { Outline } from './plugin-digest.js';

/** The files do not say who came first, so each claimant is told of the other. */
function duplicateIds(outlines: readonly Outline[]): Finding[] {
  const contested = [...groupBy(outlines, ({ id }) => id.toLowerCase()).values()].filter(
    (claimants) => claimants.length > 1,
  );
  return contested.flatMap((claimants) =>
    claimants.map((outline) => {
      const others = claimants.filter((each) => each !== outline).map((each) => `${quote(each.author)} (${each.path})`);
      return finding(
        'duplicate-id',
        `The id "${outline.id}" is also used by ${others.join(' and ')}.`,
        'Apps install by id alone, whatever its case, so the newer plugin needs another id.',
        { file: outline.file, at: ['id'] },
      );
    }),
  );
}

const notUnique = (key: string, value: unknown, rival: Outline, file: string): Finding =>
  finding(
    'extra-not-unique',
    `"extra.${key}" is ${quote(value)}, which "${rival.id}" also has.`,
    'Choose a value that no other plugin uses.',
    { file, at: ['extra', key] },
  );

function sharedExtras(outlines: readonly Outline[]): Finding[] {
  const claims = outlines.flatMap((outline) => outline.uniqueExtra.map(([key, value]) => ({ outline, key, value })));
  return [...groupBy(claims, ({ key, value }) => JSON.stringify([key, value])).values()].flatMap((rivals) =>
    rivals.flatMap(({ outline, key, value }) => {
      const others = rivals.map((each) => each.outline).filter((each) => each !== outline);
      if (!others[0]) return [];
      const clash = notUnique(key, value, others[0], outline.file);
      // A yank must neither be blocked nor take another plugin out of the store.
      return [outline.hasFallenBack || others.every(({ hasFallenBack }) => hasFallenBack) ? asWarning(clash) : clash];
    }),
  );
}

function unknownReplacements(outlines: readonly Outline[]): Finding[] {
  const ids = new Set(outlines.map(({ id }) => id));
  return outlines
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

export function checkAcrossPlugins(outlines: readonly Outline[]): Finding[] {
  return [
    ...duplicateIds(outlines),
    ...sharedExtras(outlines),
    ...checkDependencies(outlines),
    ...unknownReplacements(outlines),
  ];
}

/** One warning for all, since a registry that has just moved in may have thousands. */
export function summariseUnpinned(outlines: readonly Outline[]): Finding[] {
  const first = outlines.find(({ unpinned }) => unpinned.length > 0);
  if (!first) return [];
  const total = outlines.reduce((sum, { unpinned }) => sum + unpinned.length, 0);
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
export function newClaims(version: Version, before: Plugin | undefined, host: HostProfile): Outline['uniqueExtra'] {
  const known = [before && listedAs(before).shown, findVersion(before, version.version)];
  return (host.unique_extra ?? []).flatMap((key): Outline['uniqueExtra'] => {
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
  outlines: readonly Outline[],
  host: HostProfile,
): Finding[] {
  return newClaims(version, before, host).flatMap(([key, value]) => {
    const rival = outlines.find(
      ({ id, uniqueExtra }) => id !== version.entry.id && uniqueExtra.some((each) => !differs(each, [key, value])),
    );
    return rival ? [notUnique(key, value, rival, version.file)] : [];
  });
}
