/** Keeps one value for each plugin between builds. It is disposable: whatever is wrong with it, a value is only missing. */
import { createHmac } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { Registry } from '../../../registry/read/open.js';
import { discard, writeInside } from '../../../util/fs/atomic.js';
import { bundled } from '../../../util/fs/bundled.js';
import { readLimited } from '../../../util/fs/file-tree.js';
import { unlessSystemError } from '../../../util/fs/system-error.js';
import { sha256 } from '../../../util/sha256.js';
import { isWithin, realPath } from '../output.js';

/** Plain data, so it can cross threads. */
export interface CachePlace {
  folder: string;
  /** Of all that every value depends on. A value that was sealed with another is not read. */
  seal: string;
}

const SEAL_BYTES = 32;
/** Names the registry whose cache a folder is. */
const OWNER = 'registry';
const VALUE_NAME = /^[0-9a-f]{32}$/;

/** Each build of Plugdex has another fingerprint, and npm notes the libraries that it has installed for it. */
const ourCode = (): (string | undefined)[] =>
  ['lib/fingerprint', 'node_modules/.package-lock.json', '../.package-lock.json'].map((path) =>
    unlessSystemError(() => readFileSync(bundled(path), 'utf8')),
  );

/** Undefined if it would lie in the repository, where a commit could bring a value of its own. */
export function cachePlaceOf({ root, env, settings }: Registry, hasSite: boolean): CachePlace | undefined {
  const home = env.XDG_CACHE_HOME ?? join(env.HOME ?? homedir(), '.cache');
  const top = resolve(
    [env.PLUGDEX_BUILD_CACHE, process.env.PLUGDEX_BUILD_CACHE].find(Boolean) ??
      join(isAbsolute(home) ? home : homedir(), 'plugdex-builds'),
  );
  if (isWithin(realPath(top), realPath(root))) return undefined;
  // With the signing key in the seal, only a run that could sign the registry anyway can write what gets signed.
  const inputs = [ourCode(), process.version, process.arch, settings, hasSite, env.PLUGDEX_SIGNING_KEY ?? ''];
  return {
    folder: join(top, sha256(`${root}\n${String(hasSite)}`).slice(0, 32)),
    seal: sha256(JSON.stringify(inputs)),
  };
}

const nameOf = (key: string): string => sha256(key).slice(0, 32);
const sealOf = ({ seal }: CachePlace, key: string, bytes: Uint8Array): Buffer =>
  createHmac('sha256', seal).update(`${key}\n`).update(bytes).digest();

export function recall(place: CachePlace, key: string): unknown {
  const bytes = unlessSystemError(() => readLimited(`${place.folder}/${nameOf(key)}`, Infinity));
  const value = bytes?.subarray(SEAL_BYTES);
  return value && bytes?.subarray(0, SEAL_BYTES).equals(sealOf(place, key, value)) ? deserialize(value) : undefined;
}

/** A write that is cut short, or crosses another, breaks its seal. */
export function keep(place: CachePlace, key: string, value: unknown): void {
  const bytes = serialize(value);
  unlessSystemError(() => writeInside(place.folder, nameOf(key), Buffer.concat([sealOf(place, key, bytes), bytes])));
}

/** Removes the values of plugins that are gone, and the caches of registries that are. */
export function tidyCache({ folder }: CachePlace, root: string, keys: readonly string[]): void {
  const [wanted, top] = [new Set(keys.map(nameOf)), join(folder, '..')];
  const valuesIn = (place: string): string[] => readdirSync(place).filter((name) => VALUE_NAME.test(name));
  unlessSystemError(() => {
    for (const name of valuesIn(folder)) if (!wanted.has(name)) discard(join(folder, name));
    writeFileSync(join(folder, OWNER), root);
    for (const other of valuesIn(top).map((name) => join(top, name))) {
      const owner = readLimited(join(other, OWNER), Infinity)?.toString();
      if (owner !== undefined && !existsSync(owner)) discard(other);
    }
  });
}
