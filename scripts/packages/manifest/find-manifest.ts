import type { Limits, Settings } from '../../model/config/settings.js';
import type { HostProfile } from '../../model/generated/host.js';
import type { Contents } from '../../model/package/contents.js';
import { matchesName } from '../../model/package/wrapper-folder.js';
import { refusal } from '../../util/findings/finding.js';
import { unique } from '../../util/plain-data.js';
import { byteSize, matchesPattern, quote, quoteAll, sameIgnoringCase } from '../../util/text.js';
import type { ManifestProfile } from './manifest-syntax.js';
import { findTexts } from './places.js';
import { extractFields, looksLikeManifest, type Manifest, mergeDependencies, readManifest } from './read-manifest.js';

const isPattern = (name: string): boolean => /\*|\{id\}/.test(name);

const isNamedIn = (path: string, names: readonly string[]): boolean =>
  names.some((name) => matchesName(path, name) || matchesName(path.slice(path.indexOf('/') + 1), name));

/** Whether a reader must keep this file's bytes, because it may turn out to be the manifest. */
export const mayBeManifest = (path: string, host: HostProfile): boolean => isNamedIn(path, host.manifest?.files ?? []);

/** The same for the other files that the profile looks into. */
export const mayBeLookedInto = (path: string, { manifest, brings_in: rules = [] }: HostProfile): boolean =>
  isNamedIn(
    path,
    Object.values(manifest?.in_text ?? {}).flatMap(({ file }) => file ?? []),
  ) ||
  rules.some(({ file = '' }) => [path, path.slice(path.indexOf('/') + 1)].some((each) => matchesPattern(each, file)));

function bytesOfManifest(name: string, files: Contents['files'], limits: Limits): Buffer {
  const { bytes, size = 0 } = files.get(name) ?? {};
  if (bytes && size <= limits.manifest_bytes) return bytes;
  throw size > limits.manifest_bytes
    ? refusal(
        'manifest-invalid',
        `The package's ${name} is larger than the limit of ${byteSize(limits.manifest_bytes)}.`,
        'Make it smaller.',
      )
    : refusal(
        'manifest-invalid',
        'Too many files in the package could be its manifest.',
        'Move the others into a folder.',
      );
}

/** Where the manifest does not state an id, as with `{id}.yml`, its name does. */
function idInName(path: string, name: string): string | undefined {
  const [start = '', end] = name.split('{id}');
  return end === undefined || name.includes('*') ? undefined : path.slice(start.length, path.length - end.length);
}

/** The manifests that one of the profile's names finds. */
function readNamed(name: string, files: Contents['files'], settings: Settings, profile: ManifestProfile): Manifest[] {
  const { limits } = settings;
  const read = (path: string): Manifest =>
    readManifest(path, bytesOfManifest(path, files, limits), findTexts(files, path, profile).texts, settings, profile);
  if (!isPattern(name)) return files.has(name) ? [read(name)] : [];
  // The app reads the one with the id in its name, so a large file of data under another name can hide nothing.
  const isPassedOver = (path: string): boolean => name.includes('{id}') && !files.get(path)?.bytes;
  const found = [...files.keys()]
    .filter(
      (path) =>
        matchesName(path, name) &&
        !isPassedOver(path) &&
        looksLikeManifest(path, bytesOfManifest(path, files, limits), profile, limits),
    )
    .sort()
    .map((path) => ({ id: idInName(path, name), ...read(path) }));
  const named = found.filter(({ file, id = '*' }) => matchesPattern(file, name.replaceAll('{id}', id)));
  if (named.length > 1)
    throw refusal(
      'manifest-invalid',
      `Any of ${quoteAll(named.map(({ file }) => file))} could be the package's manifest.`,
      'Keep one.',
    );
  if (named.length === 0 && found[0])
    throw refusal(
      'manifest-missing',
      `The package's ${found[0].file} says that the id is ${quote(found[0].id)}.`,
      `Name it ${quote(name.replaceAll('{id}', found[0].id ?? ''))}.`,
    );
  return named;
}

export function findManifest(files: Contents['files'], settings: Settings): Manifest | undefined {
  const profile = settings.host.manifest;
  if (!profile) return undefined;
  const [first, ...others] = profile.files.flatMap((name) => readNamed(name, files, settings, profile));
  if (!first) {
    const near = [...files.keys()].find((path) =>
      profile.files.some((name) => sameIgnoringCase(`/${path}`.slice(-name.length - 1), `/${name}`)),
    );
    // On Windows and macOS, the app would read one that differs only in case.
    if (profile.optional && !profile.files.some((name) => sameIgnoringCase(near ?? '', name))) {
      const { texts, file } = findTexts(files, undefined, profile);
      return file === undefined ? undefined : extractFields({ data: {}, texts }, file, settings.host, profile, false);
    }
    const hint = near
      ? `It has ${quote(near)}: move it to the root, in exactly that case.`
      : `Add one.${profile.files[0]?.startsWith('.') ? ' Some zip tools leave out names that start with a dot.' : ''}`;
    throw refusal('manifest-missing', `The package has no ${profile.files.join(' or ')} at its root.`, hint);
  }
  // An app may read another of the names than we do, so none of them may ask for more.
  if (others.length === 0) return first;
  const dependencies = mergeDependencies([first, ...others].map((each) => each.dependencies ?? {}));
  if (!dependencies)
    throw refusal(
      'manifest-invalid',
      `The package's ${[first, ...others].map(({ file }) => file).join(' and ')} give a dependency different ranges.`,
      'Keep one manifest.',
    );
  return {
    ...first,
    permissions: unique([first, ...others].flatMap((each) => each.permissions)),
    ...(Object.keys(dependencies).length > 0 && { dependencies }),
  };
}
