import { unique } from '../../../util/plain-data.js';

export interface Stamped {
  text: string;
  time: string;
  isUnchanged: boolean;
}

const TIME = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z/g;

/** A feed that holds the time of its last change keeps that time while the rest stays the same. */
export async function stamp(
  textAt: (time: string) => string | Promise<string>,
  last: string | undefined,
  now: string,
): Promise<Stamped> {
  const previous = last?.replaceAll('\r\n', '\n') ?? '';
  // The feed's own time stands before its records, or after them.
  const ends = [previous.slice(0, 4096).match(TIME)?.[0], previous.slice(-4096).match(TIME)?.at(-1)];
  for (const time of unique(ends))
    if (time !== undefined && (await textAt(time)) === previous) return { text: previous, time, isUnchanged: true };
  return { text: await textAt(now), time: now, isUnchanged: false };
}
