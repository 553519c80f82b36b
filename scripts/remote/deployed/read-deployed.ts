import { RegistryError } from '../../client/errors.js';
import { toRoot } from '../../client/records.js';
import { fetchBytes } from '../../client/transport.js';
import type { Env } from '../../util/env.js';
import { fetchFor } from '../../util/http/as-fetch.js';
import { headersFrom } from '../../util/http/headers.js';
import { Transient, withRetries } from '../../util/http/retry.js';
import { sha256 } from '../../util/sha256.js';
import { messageOf } from '../../util/text.js';
import { RAW_ORIGIN } from './deploy-target.js';

const MAX_ROOT_BYTES = 2 * 1024 * 1024;

/** A branch of the repository itself needs no secret: the job's own token can read it. */
function headersFor(url: string, env: Env): Record<string, string> | undefined {
  if (env.PLUGDEX_REGISTRY_HEADER?.trim()) return headersFrom(env, 'PLUGDEX_REGISTRY_HEADER');
  const isGitHubs =
    new URL(url).origin === RAW_ORIGIN && (env.GITHUB_SERVER_URL ?? 'https://github.com') === 'https://github.com';
  return isGitHubs && env.GITHUB_TOKEN ? { authorization: `token ${env.GITHUB_TOKEN}` } : undefined;
}

/** A file of the deployed registry. Undefined if it is not there; throws a Failure if the site cannot say. */
export function readLive(path: string, url: string, env: Env, maxBytes = MAX_ROOT_BYTES): Promise<string | undefined> {
  const headers = headersFor(url, env);
  return withRetries(`Reading ${url}${path}`, env, async () => {
    try {
      // Pages caches for ten minutes, by the whole address.
      const bytes = await fetchBytes(fetchFor(env), `${url}${path}?at=${Date.now()}`, {
        maxBytes,
        headers,
      });
      return bytes && new TextDecoder().decode(bytes);
    } catch (error) {
      if (!(error instanceof RegistryError)) throw error;
      throw new Transient(messageOf(error.cause ?? error));
    }
  });
}

export interface RootFacts {
  serial: number;
  expires: number;
  sha256: string;
}

/** Undefined for anything that is not a root, such as a server's own error page. */
export function rootFacts(text: string | undefined): RootFacts | undefined {
  try {
    const { serial, expires } = toRoot(text ?? '');
    return { serial, expires: Date.parse(expires), sha256: sha256(text ?? '') };
  } catch (error) {
    if (error instanceof RegistryError) return undefined;
    throw error;
  }
}
