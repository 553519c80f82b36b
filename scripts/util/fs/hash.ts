import { hash } from 'node:crypto';

export const sha256 = (content: string | Uint8Array): string => hash('sha256', content);

export const checksumsOf = (bytes: Uint8Array, kinds: readonly string[] = []): Record<string, string> =>
  Object.fromEntries(kinds.map((kind) => [kind, hash(kind, bytes)]));
