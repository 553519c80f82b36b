/** Another registry's index, as JSON, XML or YAML, or a folder of such files. */
import { join, relative, sep } from 'node:path';
import glob from 'fast-glob';
import type { Limits, Settings } from '../../model/config/settings.js';
import { isLitter, NEVER_PACKED } from '../../model/package/file-names.js';
import { type JsonPath, misuse } from '../../util/findings/finding.js';
import { jsonLocator, parseJson } from '../../util/formats/json.js';
import { decodeText, positionAt } from '../../util/formats/text-encoding.js';
import { parseXml } from '../../util/formats/xml.js';
import { parseYaml } from '../../util/formats/yaml.js';
import { readLimited } from '../../util/fs/file-tree.js';
import { grouped } from '../../util/text.js';

const MAX_FILE_BYTES = 64 * 1024 * 1024;
const MOST_FILES = 20_000;
const DEEPEST_FOLDER = 8;

export interface ImportFile {
  /** From the registry's root. */
  name: string;
  /** On this machine. */
  path: string;
  data: unknown;
  /** Where an object of the data starts. */
  placeOf(value: unknown): { line: number; column: number };
}

/** Expressions give copies, so an object is found again by what it holds. */
function pathsByContent(
  value: unknown,
  path: JsonPath = [],
  found = new Map<string, JsonPath>(),
): Map<string, JsonPath> {
  if (path.length > 4) return found;
  const content = JSON.stringify(value);
  if (!found.has(content)) found.set(content, path);
  for (const [key, inner] of typeof value === 'object' && value !== null ? Object.entries(value) : [])
    pathsByContent(inner, [...path, Array.isArray(value) ? Number(key) : key], found);
  return found;
}

/** Throws a Failure for a file that cannot be read. The first character decides where the ending does not. */
export function parseImportFile(bytes: Buffer, path: string, name: string, limits: Limits): ImportFile {
  const text = decodeText(bytes, name);
  if (text.trimStart().startsWith('<')) {
    const offsets = new Map<unknown, number>();
    const data = parseXml(text, name, offsets);
    const byContent = new Map([...offsets].map(([value, offset]) => [JSON.stringify(value), offset]));
    return { name, path, data, placeOf: (value) => positionAt(text, byContent.get(JSON.stringify(value)) ?? 0) };
  }
  const isYaml = /\.ya?ml$/i.test(path) || (!/\.json$/i.test(path) && !/^\s*[[{]/.test(text));
  const yaml = isYaml ? parseYaml(text, name, limits.json_depth) : undefined;
  const data = yaml ? yaml.data : parseJson(bytes, name, limits.json_depth);
  const locator = yaml ? (at: JsonPath) => positionAt(text, yaml.offsetOf(at)) : jsonLocator(text);
  const paths = pathsByContent(data);
  return { name, path, data, placeOf: (value) => locator(paths.get(JSON.stringify(value)) ?? []) };
}

export const nameFrom = (root: string, path: string): string => relative(root, path).split(sep).join('/');

export function readImportFile(
  path: string,
  { root, settings }: { root: string; settings: Pick<Settings, 'limits'> },
): ImportFile {
  const name = nameFrom(root, path);
  const bytes = readLimited(path, MAX_FILE_BYTES, name);
  if (!bytes) throw misuse(`There is no file ${path}.`, 'Check the path.');
  return parseImportFile(bytes, path, name, settings.limits);
}

/** The files of a folder that may be a registry's. Links to them are among these, and links to folders are not followed. */
export function filesIn(folder: string): string[] {
  const options = {
    cwd: folder,
    dot: true,
    caseSensitiveMatch: false,
    followSymbolicLinks: false,
    onlyFiles: false,
    markDirectories: true,
    deep: DEEPEST_FOLDER,
  };
  const names = glob.sync('**/*.{json,xml,yaml,yml}', {
    ...options,
    ignore: NEVER_PACKED.map((name) => `**/${name}/**`),
  });
  if (names.length > MOST_FILES)
    throw misuse(
      `${folder} has more than ${grouped(MOST_FILES)} files to import.`,
      'Import its subfolders one by one.',
    );
  return names
    .filter((name) => !isLitter(name) && !name.endsWith('/'))
    .sort()
    .map((name) => join(folder, name));
}
