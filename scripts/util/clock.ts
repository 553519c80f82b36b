import type { Env } from './env.js';
import { misuse } from './findings/finding.js';
import { quote } from './text.js';

/** The time to write into files: SOURCE_DATE_EPOCH where it is set, so that output can be reproduced. */
export function buildTime({ SOURCE_DATE_EPOCH: epoch }: Env): Date {
  if (!epoch) return new Date();
  if (!/^\d{1,11}$/.test(epoch))
    throw misuse(
      `SOURCE_DATE_EPOCH is ${quote(epoch)}.`,
      'Set it to a whole number of seconds since 1970, or unset it.',
    );
  return new Date(Number(epoch) * 1000);
}

/** A time as entries write it: UTC, to the second. */
export const writtenTime = (time: Date): string => time.toISOString().replace(/\.\d+/, '');
