import { setTimeout as sleep } from 'node:timers/promises';
import type { Env } from '../env.js';
import { Failure, outage } from '../findings/finding.js';

const ATTEMPTS = 3;
export const LONGEST_WAIT_SECONDS = 90;

/** A fault that may pass. `waitSeconds` is what the service asked for, if it said. */
export class Transient extends Error {
  constructor(
    message: string,
    readonly waitSeconds?: number,
  ) {
    super(message);
  }
}

/** The service has told us to stop asking. Unlike other outages, this says that every further request is in vain. */
export class RateLimited extends Failure {}

export const isTransientStatus = (status: number): boolean => status >= 500 || status === 429 || status === 408;

/** Waits. PLUGDEX_SECOND_MS shortens the second, for tests against a stand-in. */
export const pause = (seconds: number, env: Env): Promise<void> =>
  sleep(seconds * Number(env.PLUGDEX_SECOND_MS ?? 1000));

export function waitFromHeaders(headers: Readonly<Record<string, unknown>>): number | undefined {
  const retryAfter = Number(headers['retry-after']);
  if (retryAfter >= 0) return retryAfter;
  const reset = String(headers['x-ratelimit-remaining']) === '0' ? Number(headers['x-ratelimit-reset']) : NaN;
  return Number.isNaN(reset) ? undefined : Math.max(1, Math.ceil(reset - Date.now() / 1000));
}

/** The one retry policy. It ends in an outage, never in an answer, so a failure is not mistaken for "not found". */
export async function withRetries<T>(
  what: string,
  env: Env,
  attempt: () => Promise<T>,
  attempts = ATTEMPTS,
): Promise<T> {
  for (let tried = 1; ; tried++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof Transient)) throw error;
      const wait = error.waitSeconds ?? 2 ** (tried - 1) / 2;
      if (wait > LONGEST_WAIT_SECONDS) {
        throw new RateLimited(
          outage(
            `${what} failed: ${error.message}.`,
            `Try again in ${Math.ceil(wait / 60)} minutes.${env.GITHUB_TOKEN || !what.includes('GitHub') ? '' : ' GitHub allows more requests with GITHUB_TOKEN set.'}`,
          ).diagnostics,
          3,
        );
      }
      if (tried >= attempts) {
        const failure = outage(`${what} failed: ${error.message}.`);
        throw error.waitSeconds === undefined ? failure : new RateLimited(failure.diagnostics, 3);
      }
      await pause(wait, env);
    }
  }
}
