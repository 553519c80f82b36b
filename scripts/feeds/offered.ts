/** What a feed's records put before the app's users, for the catalogue to say. */
import { describeHostBounds } from '../model/version/host-bounds.js';
import { byVersion } from '../model/version/version.js';
import type { DeclaredFeed, RecordInput } from './declared-feed.js';

export interface Offered {
  version: string;
  /** Absent means any. */
  platforms?: readonly string[];
  /** The versions of the app. Absent means any. */
  app?: string;
  /** What a user has to do to be shown it. */
  conditions: string[];
}

function platformsOf({ limits, package: own, packages }: RecordInput): Offered['platforms'] {
  const named = (own ? [own] : packages).map(({ platform }) => platform);
  return limits?.platforms ?? (named.length > 0 && named.every((each) => each !== undefined) ? named : undefined);
}

/** What most users get comes first. */
export async function offeredBy(feed: DeclaredFeed, subjects: readonly RecordInput[]): Promise<Offered[]> {
  const found: (Offered & { isPrerelease: boolean })[] = [];
  async function take(subject: RecordInput): Promise<boolean> {
    const { version, prerelease: isPrerelease } = subject;
    const conditions = feed.profile.only_for === undefined ? [] : await feed.conditionsOn(subject);
    found.push({
      version,
      isPrerelease,
      platforms: platformsOf(subject),
      app: describeHostBounds(subject),
      conditions,
    });
    return conditions.length === 0;
  }
  for (const subject of subjects) {
    // Where one record stands for a plugin, it also holds the version for those who have not opted in.
    if (await take(subject)) continue;
    for (const other of subject.versions?.filter(({ latest }) => !latest) ?? []) if (await take(other)) break;
  }
  return found
    .sort(
      (a, b) =>
        a.conditions.length - b.conditions.length || Number(a.isPrerelease) - Number(b.isPrerelease) || byVersion(b, a),
    )
    .map(({ isPrerelease, ...offered }) => offered);
}
