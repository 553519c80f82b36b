import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { askGit } from '../../registry/git/git.js';
import { acceptedIn, acceptedKeys, keyListFile, readCommittedKeys } from '../../registry/keys/committed-keys.js';
import { keyExists, type SigningKey, signKeyList, writeKeyPair } from '../../registry/keys/private-keys.js';
import type { JobOptions, JobResult } from '../../registry/read/open.js';
import { type Finding, finding, refusal } from '../../util/findings/finding.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import { diskTree } from '../../util/fs/file-tree.js';
import { toJsonFile } from '../../util/plain-data.js';

export interface KeygenResult extends JobResult {
  private_key_file: string;
  public_key_file: string;
  public_key: SigningKey['publicJwk'];
  /** With `withRoot`: the root key's pair, and the first list of keys. */
  root?: Pick<KeygenResult, 'private_key_file' | 'public_key_file' | 'public_key'> & { list: string };
  /** The registry had no key before. */
  is_first: boolean;
}

const filesOf = (name: string): [string, string] => [`${name}.private.pem`, `${name}.public.json`];

function openToGit(folder: string, file: string): Finding[] {
  if (!askGit(folder, 'rev-parse', '--git-dir') || askGit(folder, '--no-literal-pathspecs', 'check-ignore', '--', file))
    return [];
  return [
    finding(
      'setting-unwise',
      'Git does not ignore private keys here, so they could be committed.',
      'Add the line *.private.pem to .gitignore.',
    ),
  ];
}

export async function keygen({
  name = 'registry',
  withRoot,
  ...options
}: JobOptions & { name?: string; withRoot?: boolean }): Promise<KeygenResult> {
  const folder = resolve(options.root ?? '.');
  const committed = await readCommittedKeys(diskTree(folder));
  const isFirst = acceptedKeys(committed).length === 0;
  if (withRoot && !isFirst)
    throw refusal(
      'already-exists',
      `The registry has ${acceptedIn(committed)}, which apps may have.`,
      'To add a root key, run `plugdex keygen --name root`, and then `plugdex rotate`.',
    );
  if (withRoot && (name === 'root' || [name, 'root'].flatMap(filesOf).some((file) => existsSync(join(folder, file)))))
    throw keyExists();
  function makePair(
    stem: string,
  ): [SigningKey, Pick<KeygenResult, 'private_key_file' | 'public_key_file' | 'public_key'>] {
    const [privateFile, publicFile] = filesOf(stem);
    const pair = writeKeyPair(join(folder, privateFile), join(folder, publicFile));
    return [pair, { private_key_file: privateFile, public_key_file: publicFile, public_key: pair.publicJwk }];
  }
  const [signing, fields] = makePair(name);
  const result = { ok: true, diagnostics: openToGit(folder, fields.private_key_file), ...fields, is_first: isFirst };
  if (!withRoot) return result;
  const [root, rootFields] = makePair('root');
  const list = signKeyList({ version: 1, root: [root.publicJwk.x], signing: [signing.publicJwk.x] }, [root]);
  writeFileAtomic(join(folder, keyListFile(1)), toJsonFile(list));
  return { ...result, root: { ...rootFields, list: keyListFile(1) } };
}
