import type { HostProfile, Settings } from '../model/config/settings.js';
import type { CodeReading } from '../model/package/abilities.js';
import type { Contents } from '../model/package/contents.js';
import { isLitter, isReceiptPath } from '../model/package/file-names.js';
import { findWrapper, rootMarkers, unwrapsOnInstall, wrapperFor } from '../model/package/wrapper-folder.js';
import { sameId } from '../model/plugin/allowed-ids.js';
import { type Entry, versionKeyOf, versionOf } from '../model/plugin/entry.js';
import { uncovered } from '../model/plugin/permissions.js';
import { Failure, type Finding, finding, refusal } from '../util/findings/finding.js';
import { differs, own, unique } from '../util/plain-data.js';
import { matchesPattern, quote, quoteAll } from '../util/text.js';
import { broughtInByPackage } from './manifest/brings-in.js';
import { findManifest } from './manifest/find-manifest.js';
import { loadFaults, missingFile } from './manifest/load-checks.js';
import type { Manifest } from './manifest/read-manifest.js';
import { checkPackageExtra } from './package-extra.js';

/** A package as its host sees it. */
export interface Inspection {
  /** Without litter, and without a wrapper folder where the host accepts one. */
  files: Contents['files'];
  /** The wrapper folder with its slash, or empty. */
  wrapper: string;
  /** By its manifest or its wrapper folder. Undefined if the package does not say. */
  id?: string;
  manifest?: Manifest;
  /** What its author should hear, although it is usable. */
  warnings: Finding[];
  /** Those of the manifest, and those that the host grants for a kind of file. */
  permissions: string[];
  nativeFiles: string[];
  /** What would keep the app from loading it. `compareWithEntry` reports these. */
  faults: Finding[];
  /** What it makes the app fetch or install besides. */
  bringsIn: string[];
  /** Only where the caller asked for it. */
  code?: CodeReading;
}

const LIBRARY_PATTERNS: Record<string, string> = { linux: '*.so', macos: '*.dylib', windows: '*.dll' };
const matching = (paths: readonly string[], patterns: readonly string[] = []): string[] =>
  paths.filter((path) => patterns.some((pattern) => matchesPattern(path, pattern)));

/** Applies the host's rules for a package, apart from any entry. Throws a Failure for what the host would refuse. */
export function inspectContents(
  contents: Contents,
  settings: Settings,
  platform?: string,
  isWrapped = false,
): Inspection {
  const { host } = settings;
  const { archives = ['zip', 'tar.gz'] } = host;
  if (!archives.includes(contents.format)) {
    throw refusal(
      'archive-format',
      `The package is a ${contents.format}, which ${host.title} cannot open.`,
      `Publish a ${archives.join(' or ')}.`,
    );
  }
  const real = [...contents.files].filter(([path]) => !isLitter(path));
  const isUnwrapped = isWrapped && unwrapsOnInstall(host);
  const wrapper = findWrapper(
    real.map(([path]) => path),
    isUnwrapped ? 'any' : rootMarkers(host),
  );
  if (host.wrapper_folder === 'id' && !wrapper)
    throw refusal(
      'archive-wrapped',
      `${host.title} wants everything inside one folder, whose name is ${host.wrapper_name ?? "the plugin's id"}.`,
      'Pack the folder itself, with nothing beside it. `plugdex pack` does that.',
    );
  if (wrapper && !host.wrapper_folder && !isUnwrapped) {
    const hint =
      "Pack the folder's contents, not the folder: open it, select everything, and choose Compress in the right-click menu. `npx plugdex pack FOLDER --out plugin.zip` does the same.";
    throw refusal(
      'archive-wrapped',
      `Everything in the package is inside the folder ${quote(wrapper)}, but the app looks at the root.`,
      hint,
    );
  }
  const files = new Map(real.map(([path, file]) => [path.slice(wrapper.length), file]));
  const paths = [...files.keys()];
  const refused =
    [...contents.files.keys(), ...paths].find(isReceiptPath) ??
    paths.find((path) => matching([path.toLowerCase()], host.refused_files).length > 0);
  if (refused !== undefined)
    throw refusal(
      'archive-unsafe-path',
      `${quote(refused)} in the package takes a name that installing needs for itself.`,
      'Leave it out of the package.',
    );
  const manifest = findManifest(files, settings);
  const id = host.wrapper_folder === 'id' && !host.wrapper_name ? wrapper.slice(0, -1) : manifest?.id;

  const library = host.native_library ? own(LIBRARY_PATTERNS, platform?.split('-')[0] ?? '') : undefined;
  const missing = [
    ...(host.required_files ?? []).map((pattern) => pattern.replaceAll('{id}', id ?? '*')),
    ...(library ? [library] : []),
  ].filter((pattern) => matching(paths, [pattern]).length === 0);
  if (host.native_library && !library && matching(paths, Object.values(LIBRARY_PATTERNS)).length === 0)
    missing.push('*.so, *.dylib or *.dll');
  const main = manifest?.main?.replace(/^\.\//, '');
  if (main !== undefined && !files.has(main)) missing.push(main);
  if (missing.length > 0) throw new Failure(unique(missing).map((name) => missingFile(name)));

  // With no manifest to mark the root, the app may take a single folder for a wrapper where we do not, or the reverse.
  const top =
    manifest || !host.manifest
      ? ''
      : findWrapper(
          real.map(([path]) => path),
          'any',
        );
  const asAppMaySee = top ? real.flatMap(([path]) => [path, path.slice(top.length)]) : paths;
  const implied = Object.entries(host.permissions ?? {}).filter(
    ([, each]) =>
      matching(
        asAppMaySee.map((path) => path.toLowerCase()),
        each.granted_by_files,
      ).length > 0,
  );
  // Litter is unpacked too, so a program hidden in it counts.
  const nativeFiles = [...contents.files].filter(
    ([path, file]) =>
      file.machineCode ||
      /\.(so|dylib|dll|exe|node)$/i.test(path) ||
      matching([path.slice(wrapper.length).toLowerCase()], host.native_files).length > 0,
  );
  return {
    files,
    wrapper,
    id,
    manifest,
    warnings: [...(contents.warnings ?? []), ...(manifest?.warnings ?? [])],
    permissions: unique([...(manifest?.permissions ?? []), ...implied.map(([name]) => name)]),
    faults: loadFaults(paths, manifest, host),
    bringsIn: broughtInByPackage(files, manifest, settings),
    nativeFiles: nativeFiles.map(([path]) => path),
  };
}

/** A package must be the plugin and version that its entry says, and ask for no more. */
export function compareWithEntry(
  inspection: Inspection,
  entry: Entry,
  host: HostProfile,
  platform?: string,
): Finding[] {
  const { id: packedId, manifest, permissions, files, wrapper, faults } = inspection;
  const findings = [...faults, ...checkPackageExtra(inspection, entry, platform, host)];
  const wanted = wrapperFor(entry.id, versionOf(entry), host);
  if (host.wrapper_folder === 'id' && host.wrapper_name && wrapper !== wanted)
    findings.push(
      finding(
        'archive-wrapped',
        `The package's folder is ${quote(wrapper)}, but ${host.title} wants ${quote(wanted)}.`,
        'Rename it. `plugdex pack` does that.',
      ),
    );
  const mismatch = (key: string, what: string, listed: unknown, packed: unknown): void => {
    const message = `The entry's ${what} is ${quote(listed)}, but the package's ${manifest?.file ?? ''} says ${quote(packed)}.`;
    findings.push(
      finding('manifest-mismatch', message, 'Correct the entry, or publish a package with the right manifest.', {
        at: [key],
      }),
    );
  };
  if (manifest?.id !== undefined && !sameId(host, manifest.id, entry.id)) mismatch('id', 'id', entry.id, manifest.id);
  else if (packedId !== undefined && !sameId(host, packedId, entry.id))
    findings.push(
      finding(
        'manifest-mismatch',
        `The entry's id is ${quote(entry.id)}, but the package's folder is ${quote(packedId)}.`,
        'Make the two the same.',
        { at: ['id'] },
      ),
    );
  if (manifest?.version !== undefined && manifest.version !== versionOf(entry))
    mismatch(versionKeyOf(entry), 'version', versionOf(entry), manifest.version);
  for (const [id, range] of Object.entries(manifest?.dependencies ?? {})) {
    if (own(entry.dependencies, id) !== range)
      mismatch('dependencies', `dependency on ${quote(id)}`, own(entry.dependencies, id), range);
  }
  for (const key of (host.pinned_extra ?? []).filter((each) => own(manifest?.extra, each) !== undefined))
    if (differs(own(entry.extra, key), own(manifest?.extra, key)))
      mismatch('extra', `"extra.${key}"`, own(entry.extra, key), own(manifest?.extra, key));
  const undeclared = uncovered(permissions, entry.permissions);
  if (undeclared.length > 0) {
    findings.push(
      finding(
        'permission-undeclared',
        `The package asks for ${quoteAll(undeclared)}, which the entry does not list.`,
        'Add it to "permissions", or publish a package that does not ask for it.',
        { at: ['permissions'] },
      ),
    );
  }
  for (const key of host.required_extra_files ?? []) {
    const name = own(entry.extra, key);
    if (typeof name === 'string' && !files.has(name)) findings.push({ ...missingFile(name), at: ['extra', key] });
  }
  return findings;
}

/** One entry speaks for every platform, so their packages must say the same. */
export function comparePlatforms(packages: readonly { platform?: string; inspection: Inspection }[]): Finding[] {
  const claims = packages.map(({ platform = 'any', inspection: { id = '', manifest, permissions } }) => ({
    platform,
    claim: `${id} ${manifest?.version ?? ''} with permissions [${permissions.toSorted().join(', ')}]`.trim(),
  }));
  const [first] = claims;
  const other = claims.find(({ claim }) => claim !== first?.claim);
  if (!first || !other) return [];
  return [
    finding(
      'platforms-disagree',
      `The package for ${first.platform} is ${quote(first.claim)}, but the one for ${other.platform} is ${quote(other.claim)}.`,
      'Build every platform from the same manifest.',
    ),
  ];
}
