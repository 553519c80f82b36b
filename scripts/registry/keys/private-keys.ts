import { createPrivateKey, generateKeyPairSync, type KeyObject, sign } from 'node:crypto';
import { existsSync } from 'node:fs';
import { KEY_LIMITS, type KeyList, statementOf } from '../../model/published/key-list.js';
import type { Env } from '../../util/env.js';
import { Failure, misuse, refusal } from '../../util/findings/finding.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import { toJsonFile } from '../../util/plain-data.js';

export interface SigningKey {
  key: KeyObject;
  /** The public half, as clients are given it. */
  publicJwk: { kty: string; crv: string; x: string };
}

function describeKey(key: KeyObject): SigningKey {
  return { key, publicJwk: { kty: 'OKP', crv: 'Ed25519', x: key.export({ format: 'jwk' }).x ?? '' } };
}

export const keyExists = (): Failure =>
  refusal('already-exists', 'A key of that name exists, and is left alone.', 'Choose another with --name.');

/** An existing key is never replaced, since apps may trust it. */
export function writeKeyPair(privateFile: string, publicFile: string): SigningKey {
  const pair = describeKey(generateKeyPairSync('ed25519').privateKey);
  const pem = pair.key.export({ format: 'pem', type: 'pkcs8' });
  if (existsSync(publicFile) || !writeFileAtomic(privateFile, pem, { keepExisting: true, mode: 0o600 }))
    throw keyExists();
  writeFileAtomic(publicFile, toJsonFile(pair.publicJwk));
  return pair;
}

const JWK = /\{[^{}]*\}/g;
/** Every Ed25519 key in PKCS#8 starts so, which parts keys that were pasted without their markers. */
const BETWEEN_KEYS = /-----[A-Z ]+-----|(?=MC4CAQAwBQYDK2Vw)/;

/** Reads PKCS#8 PEMs, also with their line breaks lost, and JWKs. Undefined if any part is no Ed25519 private key. */
export function parsePrivateKeys(text: string): SigningKey[] | undefined {
  try {
    const pieces = text
      .replace(JWK, '')
      .replace(/\\[rn]|"keys"\s*:|[,;[\]{}]/g, '')
      .split(BETWEEN_KEYS)
      .map((each) => each.replace(/\s/g, ''));
    const keys = [
      ...pieces
        .filter(Boolean)
        .map((each) => createPrivateKey({ key: Buffer.from(each, 'base64'), format: 'der', type: 'pkcs8' })),
      ...(text.match(JWK) ?? []).map((each) =>
        createPrivateKey({ key: JSON.parse(each) as Record<string, string>, format: 'jwk' }),
      ),
    ];
    const isSound =
      keys.length > 0 && keys.length <= KEY_LIMITS.keys && keys.every((key) => key.asymmetricKeyType === 'ed25519');
    return isSound ? [...new Map(keys.map(describeKey).map((each) => [each.publicJwk.x, each])).values()] : undefined;
  } catch {
    // The parser's own message could quote the secret.
    return undefined;
  }
}

export function signingKeysFrom(env: Env): SigningKey[] {
  // Actions passes an unset secret as an empty string.
  const text = env.PLUGDEX_SIGNING_KEY?.trim();
  const keys = text ? parsePrivateKeys(text) : [];
  if (keys) return keys;
  throw misuse(
    'PLUGDEX_SIGNING_KEY is not an Ed25519 private key.',
    `Set it to the whole content of the private key file that \`plugdex keygen\` wrote, or of up to ${KEY_LIMITS.keys} such files.`,
  );
}

export const signKeyList = (list: Omit<KeyList, 'signatures'>, keys: readonly SigningKey[]): KeyList => ({
  ...list,
  signatures: keys.map(({ key, publicJwk }) => ({
    key: publicJwk.x,
    signature: sign(null, Buffer.from(statementOf(list)), key).toString('base64url'),
  })),
});
