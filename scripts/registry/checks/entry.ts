import type parseSpdx from 'spdx-expression-parse';
import { categoryIds, type Settings } from '../../model/config/settings.js';
import validateEntry from '../../model/generated/entry-validator.js';
import validateOpenEntry from '../../model/generated/open-entry-validator.js';
import { looseNamesOf } from '../../model/package/loose-files.js';
import { appNumbering, checkNames, hasOwnNames } from '../../model/plugin/allowed-ids.js';
import { type Entry, ENTRY_KEYS, INNER_KEYS } from '../../model/plugin/entry.js';
import { describePermission } from '../../model/plugin/permissions.js';
import { isAtMost, plainBound } from '../../model/version/host-bounds.js';
import { comparePrecedence, type Numbering } from '../../model/version/version.js';
import { isRangeIn } from '../../model/version/written-range.js';
import type { Code } from '../../util/findings/codes.js';
import { type Finding, finding, type JsonPath } from '../../util/findings/finding.js';
import { checkSchema, compileSchema, nameOf, nearestKeyHint } from '../../util/formats/json-schema.js';
import { lazyLibrary } from '../../util/lazy-library.js';
import { isRecord, memoize } from '../../util/plain-data.js';
import { quote, quoteAll } from '../../util/text.js';

type Report = (code: Code, at: JsonPath, message: string, hint: string) => void;
/** Sees only the fields that passed the schema, so that one mistake hides no other. */
type Rule = (entry: Partial<Entry>, report: Report, settings: Settings) => void;

const KNOWN_KEYS = new Set<string>(ENTRY_KEYS);

const unknownKeys: Rule = (entry, report) => {
  const warn = (at: JsonPath, known: readonly string[]): void => {
    report(
      'unknown-key',
      at,
      `${nameOf(at)} is not a known key, and is ignored.`,
      nearestKeyHint(String(at.at(-1)), known),
    );
  };
  const checkInner = (item: object | undefined, known: readonly string[], key: string, index?: number): void => {
    for (const inner in item)
      if (!known.includes(inner)) warn(index === undefined ? [key, inner] : [key, index, inner], known);
  };
  for (const key in entry) if (!KNOWN_KEYS.has(key)) warn([key], ENTRY_KEYS);
  entry.packages?.forEach((pin, index) => checkInner(pin, INNER_KEYS.packages, 'packages', index));
  entry.maintainers?.forEach((account, index) => checkInner(account, INNER_KEYS.maintainers, 'maintainers', index));
  checkInner(entry.copied_from, INNER_KEYS.copied_from, 'copied_from');
  entry.loose_files?.forEach((pin, index) => checkInner(pin, INNER_KEYS.loose_files, 'loose_files', index));
  checkInner(entry.released_from, INNER_KEYS.released_from, 'released_from');
  checkInner(entry.yanked, INNER_KEYS.yanked, 'yanked');
  checkInner(entry.deprecated, INNER_KEYS.deprecated, 'deprecated');
  checkInner(entry.distribution, INNER_KEYS.distribution, 'distribution');
};

const versions: Rule = (
  {
    version,
    latest_version: latest,
    min_core_version: min,
    max_core_version: max,
    below_core_version: below,
    host_version: range,
    dependencies = {},
  },
  report,
  { host },
) => {
  if (version && latest && version !== latest)
    report(
      'version-mismatch',
      ['version'],
      `"version" is ${version}, but "latest_version" is ${latest}.`,
      'Keep one of the two keys.',
    );
  if (min && below && comparePrecedence(plainBound(min), plainBound(below)) >= 0)
    report(
      'field-invalid',
      ['min_core_version'],
      `"min_core_version" ${min} is not below "below_core_version" ${below}, so no app fits.`,
      'Correct one of them.',
    );
  if (min && max && !isAtMost(plainBound(min), max))
    report(
      'field-invalid',
      ['min_core_version'],
      `"min_core_version" ${min} is above "max_core_version" ${max}, so no app fits.`,
      'Correct one of them.',
    );
  const checkRange = (at: JsonPath, text: string, numbering: Numbering | undefined): void => {
    if (!isRangeIn(numbering, text))
      report(
        'field-invalid',
        at,
        `${nameOf(at)} is ${quote(text)}, which is not a semver range.`,
        'Write a range such as "^1.2.0" or ">=1.0.0 <3.0.0", without commas.',
      );
  };
  if (range !== undefined) checkRange(['host_version'], range, appNumbering(host));
  for (const [id, wanted] of Object.entries(dependencies)) checkRange(['dependencies', id], wanted, host.versions);
};

const category: Rule = ({ category: id }, report, settings) => {
  if (id === undefined || id === 'other' || settings.categories.some((each) => each.id === id)) return;
  report(
    'field-invalid',
    ['category'],
    `${quote(id)} is not a category of this registry.`,
    `Use one of ${quoteAll(categoryIds(settings), 40)}.`,
  );
};

const spdx = lazyLibrary<typeof parseSpdx>('spdx-expression-parse');
const isSpdx = memoize((license) => {
  try {
    return license === 'MIT' || license === 'Apache-2.0' || Boolean(spdx()(license));
  } catch {
    return false;
  }
});

const license: Rule = (entry, report) => {
  if (entry.license === undefined || isSpdx(entry.license)) return;
  report(
    'license-not-spdx',
    ['license'],
    `${quote(entry.license)} is not an SPDX expression.`,
    'Use an identifier such as "MIT" or "GPL-3.0-only", or "LicenseRef-Name" for your own terms.',
  );
};

const urls: Rule = (entry, report) => {
  const check = (at: JsonPath, url: string | undefined): void => {
    // Nearly every URL starts so, and whatever follows, it then parses and has no user name.
    if (url === undefined || url.startsWith('https://github.com/')) return;
    if (!URL.canParse(url))
      report(
        'field-invalid',
        at,
        `${nameOf(at)} is ${quote(url)}, which is not a URL.`,
        'Copy the full address from a browser.',
      );
    else if (new URL(url).username || new URL(url).password)
      report('field-invalid', at, `${nameOf(at)} holds a user name or password.`, 'Remove everything before the "@".');
  };
  check(['icon'], entry.icon);
  check(['homepage'], entry.homepage);
  check(['funding_url'], entry.funding_url);
  check(['distribution', 'url'], entry.distribution?.url);
  entry.loose_files?.forEach(({ url }, index) => check(['loose_files', index, 'url'], url));
  entry.packages?.forEach(({ url }, index) => {
    check(['packages', index, 'url'], url);
  });
};

const time: Rule = ({ published_at: text }, report) => {
  if (text === undefined) return;
  // The schema has checked each part's range, which leaves days such as 30 February.
  const part = (from: number, to: number): number => Number(text.slice(from, to));
  if (part(8, 10) <= 28 || Date.UTC(part(0, 4), part(5, 7) - 1, part(8, 10)) < Date.UTC(part(0, 4), part(5, 7), 1))
    return;
  report(
    'field-invalid',
    ['published_at'],
    `${quote(text)} is not a real time.`,
    'Write it like "2026-01-31T12:00:00Z".',
  );
};

const pins: Rule = (entry, report, { host }) => {
  if (!entry.packages) return;
  if (entry.distribution)
    report('pin-conflict', ['distribution'], 'The entry has both "packages" and "distribution".', 'Keep "packages".');
  const platforms = entry.packages.map((pin) => pin.platform ?? 'any');
  platforms.forEach((platform, index) => {
    if (platforms.indexOf(platform) < index)
      report(
        'pin-conflict',
        ['packages', index],
        `Two packages are for the platform "${platform}".`,
        'Give each package its own "platform".',
      );
  });
  if (platforms.some((each) => each !== 'any') && !host.assets.some((rule) => rule.per_platform)) {
    report(
      'pin-conflict',
      ['packages'],
      `${host.title} takes one package for all platforms.`,
      'Pin one package, without "platform".',
    );
  }
};

const looseFiles: Rule = ({ loose_files: files, packages, distribution }, report, { host }) => {
  if (!files) return;
  const [names, known] = [files.map(({ name }) => name), looseNamesOf(host)];
  const lacking = host.loose_files?.required.filter((name) => !names.includes(name)) ?? [];
  const odd = names.find((name, index) => !known.includes(name) || names.indexOf(name) < index);
  if (packages ?? distribution)
    report('pin-conflict', ['loose_files'], 'The entry has both "loose_files" and an archive.', 'Keep one of the two.');
  else if (known.length === 0)
    report('pin-conflict', ['loose_files'], `${host.title} takes no loose files.`, 'Pin an archive in "packages".');
  else if (odd !== undefined || lacking.length > 0)
    report(
      'pin-conflict',
      ['loose_files'],
      odd === undefined
        ? `"loose_files" lacks ${quoteAll(lacking)}.`
        : `${quote(odd)} is not one of a package's files, or is there twice.`,
      `A package is made of ${quoteAll(known)}. Remove "loose_files", and \`plugdex pin\` writes it.`,
    );
};

const permissions: Rule = (entry, report, { host }) => {
  entry.permissions?.forEach((permission, index) => {
    if (describePermission(permission, host).risk !== 'unknown') return;
    const known = Object.keys(host.permissions ?? {});
    const hint = known.length > 0 ? `The known ones are ${quoteAll(known, 40)}.` : 'Remove it.';
    report(
      host.refuse_unknown_permissions ? 'field-invalid' : 'permission-unknown',
      ['permissions', index],
      `${quote(permission)} is not a permission that this registry's host profile knows.`,
      hint,
    );
  });
};

const HALF_A_CHARACTER = /\p{Surrogate}/u;

function halfCharacterIn(value: unknown): JsonPath | undefined {
  if (typeof value === 'string') return HALF_A_CHARACTER.test(value) ? [] : undefined;
  if (typeof value !== 'object') return undefined;
  for (const key in value) {
    const below = HALF_A_CHARACTER.test(key) ? [] : halfCharacterIn((value as Record<string, unknown>)[key]);
    if (below) return [Array.isArray(value) ? Number(key) : key, ...below];
  }
  return undefined;
}

/** JSON can spell half of a surrogate pair, and a strict parser then refuses the whole feed. */
const wholeCharacters: Rule = (entry, report) => {
  const at = halfCharacterIn(entry);
  if (at)
    report(
      'field-invalid',
      at,
      `${nameOf(at)} holds half of a character, as when text is cut in the middle of an emoji.`,
      'Remove the escape from \\ud800 to \\udfff, or add its other half.',
    );
};

const RULES = [unknownKeys, wholeCharacters, versions, category, license, urls, time, pins, looseFiles, permissions];

/** JSON.parse has rounded such a number, and publishing or rewriting the entry would lose the original. */
function inexactNumbers(value: unknown, at: JsonPath, file: string): Finding[] {
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    return [
      finding('field-invalid', `${nameOf(at)} is too large a number to keep exactly.`, 'Put it in quotes.', {
        file,
        at,
      }),
    ];
  }
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) =>
    inexactNumbers(inner, [...at, Array.isArray(value) ? Number(key) : key], file),
  );
}

/**
 * Checks one entry by itself.
 * @returns the fields that have the right shape, and whether that is all of them.
 */
export function checkEntry(
  value: unknown,
  file: string,
  settings: Settings,
  findings: Finding[],
): { fields: Partial<Entry>; isWhole: boolean } {
  if (!isRecord(value)) {
    findings.push(
      finding(
        'field-invalid',
        `The file must hold one JSON object, but holds ${quote(value)}.`,
        'Start it with { and end it with }.',
        { file, at: [] },
      ),
    );
    return { fields: {}, isWhole: false };
  }
  const broken = hasOwnNames(settings.host)
    ? [...checkSchema(validateOpenEntry, value, file), ...checkNames(value, file, settings.host)]
    : checkSchema(validateEntry, value, file);
  for (const key in value)
    if (key === 'extra' || !KNOWN_KEYS.has(key) || (key === 'packages' && settings.host.package_extra))
      broken.push(...inexactNumbers(value[key], [key], file));
  const fields: Partial<Entry> =
    broken.length === 0
      ? value
      : Object.fromEntries(Object.entries(value).filter(([key]) => !broken.some(({ at }) => at?.[0] === key)));
  findings.push(...broken);
  const report: Report = (code, at, message, hint) => findings.push(finding(code, message, hint, { file, at }));
  for (const rule of RULES) rule(fields, report, settings);

  const { entry_schema: entrySchema, extra_schema: extraSchema } = settings.host;
  if (entrySchema) findings.push(...checkSchema(compileSchema(entrySchema), fields, file));
  if (extraSchema && fields.extra === value.extra)
    findings.push(...checkSchema(compileSchema(extraSchema), fields.extra ?? {}, file, ['extra']));
  return { fields, isWhole: broken.length === 0 };
}
