/** A profile's `package_extra`: values that name a file of one package, such as the program to run. */
import type { HostProfile } from '../model/generated/host.js';
import { type Contents, startsLikeProgram } from '../model/package/contents.js';
import { packageFor } from '../model/package/package-for.js';
import type { Entry } from '../model/plugin/entry.js';
import { lastSegment } from '../model/plugin/folder-names.js';
import { isWithdrawnForSecurity, type Plugin } from '../model/plugin/plugin.js';
import type { Finding } from '../util/findings/finding.js';
import { mapValues, own, withoutUndefined } from '../util/plain-data.js';
import { matchesPattern } from '../util/text.js';
import { missingFile } from './manifest/load-checks.js';

const baseOf = (path: string): string => lastSegment(path).toLowerCase().replaceAll('_', '-');

/**
 * The one file that the first telling pattern finds. Undefined if none does, or it finds several.
 * @param patterns For a file's own name. One with a `*` finds only programs.
 */
function findFile(files: Contents['files'], patterns: readonly string[], id: string): string | undefined {
  const isProgram = (path: string): boolean => {
    const file = files.get(path);
    return (
      /\.(exe|bat|cmd)$/i.test(path) ||
      (file !== undefined && startsLikeProgram(file) && !/\.(so|dylib|dll)$/i.test(path))
    );
  };
  for (const pattern of patterns) {
    const named = [...files.keys()].filter((path) =>
      matchesPattern(baseOf(path), baseOf(pattern.replaceAll('{id}', id))),
    );
    const programs = named.filter(isProgram);
    const found = programs.length > 0 || pattern.includes('*') ? programs : named;
    if (found.length > 0) return found.length === 1 ? found[0] : undefined;
  }
  return undefined;
}

/** Where a version keeps a package's values: on its pin, or for an in-tree one, in the entry. */
export const extraOfPackage = (entry: Entry, platform: string | undefined): Entry['extra'] =>
  entry.packages ? packageFor(entry.packages, platform)?.extra : entry.extra;

/**
 * The values of one package, as far as they can be worked out.
 * @param earlier Entries of the plugin's other versions, newest first. What a person said of one holds for the next.
 */
export function findPackageExtra(
  { files }: Pick<Contents, 'files'>,
  id: string,
  platform: string | undefined,
  earlier: readonly Entry[],
  { package_extra: rules = {} }: HostProfile,
): Record<string, string | undefined> {
  return withoutUndefined(
    mapValues(rules, ({ find }, key) => {
      const last = earlier.map((entry) => own(extraOfPackage(entry, platform), key)).find(Boolean);
      if (!find || typeof last !== 'string') return find && findFile(files, find, id);
      return files.has(last) ? last : (findFile(files, [last], id) ?? findFile(files, find, id));
    }),
  );
}

/** An entry whose pins, or with none the entry itself, have the values that its packages give. */
export function withPackageExtra(
  entry: Entry,
  packages: readonly { pin?: { platform?: string }; inspection: Pick<Contents, 'files'> }[],
  plugin: Plugin | undefined,
  host: HostProfile,
): Entry {
  if (!host.package_extra) return entry;
  const earlier = [
    entry,
    ...(plugin?.versions
      .filter((each) => !isWithdrawnForSecurity(each))
      .map((each) => each.entry)
      .reverse() ?? []),
  ];
  const extraFor = (platform?: string): Entry['extra'] => {
    const opened = packages.find(({ pin }) => pin?.platform === platform);
    const found = opened && findPackageExtra(opened.inspection, entry.id, platform, earlier, host);
    return found && Object.keys(found).length > 0 ? found : undefined;
  };
  // What was carried over is about another package.
  const rest = Object.entries(entry.extra ?? {}).filter(([key]) => !own(host.package_extra, key));
  const extra = { ...Object.fromEntries(rest), ...(!entry.packages && extraFor()) };
  return withoutUndefined({
    ...entry,
    packages: entry.packages?.map((pin) => withoutUndefined({ ...pin, extra: extraFor(pin.platform) })),
    extra: Object.keys(extra).length > 0 ? extra : undefined,
  });
}

export function checkPackageExtra(
  { files }: Pick<Contents, 'files'>,
  entry: Entry,
  platform: string | undefined,
  host: HostProfile,
): Finding[] {
  const extra = extraOfPackage(entry, platform);
  return Object.entries(host.package_extra ?? {}).flatMap(([key, { find, unless }]) => {
    const name = own(extra, key);
    const isMoved = unless !== undefined && own(extra, unless) !== undefined;
    return !find || typeof name !== 'string' || isMoved || files.has(name.replace(/^(\.\/)+/, ''))
      ? []
      : { ...missingFile(name, `which "${key}" names`), at: [entry.packages ? 'packages' : 'extra'] };
  });
}

/** The values that should name a file, and that a package does not have. */
export const missingPackageExtra = (
  entry: Entry,
  { package_extra: rules = {} }: HostProfile,
): { key: string; description: string; platform?: string }[] =>
  (entry.packages ?? [{ extra: entry.extra, platform: undefined }]).flatMap(({ extra, platform }) =>
    Object.entries(rules).flatMap(([key, { find, description }]) =>
      find && own(extra, key) === undefined ? { key, description, platform } : [],
    ),
  );
