import { isKeyText, KEY_LIMITS } from '../model/published/key-list.js';
import { isStringList } from '../util/plain-data.js';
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
  if (isKeyText(x) && d === undefined) return x;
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

export const hasSigned = async (x: string, text: string, signature: string): Promise<boolean> =>
  crypto.subtle.verify('Ed25519', await importKey(x), fromBase64Url(signature), new TextEncoder().encode(text));

const COMPACT_JWS = /^([\w-]+)\.([\w-]+)\.([\w-]{86})$/;

const decoded = (part: string | undefined): string | undefined =>
  part === undefined || part.length % 4 === 1 ? undefined : new TextDecoder().decode(fromBase64Url(part));

/** Unchecked. Undefined if the text is no JWS. */
export const payloadOf = (jws: string): string | undefined => decoded(COMPACT_JWS.exec(jws.trim())?.[2]);

/** Unchecked, and empty for what is no JSON object. */
function fieldsOf(text: string | undefined): Record<string, unknown> {
  try {
    return { ...(JSON.parse(text ?? '') as object) };
  } catch {
    return {};
  }
}

/** How many lists of keys the registry says that it has. That only tells a client where to look. */
export function listsNamedBy(jws: string): number {
  const { key_list: last } = fieldsOf(payloadOf(jws));
  return typeof last === 'number' ? last : 0;
}

/** The JWS itself, and those of further keys, which travel in its header without their payload. */
export function signaturesIn(jws: string): string[] {
  const [whole, header, payload] = COMPACT_JWS.exec(jws.trim()) ?? [];
  const { also } = fieldsOf(decoded(header));
  const further = (isStringList(also) ? also : [])
    .slice(0, KEY_LIMITS.keys)
    .map((each) => each.replace('..', `.${payload ?? ''}.`));
  return [whole ?? '', ...further].filter((each) => COMPACT_JWS.exec(each)?.[2] === (payload ?? ''));
}

/** The header never chooses the key or the algorithm. */
export async function isSignedWith(jws: string, keys: readonly string[]): Promise<boolean> {
  for (const each of signaturesIn(jws))
    for (const x of keys) if (await hasSigned(x, each.slice(0, -87), each.slice(-86))) return true;
  return false;
}

export async function verifiedPayload(jws: string, keys: readonly string[]): Promise<string> {
  if (await isSignedWith(jws, keys)) return payloadOf(jws) ?? '';
  throw new RegistryError('bad-signature', 'The registry is not signed by a trusted key.');
}
