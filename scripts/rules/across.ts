import { asWarning, type Finding, finding } from '../model/finding.js';
import { entryFile } from '../model/plugin.js';
import { count, quote } from '../model/text.js';
import { groupBy } from '../model/values.js';
import { checkDependencies } from './dependencies.js';
import type { Outline } from './outline.js';

/** The files do not say who came first, so each claimant is told of the other. */
function duplicateIds(outlines: readonly Outline[]): Finding[] {
  const contested = [...groupBy(outlines, ({ id }) => id).values()].filter((claimants) => claimants.length > 1);
  return contested.flatMap((claimants) =>
    claimants.map((outline) => {
      const others = claimants.filter((each) => each !== outline).map((each) => `${quote(each.author)} (${each.path})`);
      return finding(
        'duplicate-id',
        `The id "${outline.id}" is also used by ${others.join(' and ')}.`,
        'Apps install by id alone, so the newer plugin needs another id.',
        { file: outline.file, at: ['id'] },
      );
    }),
  );
}

function sharedExtras(outlines: readonly Outline[]): Finding[] {
  const claims = outlines.flatMap((outline) => outline.uniqueExtra.map(([key, value]) => ({ outline, key, value })));
  return [...groupBy(claims, ({ key, value }) => JSON.stringify([key, value])).values()].flatMap((rivals) =>
    rivals.flatMap(({ outline, key, value }) => {
      const others = rivals.map((each) => each.outline).filter((each) => each !== outline);
      if (!others[0]) return [];
      const clash = finding(
        'extra-not-unique',
        `"extra.${key}" is ${quote(value)}, which "${others[0].id}" also has.`,
        'Choose a value that no other plugin uses.',
        { file: outline.file, at: ['extra', key] },
      );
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

/** A yank may leave two plugins with one value. A version that is being written may not. */
export const unexcused = (found: Finding): Finding =>
  found.code === 'extra-not-unique' ? { ...found, severity: 'error' } : found;
