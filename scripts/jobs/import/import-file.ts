/** Another registry's index, as JSON or XML. */
import type { Limits } from '../../model/config/settings.js';
import { type JsonPath, misuse } from '../../util/findings/finding.js';
import { jsonLocator, parseJson } from '../../util/formats/json.js';
import { decodeText, positionAt } from '../../util/formats/text-encoding.js';
import { parseXml } from '../../util/formats/xml.js';
import { readLimited } from '../../util/fs/file-tree.js';

const MAX_FILE_BYTES = 64 * 1024 * 1024;

export interface ImportFile {
  /** From the registry's root. */
  name: string;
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

export function readImportFile(path: string, name: string, limits: Limits): ImportFile {
  const bytes = readLimited(path, MAX_FILE_BYTES, name);
  if (!bytes) throw misuse(`There is no file ${path}.`, 'Check the path.');
  const text = decodeText(bytes, name);
  if (text.trimStart().startsWith('<')) {
    const offsets = new Map<unknown, number>();
    const data = parseXml(text, name, offsets);
    const byContent = new Map([...offsets].map(([value, offset]) => [JSON.stringify(value), offset]));
    return { name, data, placeOf: (value) => positionAt(text, byContent.get(JSON.stringify(value)) ?? 0) };
  }
  const data = parseJson(bytes, name, limits.json_depth);
  const [locator, paths] = [jsonLocator(text), pathsByContent(data)];
  return { name, data, placeOf: (value) => locator(paths.get(JSON.stringify(value)) ?? []) };
}
