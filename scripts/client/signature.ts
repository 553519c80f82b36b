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

const fromBase64Url = (text: string): Uint8Array<ArrayBuffer> =>
  Uint8Array.from(atob(text.replaceAll('-', '+').replaceAll('_', '/')), (character) => character.charCodeAt(0));

const COMPACT_JWS = /^([\w-]+\.([\w-]+))\.([\w-]{86})$/;

/** The payload, if any of the keys signed it. The header never chooses the key or the algorithm, so it is not read. */
export async function verifiedPayload(jws: string, keys: readonly string[]): Promise<string> {
  const [, signed, , signature = ''] = COMPACT_JWS.exec(jws.trim()) ?? [];
  for (const x of signed === undefined ? [] : keys)
    if (
      await crypto.subtle.verify(
        'Ed25519',
        await importKey(x),
        fromBase64Url(signature),
        new TextEncoder().encode(signed),
      )
    )
      return payloadOf(jws) ?? '';
  throw new RegistryError('bad-signature', 'The registry is not signed by a trusted key.');
}

/** Unchecked. Undefined if the text is no JWS. */
export function payloadOf(jws: string): string | undefined {
  const payload = COMPACT_JWS.exec(jws.trim())?.[2];
  return payload === undefined || payload.length % 4 === 1
    ? undefined
    : new TextDecoder().decode(fromBase64Url(payload));
}
