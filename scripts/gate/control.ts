/** The gate's rules on who controls a plugin: its repository and its maintainers. */
import type { Entry } from '../model/entry.js';
import { type Finding, finding } from '../model/finding.js';
import { newestOf, type Plugin, repositoryOf, type Version } from '../model/plugin.js';
import { sameRepository } from '../model/repository.js';
import { quoteAll } from '../model/text.js';
import { differs } from '../model/values.js';
import { confirmedRepository, isUnknown, type PluginFacts, type VersionCase } from './facts.js';

const sortedAccounts = (entry: Entry): string[] =>
  (entry.maintainers ?? []).map(({ login, id }) => `${login.toLowerCase()} ${id ?? ''}`.trim()).sort();

/** A rename keeps the numeric id, and is no change of repository. */
function namesOtherRepository(
  { entry }: Version,
  before: Plugin,
  prior: Version | undefined,
  facts: PluginFacts,
): boolean {
  const claim = repositoryOf(before);
  const ids = (each: Entry): unknown => [each.repository_id, each.repository_owner_id];
  if (prior && sameRepository(entry.repository, prior.entry.repository) && !differs(ids(entry), ids(prior.entry)))
    return false;
  const losesId =
    (prior?.entry.repository_id !== undefined && entry.repository_id === undefined) ||
    (prior?.entry.repository_owner_id !== undefined && entry.repository_owner_id === undefined);
  const contradicts = (stated?: number, known?: number): boolean =>
    stated !== undefined && known !== undefined && stated !== known;
  if (losesId || contradicts(entry.repository_id, claim.id) || contradicts(entry.repository_owner_id, claim.ownerId))
    return true;
  if (sameRepository(entry.repository, claim.url)) return false;
  const live = confirmedRepository(facts, entry.repository);
  if (!live || live.id !== entry.repository_id) return true;
  return live.id !== (claim.id ?? confirmedRepository(facts, claim.url)?.id);
}

export function owners({ version, prior, change: { before }, facts }: VersionCase): Finding[] {
  if (!before) return [];
  const { entry, file } = version;
  const findings: Finding[] = [];
  if (namesOtherRepository(version, before, prior, facts)) {
    const was = repositoryOf(before).url;
    const message = sameRepository(was, entry.repository)
      ? `The numeric id of ${was}, or of its owner, changes.`
      : `The repository changes from ${was} to ${entry.repository}.`;
    findings.push(
      finding(
        'repository-changed',
        message,
        'Whoever controls it can publish updates. Merge only if the old owner meant this.',
        { file, at: ['repository'] },
      ),
    );
  }
  const [was, now] = [sortedAccounts((prior ?? newestOf(before)).entry), sortedAccounts(entry)];
  if (differs(was, now)) {
    const list = (accounts: string[]): string => quoteAll(accounts) || 'nobody';
    findings.push(
      finding(
        'maintainers-changed',
        `"maintainers" goes from ${list(was)} to ${list(now)}.`,
        'They can change this plugin from then on. Check each login and id.',
        { file, at: ['maintainers'] },
      ),
    );
  }
  return findings;
}

/** Holds the entry's repository against what GitHub has under that name today. */
export function liveRepository({ version: { entry, file }, change: { before }, facts }: VersionCase): Finding[] {
  const live = facts.repositories.get(entry.repository);
  const place = { file, at: ['repository'] };
  if (live === undefined) return [];
  if (live === 'missing' || isUnknown(live)) {
    const cause = live === 'missing' ? 'GitHub has no public repository there.' : live.unknown;
    return [
      finding(
        'fact-unknown',
        `${entry.repository} could not be confirmed: ${cause}`,
        'A maintainer checks this by hand, or runs the review again.',
        place,
      ),
    ];
  }
  const claim = before && repositoryOf(before);
  const isSameName = claim !== undefined && sameRepository(claim.url, entry.repository);
  const otherId = [isSameName ? claim.id : undefined, entry.repository_id].find(
    (id) => id !== undefined && id !== live.id,
  );
  if (otherId !== undefined) {
    return [
      finding(
        'repository-taken-over',
        `${entry.repository} has the id ${live.id}, not ${otherId}: the name now belongs to another repository.`,
        'Merge only if you know that the same people control it.',
        place,
      ),
    ];
  }
  if (
    [claim?.id === live.id ? claim.ownerId : undefined, entry.repository_owner_id].some(
      (id) => id !== undefined && live.ownerId !== undefined && id !== live.ownerId,
    )
  ) {
    return [
      finding(
        'repository-changed',
        `The repository has been transferred, and is now ${live.url}.`,
        'Its new owner can publish updates. Merge only if you trust them.',
        place,
      ),
    ];
  }
  return [];
}
