/** What a package's code was found to do, beside what its entry declares. */
import type { HostProfile } from '../../model/generated/host.js';
import {
  ABILITIES,
  type CodeReading,
  coversDomain,
  domainIn,
  permissionsFor,
  type Sighting,
} from '../../model/package/abilities.js';
import type { InspectedPackage } from '../../remote/sources/inspect-release.js';
import { groupBy, unique } from '../../util/plain-data.js';
import { count, shorten } from '../../util/text.js';
import { gainsOver } from '../rules/code-abilities.js';
import { code, text } from './markdown.js';

export interface CodeReport {
  files_read: number;
  found: (Sighting & {
    /** Null where the app has no permission for it. */
    declared: boolean | null;
    /** The version before did not have it. Null where there is nothing to compare with. */
    gained: boolean | null;
  })[];
  not_read: { file: string; why: string; changed: boolean | null }[];
  /** Permissions that stand for an ability, of which nothing was found. */
  declared_only: string[];
}

/** Undefined where code is not read. */
export function reportOnCode(
  packages: readonly InspectedPackage[],
  previous: readonly InspectedPackage[] | undefined,
  permissions: readonly string[],
  host: HostProfile,
): CodeReport | undefined {
  const readOf = ({ pin, inspection }: InspectedPackage): { platform?: string; code?: CodeReading } => ({
    platform: pin.platform,
    code: inspection.code,
  });
  const readings = packages.flatMap(({ inspection }) => inspection.code ?? []);
  if (readings.length === 0) return undefined;
  const gains = previous && gainsOver(previous.map(readOf), packages.map(readOf), permissions, host);
  const [gained, changed] = [
    new Set(gains?.found.map(({ ability }) => ability)),
    new Set(gains?.unread.map(({ file }) => file)),
  ];
  const firstOfEach = <T>(items: T[], keyOf: (item: T) => string): T[] =>
    [...groupBy(items, keyOf).values()].flatMap((same) => same[0] ?? []);
  const kinds = permissions.map((each) => each.replace(/:.*/, ''));
  function isDeclared(ability: string): boolean | null {
    const name = domainIn(ability);
    const needed = permissionsFor(name ? 'net' : ability, host);
    if (name && coversDomain(permissions, name, host)) return true;
    return needed.length === 0 ? null : needed.some((each) => (name ? permissions : kinds).includes(each));
  }
  const found = firstOfEach(
    readings.flatMap((each) => each.found),
    ({ ability }) => ability,
  );
  const standingFor = (abilities: readonly string[]): string[] =>
    abilities.flatMap((each) => permissionsFor(each, host));
  const [readable, seen] = [
    standingFor([...Object.keys(ABILITIES), ...Object.values(host.code_api ?? {})]),
    standingFor(found.map(({ ability }) => ability)),
  ];
  return {
    files_read: Math.max(...readings.map(({ files }) => files)),
    found: found.map((each) => ({
      ...each,
      declared: isDeclared(each.ability),
      gained: gains ? gained.has(each.ability) : null,
    })),
    not_read: firstOfEach(
      readings.flatMap(({ unread }) => unread),
      ({ file }) => file,
    ).map(({ file, why }) => ({ file, why, changed: gains ? changed.has(file) : null })),
    declared_only: unique(kinds).filter((each) => readable.includes(each) && !seen.includes(each)),
  };
}

const MOST_ROWS = 25;
const MOST_UNREAD = 10;
export const NO_GUARANTEE = 'This reading misses disguised code, and cannot show that a plugin is safe.';

/** What is new comes first, so that it is never what is cut. */
export function rowsToShow({
  found,
  not_read: unread,
}: CodeReport): Pick<CodeReport, 'found' | 'not_read'> & { more: number } {
  const shown = {
    found: found.toSorted((a, b) => Number(b.gained) - Number(a.gained)).slice(0, MOST_ROWS),
    not_read: unread.toSorted((a, b) => Number(b.changed) - Number(a.changed)).slice(0, MOST_UNREAD),
  };
  return { ...shown, more: found.length + unread.length - shown.found.length - shown.not_read.length };
}

export function codeBlocks(report: CodeReport): string[] {
  const { found, not_read: unread, more } = rowsToShow(report);
  const rows = found.map(({ ability, file, line, column, excerpt, declared, gained }) =>
    [
      '',
      `${code(ability)}${gained ? ' **new**' : ''}`,
      declared === null ? 'no such permission' : declared ? 'yes' : '**no**',
      code(`${shorten(file, 120)}:${line}:${column}`),
      code(excerpt),
      '',
    ]
      .join(' | ')
      .trim(),
  );
  const read = `**Code:** ${count(report.files_read, 'file')} read${found.length === 0 ? ', and no ability found' : ''}. ${NO_GUARANTEE}`;
  return [
    read,
    rows.length > 0 && ['| Found | Declared | First at | Code |', '| --- | --- | --- | --- |', ...rows].join('\n'),
    unread
      .map(
        ({ file, why, changed }) =>
          `- Not read${changed ? ', and **new or changed**' : ''}: ${code(shorten(file, 120))}, since ${text(why)}`,
      )
      .join('\n'),
    more > 0 && `_${more} more are in \`--format json\`._`,
    report.declared_only.length > 0 && `Declared, and not found: ${report.declared_only.map(code).join(', ')}.`,
  ].filter((block): block is string => Boolean(block));
}
