import { acceptedIn, acceptedKeys, type CommittedKeys, readCommittedKeys } from '../../registry/keys/committed-keys.js';
import { type SigningKey, signingKeysFrom } from '../../registry/keys/private-keys.js';
import type { Env } from '../../util/env.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import type { FileTree } from '../../util/fs/file-tree.js';

export interface Signing extends CommittedKeys {
  /** Those of the secret, the oldest first. Empty for a build that is not signed. */
  keys: SigningKey[];
}

/** A client that knows no lists reads only the first signature, and has the key that the registry began with. */
export async function readSigning(tree: FileTree, env: Env): Promise<Signing> {
  const committed = await readCommittedKeys(tree);
  const { files, lists } = committed;
  const firstSigners = lists[0]?.signatures.map(({ key }) => key) ?? [];
  const inLists = lists.flatMap(({ signing, root }) => [...signing, ...root]);
  const byAge = [
    ...firstSigners.filter((x) => !lists[0]?.root.includes(x)),
    ...files.filter(({ file }) => file === 'registry.public.json').map(({ x }) => x),
    ...inLists,
  ];
  const rank = ({ publicJwk: { x } }: SigningKey): number =>
    byAge.includes(x) ? byAge.indexOf(x) : byAge.length + Number(!files.some((each) => each.x === x));
  return { ...committed, keys: signingKeysFrom(env).sort((a, b) => rank(a) - rank(b)) };
}

/** The key that a new app should ship. */
export const keyForApps = ({ keys, lists }: Signing): string | undefined =>
  keys[0] && (lists.at(-1)?.root[0] ?? keys[0].publicJwk.x);

/** A compact JWS whose payload is root.json, byte for byte. Ed25519 is deterministic, so equal input gives equal bytes. */
export async function signRoot(root: string, [first, ...others]: readonly SigningKey[]): Promise<string> {
  if (!first) throw new Error('There is no key to sign with');
  const { CompactSign, calculateJwkThumbprint } = await import('jose');
  const also = await Promise.all(others.map(async (each) => (await signRoot(root, [each])).replace(/\..*\./, '..')));
  return new CompactSign(Buffer.from(root))
    .setProtectedHeader({
      alg: 'EdDSA',
      kid: await calculateJwkThumbprint(first.publicJwk),
      ...(also.length > 0 && { also }),
    })
    .sign(first.key);
}

/** Apps that have a key refuse a registry that is unsigned, or signed by another. */
export function checkSigning(signing: Signing, wasSigned: boolean): Finding[] {
  const [accepted, used, last] = [
    acceptedKeys(signing),
    signing.keys.map(({ publicJwk }) => publicJwk.x),
    signing.lists.at(-1),
  ];
  const lost = (message: string, more = ''): Finding[] => [
    finding(
      'signature-lost',
      message,
      `Set PLUGDEX_SIGNING_KEY to the private key before you deploy. Apps that have the public key refuse this build.${more}`,
    ),
  ];
  if (used.length === 0)
    return accepted.length > 0 || wasSigned
      ? lost(
          `This build is not signed, although ${accepted.length > 0 ? `the registry has ${last ? '' : 'the key '}${acceptedIn(signing)}` : 'the last one was'}.`,
        )
      : [];
  if (accepted.length > 0 && !used.some((x) => accepted.includes(x)))
    return lost(
      `PLUGDEX_SIGNING_KEY is not the private half of ${acceptedIn(signing)}.`,
      ' To change keys, use `plugdex rotate`.',
    );
  const hint = 'Whoever steals it can name new keys. Keep it out of the secret, and replace it with `plugdex rotate`.';
  return used.some((x) => last?.root.includes(x))
    ? [finding('setting-unwise', 'PLUGDEX_SIGNING_KEY holds a root key.', hint)]
    : [];
}
