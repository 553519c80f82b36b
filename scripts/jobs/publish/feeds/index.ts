import type { HostProfile, Settings } from '../../../model/config/settings.js';
import type { Finding } from '../../../util/findings/finding.js';
import { toJsonFile, unique } from '../../../util/plain-data.js';
import type { Listing } from '../listing.js';
import { claudeCodeFeed } from './claude-code.js';
import { dotXFeed } from './dot-x.js';
import type { FeedWriter, Offered } from './feed.js';
import { registryFeed } from './registry.js';
import { verifyWiseFeed } from './verifywise.js';

type FeedName = Extract<NonNullable<HostProfile['feeds']>[number], string>;

export const TRACKED_FEED = 'registry.json';

const WRITERS: Record<FeedName, FeedWriter> = {
  'registry.json': registryFeed,
  'marketplace-registry.json': dotXFeed,
  'plugins.json': verifyWiseFeed,
  '.claude-plugin/marketplace.json': claudeCodeFeed,
};

const feedsOf = (host: HostProfile): FeedName[] =>
  unique([TRACKED_FEED, ...(host.feeds ?? []).filter((each) => typeof each === 'string')]);

export const writersOf = (host: HostProfile): FeedWriter[] => feedsOf(host).map((name) => WRITERS[name]);

export interface FeedFile {
  name: string;
  text: string;
  isUnchanged: boolean;
}

/** @param readPrevious The text that a feed had in the last build, if any. */
export function writeFeeds(
  listings: readonly Listing[],
  settings: Settings,
  now: Date,
  readPrevious: (name: string) => string | undefined,
): { feeds: FeedFile[]; findings: Finding[] } {
  const offered = listings.filter((each): each is Offered => each.summary !== undefined && each.latest !== undefined);
  const findings: Finding[] = [];
  // Only registry.json is tracked, so on a fresh checkout the other feeds take their time from it.
  let trackedTime = now.toISOString();

  const feeds = feedsOf(settings.host).map((name): FeedFile => {
    const { timestampKey } = WRITERS[name];
    const text = toJsonFile(WRITERS[name].write(offered, settings, (each) => findings.push(each)));
    const previous = readPrevious(name)?.replaceAll('\r\n', '\n');
    if (timestampKey === undefined) return { name, text, isUnchanged: text === previous };
    const stamped = (time: string): string => text.replace(`"${timestampKey}": ""`, `"${timestampKey}": "${time}"`);
    const previousTime = new RegExp(`"${timestampKey}": "([\\d:.TZ-]+)"`).exec(previous ?? '')?.[1];
    const isUnchanged = previousTime !== undefined && stamped(previousTime) === previous;
    const time = isUnchanged ? previousTime : previous === undefined ? trackedTime : now.toISOString();
    if (name === TRACKED_FEED) trackedTime = time;
    return { name, text: stamped(time), isUnchanged };
  });
  return { feeds, findings };
}
