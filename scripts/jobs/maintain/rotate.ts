/** Writes the next list of keys. */
import { join, resolve } from 'node:path';
import { isKeyList, isKeyText, KEY_LIMITS } from '../../model/published/key-list.js';
import { askGit } from '../../registry/git/git.js';
import {
  type CommittedKeys,
  isPublicKeyFile,
  keyListFile,
  publicKeyIn,
  readCommittedKeys,
} from '../../registry/keys/committed-keys.js';
import { parsePrivateKeys, type SigningKey, signKeyList } from '../../registry/keys/private-keys.js';
import type { JobOptions, JobResult } from '../../registry/read/open.js';
import { finding, misuse, refusal } from '../../util/findings/finding.js';
import { decodeText } from '../../util/formats/text-encoding.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import { diskTree, readLimited } from '../../util/fs/file-tree.js';
import { toJsonFile, unique } from '../../util/plain-data.js';
import { quoteAll } from '../../util/text.js';

export interface RotateOptions extends JobOptions {
  /** Files of private keys. */
  signers: readonly string[];
  /** Public keys, each as a file or as its `x`. */
  rootKeys: readonly string[];
  signingKeys: readonly string[];
}

export interface RotateResult extends JobResult {
  file: string;
  version: number;
  root: string[];
  signing: string[];
  /** The keys that the list before had, and this one has not. */
  dropped: string[];
}

function readPrivate(file: string): SigningKey[] {
  const bytes = readLimited(file, KEY_LIMITS.bytes);
  const keys = bytes && parsePrivateKeys(decodeText(bytes, file));
  if (keys) return keys;
  throw misuse(
    bytes ? `${file} is not an Ed25519 private key.` : `There is no key file ${file}.`,
    '--with takes a .private.pem file from `plugdex keygen`.',
  );
}

function readPublic(given: string): string {
  const isKey = isKeyText(given);
  const bytes = isKey ? undefined : readLimited(given, KEY_LIMITS.bytes);
  const x = isKey ? given : publicKeyIn(bytes);
  if (isKeyText(x)) return x;
  throw misuse(
    bytes ? `${given} is not an Ed25519 public key.` : `There is no key file ${given}.`,
    '--root and --signing take a .public.json file from `plugdex keygen`.',
  );
}

/** Before the first list, apps have the keys that were committed. The list's own new keys may have been too. */
function shippedKeys(
  folder: string,
  { files }: CommittedKeys,
  root: string[],
  signing: string[],
): CommittedKeys['files'] {
  const without = (all: typeof files, fresh: readonly string[]): typeof files =>
    all.filter(({ x }) => !fresh.includes(x));
  if (!askGit(folder, 'rev-parse', '--verify', '--quiet', 'HEAD')) return without(files, [...root, ...signing]);
  const names = (askGit(folder, 'ls-tree', '-z', '--name-only', 'HEAD') ?? '').split('\0').filter(isPublicKeyFile);
  const tracked = names.flatMap((file) => {
    const x = publicKeyIn(Buffer.from(askGit(folder, 'show', `HEAD:./${file}`) ?? ''));
    return x === undefined ? [] : { file, x };
  });
  return [without(tracked, [...root, ...signing]), without(tracked, root)].find(({ length }) => length > 0) ?? tracked;
}

export async function rotate(options: RotateOptions): Promise<RotateResult> {
  const folder = resolve(options.root ?? '.');
  const committed = await readCommittedKeys(diskTree(folder));
  const [root, signing] = [unique(options.rootKeys.map(readPublic)), unique(options.signingKeys.map(readPublic))];
  const signers = [...new Map(options.signers.flatMap(readPrivate).map((each) => [each.publicJwk.x, each])).values()];
  const [before, version] = [committed.lists.at(-1), committed.lists.length + 1];
  const shipped = before ? [] : shippedKeys(folder, committed, root, signing);
  const earlier = before?.root ?? shipped.map(({ x }) => x);
  const hasSigner = (keys: readonly string[]): boolean => signers.some(({ publicJwk }) => keys.includes(publicJwk.x));
  const fix = 'Add --with and its private key.';
  if (earlier.length > 0 && !hasSigner(earlier))
    throw misuse(
      `Apps would refuse the list: it lacks the signature of ${before ? `a root key of ${keyListFile(before.version)}` : `the key that they have, ${quoteAll(shipped.map(({ file }) => file))}`}.`,
      fix,
    );
  if (!hasSigner(root)) throw misuse('Apps would refuse the list: none of its own root keys signs it.', fix);
  const list = signKeyList({ version, root, signing }, signers);
  if (version > KEY_LIMITS.lists || !isKeyList(list, version))
    throw misuse(
      `Apps read up to ${KEY_LIMITS.lists} lists, each with up to ${KEY_LIMITS.keys} keys of each kind.`,
      'Name fewer keys.',
    );
  const file = keyListFile(version);
  if (!writeFileAtomic(join(folder, file), toJsonFile(list), { keepExisting: true }))
    throw refusal('already-exists', `${file} has just been written by someone else.`, 'Run the command again.');

  const shared = finding(
    'setting-unwise',
    'A root key is also a signing key, so whoever steals it from CI can name new keys.',
    'Make a root key of its own, and rotate again.',
    { file },
  );
  const dropped = unique([...earlier, ...(before?.signing ?? [])]).filter((x) => ![...root, ...signing].includes(x));
  return {
    ok: true,
    diagnostics: root.some((x) => signing.includes(x)) ? [shared] : [],
    file,
    version,
    root,
    signing,
    dropped,
  };
}
