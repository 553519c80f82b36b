import { isSignedBy } from '../../client/key-ring.js';
import { DEFAULT_LIMITS } from '../../model/config/settings.js';
import { isKeyList, KEY_LIMITS, type KeyList } from '../../model/published/key-list.js';
import { Failure, wrongSetUp } from '../../util/findings/finding.js';
import { parseJson } from '../../util/formats/json.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { compareText, quoteAll } from '../../util/text.js';
import { skimJsonObject } from '../read/entry-file.js';

/** What a registry's tree says of its keys. Committed, that tells every checkout what apps will accept. */
export const KEYS_FOLDER = 'keys';
export const keyListFile = (version: number): string => `${KEYS_FOLDER}/${version}.json`;

export interface CommittedKeys {
  /** The public keys that `keygen` left at the top. */
  files: { file: string; x: string }[];
  lists: KeyList[];
}

export const isPublicKeyFile = (name: string): boolean => name.endsWith('.public.json');

export function publicKeyIn(bytes: Buffer | undefined): string | undefined {
  const { x } = skimJsonObject(bytes, DEFAULT_LIMITS);
  return typeof x === 'string' ? x : undefined;
}

async function readList(tree: FileTree, version: number, before: KeyList | undefined): Promise<KeyList> {
  const file = keyListFile(version);
  const wrong = (message: string): Failure =>
    wrongSetUp(
      'keys-invalid',
      message,
      'Restore it from git. Only `plugdex rotate` writes these, and a published one never changes.',
      { file },
    );
  const bytes = tree.read(file, KEY_LIMITS.bytes);
  if (!bytes) throw wrong('This list of keys is missing, and there is a later one.');
  const list = parseJson(bytes, file, 4);
  if (version > KEY_LIMITS.lists || !isKeyList(list, version))
    throw wrong(`This is not list ${version} of the registry's keys.`);
  if (!(await isSignedBy(list, list.root)) || (before && !(await isSignedBy(list, before.root))))
    throw wrong('It is not signed by a root key of its own and of the list before it.');
  const { root, signing, signatures } = list;
  return { version, root, signing, signatures: signatures.map(({ key, signature }) => ({ key, signature })) };
}

/** Throws a Failure for a list that apps would refuse. */
export async function readCommittedKeys(tree: FileTree): Promise<CommittedKeys> {
  const files = tree.list('').flatMap(({ name, kind }) => {
    const x = kind === 'file' && isPublicKeyFile(name) ? publicKeyIn(tree.read(name, Infinity)) : undefined;
    return x === undefined ? [] : { file: name, x };
  });
  const last = Math.max(
    0,
    ...tree.list(KEYS_FOLDER).map(({ name }) => Number(/^([1-9]\d{0,2})\.json$/.exec(name)?.[1] ?? 0)),
  );
  const lists: KeyList[] = [];
  for (let version = 1; version <= last; version++) lists.push(await readList(tree, version, lists.at(-1)));
  return { files: files.sort((a, b) => compareText(a.file, b.file)), lists };
}

/** The keys whose signature an app that is up to date accepts. Empty if the tree does not say. */
export const acceptedKeys = ({ files, lists }: CommittedKeys): string[] =>
  lists.at(-1)?.signing ?? files.map(({ x }) => x);

/** Where the tree says so, in words. */
export const acceptedIn = ({ files, lists }: CommittedKeys): string =>
  lists.length > 0 ? `a signing key of ${keyListFile(lists.length)}` : quoteAll(files.map(({ file }) => file));
