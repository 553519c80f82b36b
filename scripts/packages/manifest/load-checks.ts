/** A profile's `checks`: what the app needs in order to load a package that it has unpacked. */
import type { HostProfile } from '../../model/generated/host.js';
import { matchesName } from '../../model/package/wrapper-folder.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { checkSchema, compileSchema } from '../../util/formats/json-schema.js';
import { unique } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';
import { valuesAt } from './places.js';
import type { Manifest } from './read-manifest.js';

type Check = NonNullable<HostProfile['checks']>[number];

export const missingFile = (name: string, why = 'which the app needs'): Finding =>
  finding(
    'package-file-missing',
    `The package has no ${quote(name)}, ${why}.`,
    'Build the plugin before packing it, and check the name and its case.',
  );

const checksFor = (manifest: Manifest | undefined, { checks = [] }: HostProfile): Check[] =>
  checks.filter(({ when }) => !when || (manifest !== undefined && compileSchema(when)(manifest.raw.data)));

const tidy = (path: string): string =>
  path
    .split('/')
    .filter((name) => name !== '' && name !== '.')
    .join('/')
    .normalize('NFC');

/** For each file or folder that a manifest names, the paths that it may have. The package's top is an empty one. */
function namedPaths(manifest: Manifest | undefined, host: HostProfile): string[][] {
  return checksFor(manifest, host).flatMap(({ named_by: places, named_as: forms = ['{name}'] }) =>
    unique(manifest ? valuesAt(manifest.raw, places).flat() : [])
      .filter((each) => typeof each === 'string')
      .map((name) => forms.map((form) => tidy(form.replace('{name}', () => name)))),
  );
}

export const namedFiles = (manifest: Manifest | undefined, host: HostProfile): string[] =>
  namedPaths(manifest, host).flat();

export function loadFaults(paths: readonly string[], manifest: Manifest | undefined, host: HostProfile): Finding[] {
  const checks = checksFor(manifest, host);
  if (checks.length === 0) return manifest?.faults ?? [];
  const withFolders = new Set([
    '',
    ...paths.flatMap((path) =>
      path
        .normalize('NFC')
        .split('/')
        .map((_, depth, names) => names.slice(0, depth + 1).join('/')),
    ),
  ]);
  const has = (pattern: string): boolean =>
    withFolders.has(pattern) ||
    (pattern.includes('*') && [...withFolders].some((path) => path !== '' && matchesName(path, pattern)));
  const broken = checks.flatMap(({ schema }) =>
    schema && manifest ? checkSchema(compileSchema(schema), manifest.raw.data, null) : [],
  );
  return [
    ...(manifest?.faults ?? []),
    ...broken.map(({ message, hint }) =>
      finding('manifest-invalid', `In the package's ${manifest?.file ?? ''}: ${message}`, hint),
    ),
    ...checks
      .flatMap(({ files = [] }) => files)
      .filter((pattern) => !has(pattern))
      .map((pattern) => missingFile(pattern)),
    ...namedPaths(manifest, host)
      .filter((forms) => !forms.some(has))
      .slice(0, 20)
      .map(([path = '']) => missingFile(path, `which its ${manifest?.file ?? ''} names`)),
  ];
}
