import { createPrivateKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { existsSync } from 'node:fs';
import { DEFAULT_LIMITS } from '../../model/config/settings.js';
import { skimJsonObject } from '../../registry/read/entry-file.js';
import type { Env } from '../../util/env.js';
import { type Finding, finding, misuse, refusal } from '../../util/findings/finding.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import type { FileTree } from '../../util/fs/file-tree.js';
import { toJsonFile } from '../../util/plain-data.js';
import { quoteAll } from '../../util/text.js';

export interface SigningKey {
  key: KeyObject;
  /** The public half, as clients are given it. */
  publicJwk: { kty: string; crv: string; x: string };
}

function describeKey(key: KeyObject): SigningKey {
  return { key, publicJwk: { kty: 'OKP', crv: 'Ed25519', x: key.export({ format: 'jwk' }).x ?? '' } };
}

/** Writes a new pair and returns its public half. An existing key is never replaced, since apps may trust it. */
export function writeKeyPair(privateFile: string, publicFile: string): SigningKey['publicJwk'] {
  const { key, publicJwk } = describeKey(generateKeyPairSync('ed25519').privateKey);
  if (
    existsSync(publicFile) ||
    !writeFileAtomic(privateFile, key.export({ format: 'pem', type: 'pkcs8' }), { keepExisting: true, mode: 0o600 })
  ) {
    throw refusal('already-exists', 'A key of that name exists, and is left alone.', 'Choose another with --name.');
  }
  writeFileAtomic(publicFile, toJsonFile(publicJwk));
  return publicJwk;
}

/** Reads a PKCS#8 PEM, also one whose line breaks were lost in pasting, or a JWK. Errors never show the key. */
export function signingKeyFrom(env: Env): SigningKey | undefined {
  // Actions passes an unset secret as an empty string.
  const text = env.PLUGDEX_SIGNING_KEY?.trim();
  if (!text) return undefined;
  try {
    const der = Buffer.from(text.replace(/-----[A-Z ]+-----|\\[rn]|\s/g, ''), 'base64');
    const key = text.startsWith('{')
      ? createPrivateKey({ key: JSON.parse(text) as Record<string, string>, format: 'jwk' })
      : createPrivateKey({ key: der, format: 'der', type: 'pkcs8' });
    if (key.asymmetricKeyType === 'ed25519') return describeKey(key);
  } catch {
    // The parser's own message could quote the secret.
  }
  throw misuse(
    'PLUGDEX_SIGNING_KEY is not an Ed25519 private key.',
    'Set it to the whole content of the private key file that `plugdex keygen` wrote.',
  );
}

/** A compact JWS whose payload is root.json, byte for byte. Ed25519 is deterministic, so equal input gives equal bytes. */
export async function signRoot(root: string, { key, publicJwk }: SigningKey): Promise<string> {
  const { CompactSign, calculateJwkThumbprint } = await import('jose');
  return new CompactSign(Buffer.from(root))
    .setProtectedHeader({ alg: 'EdDSA', kid: await calculateJwkThumbprint(publicJwk) })
    .sign(key);
}

/** The public keys that `keygen` left at the root, by file. Committed, they tell every checkout that apps have a key. */
export function publicKeysIn(tree: FileTree): [file: string, x: unknown][] {
  const files = tree.list('').filter(({ name, kind }) => kind === 'file' && name.endsWith('.public.json'));
  return files.map(({ name }) => [name, skimJsonObject(tree.read(name, Infinity), DEFAULT_LIMITS).x]);
}

/** Apps that have a key refuse a registry that is unsigned, or signed by another. */
export function checkSigning(tree: FileTree, key: SigningKey | undefined, wasSigned: boolean): Finding[] {
  const known = publicKeysIn(tree).filter(([, x]) => typeof x === 'string');
  const files = quoteAll(known.map(([file]) => file));
  const hint =
    'Set PLUGDEX_SIGNING_KEY to the private key before you deploy. Apps that have the public key refuse this build.';
  if (key)
    return known.length === 0 || known.some(([, x]) => x === key.publicJwk.x)
      ? []
      : [
          finding(
            'signature-lost',
            `PLUGDEX_SIGNING_KEY is not the private half of ${files}.`,
            `${hint} After a rotation, commit the new public key.`,
          ),
        ];
  if (known.length === 0 && !wasSigned) return [];
  return [
    finding(
      'signature-lost',
      `This build is not signed, although ${known.length > 0 ? `the registry has the key ${files}` : 'the last one was'}.`,
      hint,
    ),
  ];
}
