import { createRequire } from 'node:module';

/** Loads a CommonJS library on first use, for synchronous code that seldom needs it. Keeps start-up short. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- require() is untyped, so the caller names the type
export function lazyLibrary<T>(name: string): () => T {
  let library: T | undefined;
  return () => (library ??= createRequire(import.meta.url)(name) as T);
}
