/** Finds the records of a file or a folder. Nothing is guessed: a file is read only by an import that says it is its own. */
import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import type { HostProfile } from '../../model/generated/host.js';
import { builtInHost, builtInHosts, CONFIG_FILE } from '../../registry/read/load-settings.js';
import type { Registry } from '../../registry/read/open.js';
import {
  asWarning,
  Failure,
  type Finding,
  finding,
  findingsOf,
  inFile,
  misuse,
  refusal,
} from '../../util/findings/finding.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { count, quoteAll } from '../../util/text.js';
import {
  type Destination,
  furtherFilesOf,
  type ImportProfile,
  itemsOf,
  KEEP_IN_EXTRA,
  recognises,
  unreadKeysOfFile,
} from './declared-import.js';
import { readFurtherFile } from './further-files.js';
import { filesIn, type ImportFile, nameFrom, readImportFile } from './import-file.js';
import type { Item } from './imported.js';

export interface Recognised {
  items: Item[];
  files: ImportFile[];
  findings: Finding[];
}

export async function importFor(file: ImportFile, { imports = [] }: HostProfile): Promise<ImportProfile | undefined> {
  for (const profile of imports) if (await recognises(profile, file)) return profile;
  return undefined;
}

async function unrecognised(files: readonly ImportFile[], name: string, host: HostProfile): Promise<Failure> {
  for (const other of builtInHosts())
    for (const file of files.slice(0, 20)) {
      const profile = await importFor(file, builtInHost(other));
      if (profile)
        return misuse(
          `This is ${profile.name}, which the registry's host does not read.`,
          `Set "host" to "${other}" in ${CONFIG_FILE}.`,
        );
    }
  const known = (host.imports ?? []).map((each) => each.name);
  return refusal(
    'import-unrecognised',
    'It lists no plugin in a format that can be imported.',
    `${known.length > 0 ? `Give ${known.join(', or ')}. Or describe` : 'Describe'} its format under "imports" in a host profile.`,
    { file: name, line: 1, column: 1 },
  );
}

/** The folder is someone else's, and must not get a private file of this machine read. */
function assertInside(file: string, folder: string): void {
  const real = existsSync(file) && statSync(file).isFile() ? realpathSync(file) : undefined;
  if (!real?.startsWith(realpathSync(folder) + sep))
    throw refusal(
      'symbolic-link',
      'This link leads to no file inside the imported folder.',
      'Import the folder that holds both, or put the real file in its place.',
    );
}

export async function recognise(path: string, registry: Registry, destination: Destination): Promise<Recognised> {
  const { host } = registry.settings;
  const found: Recognised = { items: [], files: [], findings: [] };
  const others: ImportFile[] = [];

  async function take(file: ImportFile, mayLeadOn: boolean): Promise<void> {
    const profile = await importFor(file, host);
    if (!profile) return void others.push(file);
    found.files.push(file);
    for (const item of await itemsOf(profile, file, destination)) found.items.push(item);
    const unread = await unreadKeysOfFile(file, profile);
    const place = { file: file.name, ...file.placeOf(file.data) };
    if (unread.length > 0)
      found.findings.push(
        finding('not-imported', `The file's ${quoteAll(unread)} cannot be carried over.`, KEEP_IN_EXTRA, place),
      );
    for (const address of mayLeadOn ? await furtherFilesOf(profile, file) : []) {
      // A folder's own files are read in their turn.
      const further = await readFurtherFile(address, file, registry).catch((error: unknown) => {
        found.findings.push(
          ...findingsOf(error).map((each) => ({ ...each, file: file.name, ...file.placeOf(address) })),
        );
      });
      if (further && !paths.includes(further.path === file.path ? '' : further.path)) await take(further, false);
    }
  }

  const isFolder = unlessMissing(() => statSync(path))?.isDirectory() ?? false;
  const paths = isFolder ? filesIn(path) : [path];
  const unreadable: Finding[] = [];
  for (const each of paths) {
    try {
      if (isFolder) assertInside(each, path);
      await take(readImportFile(each, registry), true);
    } catch (error) {
      if (!isFolder || (error instanceof Failure && error.status === 2)) throw error;
      unreadable.push(...inFile(findingsOf(error), nameFrom(registry.root, each)));
    }
  }
  if (found.files.length === 0) {
    const failure = await unrecognised(others, nameFrom(registry.root, path) || '.', host);
    throw new Failure([...failure.diagnostics, ...unreadable], failure.status);
  }
  // Among a registry's own files, one that cannot be read is a lost plugin. Elsewhere it is likely something else.
  const homes = new Set(found.files.map(({ name }) => dirname(name)));
  found.findings.push(...unreadable.map((each) => (homes.has(dirname(each.file ?? '')) ? each : asWarning(each))));
  if (others.length > 0) {
    const names = others
      .map(({ name }) => name)
      .sort((a, b) => Number(homes.has(dirname(b))) - Number(homes.has(dirname(a))));
    const message = `${count(others.length, 'file')} in no format that can be imported ${others.length > 1 ? 'were' : 'was'} passed over: ${quoteAll(names)}.`;
    found.findings.push(
      finding('not-imported', message, 'If one lists a plugin, compare it with those that were imported.'),
    );
  }
  return found;
}
