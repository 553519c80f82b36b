import fc from 'fast-check';
import { expect, test } from 'vitest';
import { declaredFeeds } from '../../lib/feeds/declared-feed.js';
import { shareOf } from '../../lib/feeds/plugin-share.js';
import { resolveSettings } from '../../lib/model/config/settings.js';
import { pinsOf } from '../../lib/model/plugin/entry.js';
import { newVersion } from '../../lib/model/plugin/plugin.js';
import { builtInHost } from '../../lib/registry/read/load-settings.js';
import { listed, SOME_PIN } from '../support/files.js';

// The apps are modelled here by themselves, with no code of the feed's.
const number = (version, rest = 0) =>
  [...version.split('.'), rest, rest].slice(0, 3).reduce((sum, part) => sum * 1000 + Number(part), 0);
const grid = (majors, minors, patches) =>
  majors.flatMap((a) => minors.flatMap((b) => patches.map((c) => `${a}.${b}.${c}`)));
const optional = (...values) => fc.constantFrom(undefined, ...values);

async function recordsOf(host, entries) {
  const settings = resolveSettings({}, host);
  const plugin = { id: 'notes', path: 'notes', versions: entries.map((each) => newVersion('notes', each)) };
  const inputs = { counts: {}, pinsFor: (version) => pinsOf(version.entry), notesFor: () => undefined };
  const { records, findings } = await shareOf(plugin, declaredFeeds(host)[0], inputs, settings);
  expect(findings).toEqual([]);
  return records;
}

const histories = (version) =>
  fc
    .array(fc.tuple(version, fc.constantFrom('', '', '', '-beta'), optional(undefined, undefined, { reason: 'x' })), {
      minLength: 1,
      maxLength: 7,
    })
    .map((all) =>
      all.map(([fields, suffix, yanked], index) =>
        listed({ license: 'MIT', ...fields, yanked, latest_version: `${index + 1}.0.0${suffix}` }),
      ),
    );
const holds = (version, check) => fc.assert(fc.asyncProperty(histories(version), check), { seed: 2026, numRuns: 150 });
const isBeta = (each) => each.latest_version.endsWith('-beta');
const newest = (fitting) => fitting.findLast((each) => !isBeta(each)) ?? fitting.at(-1);

test('every Blender, on every platform and Python, finds exactly one record, and that is the newest that fits', () => {
  const [host, PLATFORMS] = [builtInHost('blender'), ['linux-x64', 'windows-x64', 'macos-arm64']];
  const version = fc.record({
    min_core_version: fc.constantFrom('4.2.0', '4.3.0', '4.3.2', '4.5'),
    below_core_version: optional('4.5.1', '5.0.0'),
    packages: fc
      .subarray([undefined, ...PLATFORMS], { minLength: 1 })
      .map((all) => all.map((platform) => ({ ...SOME_PIN, platform, url: `https://example.com/${platform}` }))),
    extra: fc.record({
      platforms: optional(undefined, PLATFORMS.slice(1)),
      python_versions: optional(['3'], ['3.11'], ['3.11', '3.13']),
    }),
  });
  return holds(version, async (entries) => {
    const records = await recordsOf(host, entries);
    const [found, wanted] = [[], []];
    for (const app of grid([4, 5], [0, 2, 3, 5], [0, 1, 2]))
      for (const platform of PLATFORMS)
        for (const python of ['3.11', '3.13']) {
          const fits = (min, below, pythons) =>
            number(min) <= number(app) &&
            number(app) < number(below ?? '99') &&
            (pythons ?? ['3']).some((each) => each === '3' || each === python);
          const pinOf = ({ packages, extra }) =>
            packages.find((each) => each.platform === platform) ??
            packages.find((each) => !each.platform && (extra.platforms?.includes(platform) ?? true));
          const best = newest(
            entries.filter(
              (each) =>
                !each.yanked &&
                pinOf(each) &&
                fits(each.min_core_version, each.below_core_version, each.extra.python_versions),
            ),
          );
          wanted.push(best ? `${best.latest_version} ${pinOf(best).url}` : '');
          const seen = records.filter(
            (each) =>
              (each.platforms?.includes(platform) ?? true) &&
              fits(each.blender_version_min, each.blender_version_max, each.python_versions),
          );
          found.push(seen.map((each) => `${each.version} ${each.archive_url}`).join());
        }
    expect(found).toEqual(wanted);
  });
});

test('every QGIS takes the newest version that fits, with experimental ones or without', () => {
  const host = builtInHost('qgis');
  const version = fc.record({
    min_core_version: fc.constantFrom('2.18', '3.0', '3.16', '3.16.2'),
    max_core_version: optional('3.16', '3.16.4', '4.99'),
    extra: fc.record({ experimental: optional('True') }),
  });
  return holds(version, async (entries) => {
    const records = await recordsOf(host, entries);
    for (const app of grid([2, 3, 4], [0, 16, 18], [0, 2, 5]))
      for (const optsIn of [false, true]) {
        const fits = (min, max, isExperimental) =>
          (optsIn || !isExperimental) && number(min) <= number(app) && number(app) <= number(max ?? `${min[0]}.99`, 99);
        expect(
          records.findLast((each) => fits(each.qgis_minimum_version, each.qgis_maximum_version, each.experimental))
            ?.version,
        ).toBe(
          entries.findLast(
            (each) =>
              !each.yanked &&
              fits(each.min_core_version, each.max_core_version, isBeta(each) || each.extra.experimental),
          )?.latest_version,
        );
      }
  });
});

test.each(['first', 'last', 'only'])(
  'an app of your own that takes the %s record, and whose maximum is inclusive',
  (takes) => {
    const host = {
      feeds: [
        {
          path: 'x.json',
          each: 'version',
          choice: { takes },
          record: { version: 'version', min: 'min_core_version', max: 'max_core_version' },
        },
      ],
    };
    const version = fc.record({
      min_core_version: optional('1.0', '1.2', '1.2.1', '2.0.0'),
      max_core_version: optional('2', '2.0', '2.2.1'),
    });
    return holds(version, async (entries) => {
      const records = await recordsOf(host, entries);
      for (const app of grid([0, 1, 2, 3], [0, 1, 2, 3], [0, 1, 2])) {
        const fits = (min = '0', max = '9') => number(min) <= number(app) && number(app) <= number(max, 999);
        const seen = records.filter(({ min, max }) => fits(min, max)).map((each) => each.version);
        expect({ first: seen[0], last: seen.at(-1), only: seen.join() || undefined }[takes]).toBe(
          newest(entries.filter((each) => !each.yanked && fits(each.min_core_version, each.max_core_version)))
            ?.latest_version,
        );
      }
    });
  },
);
