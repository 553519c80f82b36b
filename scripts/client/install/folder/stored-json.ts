/** Reads the files that a folder keeps. People edit and merge them, so a fault is named with its place. */
import { statSync } from 'node:fs';
import { isPluginId } from '../../../model/published/v1.js';
import { isVersion } from '../../../model/version/version.js';
import { Failure, findingsOf, type JsonPath, wrongSetUp } from '../../../util/findings/finding.js';
import { jsonLocator, parseJson } from '../../../util/formats/json.js';
import { decodeText } from '../../../util/formats/text-encoding.js';
import { readLimited } from '../../../util/fs/file-tree.js';
import { unlessMissing } from '../../../util/fs/system-error.js';
import { isRecord, isStringList } from '../../../util/plain-data.js';
import { quote } from '../../../util/text.js';
import { RegistryError } from '../../errors.js';
import { asLocked } from '../../plan/lock.js';
import type { Locked } from '../../plan/state.js';
import { isDependencies, isHash, isRangeText, isText, optional } from '../../records.js';

const MAX_BYTES = 16 * 1024 * 1024;
const MAX_DEPTH = 8;

/** Throws unless the value at that place is right. */
export type Require = (isRight: boolean, at: JsonPath, expected: string) => void;

/** Undefined if the file is not there. The error's cause has the findings. */
export function readStored<T>(
  file: string,
  hint: string,
  read: (value: unknown, require: Require) => T,
): T | undefined {
  try {
    if (unlessMissing(() => statSync(file))?.isDirectory())
      throw wrongSetUp('usage', 'This is a folder, and a file is needed.', 'Name the file itself.', { file });
    const bytes = readLimited(file, MAX_BYTES);
    if (!bytes) return undefined;
    return read(parseJson(bytes, file, MAX_DEPTH), (isRight, at, expected) => {
      if (!isRight)
        throw wrongSetUp('usage', `${at.length > 0 ? quote(at.join('.')) : 'The file'} must be ${expected}.`, hint, {
          file,
          ...jsonLocator(decodeText(bytes, file))(at),
        });
    });
  } catch (error) {
    // The reader's own advice is for files that people write.
    const findings = findingsOf(error).map((each) => (each.code === 'usage' ? each : { ...each, hint }));
    const { line = 1, message = '' } = findings[0] ?? {};
    const cause = new Failure(findings, (error as Failure).status);
    throw new RegistryError('malformed', `${file}:${line ?? 1}: ${message} ${hint}`, { cause });
  }
}

const isListOf =
  (check: (value: unknown) => boolean) =>
  (value: unknown): boolean =>
    Array.isArray(value) && value.every(check);
const isPackage = (value: unknown): boolean =>
  isRecord(value) && isHash(value.sha256) && optional(value.platform, isText);

export function readLocked(value: unknown, at: JsonPath, require: Require): Locked {
  require(isRecord(value), at, 'an object');
  const fields = { permissions: [], dependencies: {}, ...(value as object) } as unknown as Locked;
  require(isVersion(fields.version), [...at, 'version'], 'a version');
  require(optional(fields.registry, isText), [...at, 'registry'], 'an address');
  require(optional(fields.pin, isRangeText), [...at, 'pin'], 'a range');
  require(optional(fields.skip, isListOf(isVersion)), [...at, 'skip'], 'a list of versions');
  require(isStringList(fields.permissions), [...at, 'permissions'], 'a list of names');
  require(isDependencies(fields.dependencies), [...at, 'dependencies'], 'ranges, by id');
  require(isListOf(isPackage)(fields.packages), [...at, 'packages'], 'a list of objects that each have a "sha256"');
  return asLocked(fields);
}

export function readLockedPlugins(plugins: unknown, require: Require): Map<string, Locked> {
  require(isRecord(plugins), ['plugins'], 'an object');
  return new Map(
    Object.entries(plugins as object).map(([id, each]) => {
      require(isPluginId(id), ['plugins', id], "named by a plugin's id");
      return [id, readLocked(each, ['plugins', id], require)];
    }),
  );
}
