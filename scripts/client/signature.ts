import { compactVerify } from 'jose/jws/compact/verify';
import { messageOf } from '../util/text.js';
import { RegistryError } from './errors.js';

/** An Ed25519 public key: the JWK that `plugdex keygen` writes, as an object or as its text, or just its `x`. */
export type PublicKey = string | { x: string };

type VerifyingKey = Awaited<ReturnType<typeof crypto.subtle.importKey>>;

/** Checked at once, so that a wrong key in an app's source shows on the first run and never reads as "no key". */
export function keyMaterial(key: PublicKey): string {
  let given: unknown = key;
  try {
    if (typeof key === 'string') given = key.trim().startsWith('{') ? JSON.parse(key.trim()) : { x: key.trim() };
  } catch {
    // Reported below.
  }
  const { x, d } = (given ?? {}) as { x?: unknown; d?: unknown };
  if (typeof x === 'string' && /^[\w-]{43}$/.test(x) && d === undefined) return x;
  throw new RegistryError(
    'invalid-argument',
    'A key is not an Ed25519 public key. Use the public file from `plugdex keygen`.',
  );
}

async function importKey(x: string): Promise<VerifyingKey> {
  try {
    return await crypto.subtle.importKey('jwk', { kty: 'OKP', crv: 'Ed25519', x }, 'Ed25519', false, ['verify']);
  } catch (error) {
    throw new RegistryError('bad-signature', `Ed25519 signatures cannot be checked here: ${messageOf(error)}`, {
      cause: error,
    });
  }
}

/** The payload, if any of the keys signed it. The header never chooses the key or the algorithm. */
export async function verifiedPayload(jws: string, keys: readonly string[]): Promise<string> {
  for (const x of keys) {
    const verified = await compactVerify(jws.trim(), await importKey(x), { algorithms: ['EdDSA'] }).catch(
      () => undefined,
    );
    if (verified) return new TextDecoder().decode(verified.payload);
  }
  throw new RegistryError('bad-signature', 'The registry is not signed by a trusted key.');
}
