/** The numbered lists that say which keys may sign a registry. See docs/v1-format.md. */
import { isRecord } from '../../util/plain-data.js';

export interface KeyList {
  version: number;
  /** These sign the next list. */
  root: string[];
  /** These sign the registry. */
  signing: string[];
  signatures: { key: string; signature: string }[];
}

/** A server could otherwise keep a client reading for ever. */
export const KEY_LIMITS = { lists: 256, bytes: 16 * 1024, keys: 16, signatures: 32 };

export const publishedKeyList = (version: number): string => `v1/keys/${version}.json`;

export const isKeyText = (value: unknown): value is string => typeof value === 'string' && /^[\w-]{43}$/.test(value);

/** What the signatures cover. It is no JWS, so neither kind of signature can stand for the other. */
export const statementOf = ({ version, root, signing }: Omit<KeyList, 'signatures'>): string =>
  `plugdex keys ${version} root ${root.join(',')} signing ${signing.join(',')}`;

export const rootKeysIn = (statement: string): string[] => / root (\S+) /.exec(statement)?.[1]?.split(',') ?? [];

export function isKeyList(value: unknown, version: number): value is KeyList {
  const isList = (list: unknown, most: number, check: (each: unknown) => boolean): boolean =>
    Array.isArray(list) && list.length > 0 && list.length <= most && list.every(check);
  const isSignature = (each: unknown): boolean =>
    isRecord(each) && isKeyText(each.key) && typeof each.signature === 'string' && /^[\w-]{86}$/.test(each.signature);
  return (
    isRecord(value) &&
    value.version === version &&
    [value.root, value.signing].every((keys) => isList(keys, KEY_LIMITS.keys, isKeyText)) &&
    isList(value.signatures, KEY_LIMITS.signatures, isSignature)
  );
}
