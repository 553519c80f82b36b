import { RegistryError } from '../client/errors.js';
import { fetchBytes } from '../client/transport.js';
import type { Env } from '../model/settings.js';
import { messageOf } from '../model/text.js';
import { fetchFor } from '../net/connection.js';
import { Transient, withRetries } from '../net/retry.js';

const MAX_ROOT_BYTES = 2 * 1024 * 1024;

/** A file of the deployed registry. Undefined if it is not there; throws a Failure if the site cannot say. */
export function readLive(path: string, url: string, env: Env): Promise<string | undefined> {
  return withRetries(`Reading ${url}${path}`, env, async () => {
    try {
      // Pages caches for ten minutes, by the whole address.
      const bytes = await fetchBytes(fetchFor(env), `${url}${path}?at=${Date.now()}`, { maxBytes: MAX_ROOT_BYTES });
      return bytes && new TextDecoder().decode(bytes);
    } catch (error) {
      if (!(error instanceof RegistryError)) throw error;
      throw new Transient(messageOf(error.cause ?? error));
    }
  });
}
