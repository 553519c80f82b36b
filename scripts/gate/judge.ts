/** The gate: pure decisions over facts. `review` and `sync` both judge by it. See docs/gate.md. */
import { NO_PAST, standingOf } from '../model/plugin/standing.js';
import { type Finding, hasErrors } from '../util/findings/finding.js';
import { groupBy } from '../util/plain-data.js';
import { type Actor, isUnknown, type PluginFacts, type Rule } from './case.js';
import type { PluginChange } from './plugin-change.js';
import { blockedAccounts } from './rules/blocks.js';
import { codeReach } from './rules/code-abilities.js';
import { authorFolder, firstListing, lookalikeAuthor, lookalikeName, withdrawnText } from './rules/identity.js';
import {
  keptMaintainers,
  keptRepository,
  knownPast,
  liveRepository,
  ownership,
  strangersRelease,
} from './rules/ownership.js';
import {
  knownPublisher,
  ownReleases,
  pinned,
  sameSource,
  trueCopy,
  trueSource,
  wholeRelease,
} from './rules/package-source.js';
import { installable, reach } from './rules/permissions-and-reach.js';
import { deletions, publishedBytes, refusedVersions, reusedBytes } from './rules/refusals.js';
import { deprecation, protectedFields, releaseAge, revokedBadge, securityWithdrawals } from './rules/restraints.js';

export type Verdict = 'pass' | 'needs-review' | 'fail';

export function verdictOf(findings: readonly Finding[]): Verdict {
  return hasErrors(findings)
    ? 'fail'
    : findings.some(({ severity }) => severity === 'review')
      ? 'needs-review'
      : 'pass';
}

export const RULES = {
  // Of the findings that share its code the last is kept, and a transfer that still holds says more.
  strangersRelease,
  ownership,
  knownPast,
  keptRepository,
  liveRepository,
  keptMaintainers,
  reach,
  codeReach,
  installable,
  pinned,
  ownReleases,
  wholeRelease,
  sameSource,
  trueSource,
  knownPublisher,
  trueCopy,
  publishedBytes,
  deletions,
  refusedVersions,
  reusedBytes,
  securityWithdrawals,
  deprecation,
  blockedAccounts,
  protectedFields,
  revokedBadge,
  releaseAge,
  firstListing,
  lookalikeName,
  lookalikeAuthor,
  authorFolder,
  withdrawnText,
} satisfies Record<string, Rule>;

/** A point about the whole plugin is made once, however many of its versions raise it. An error needs each place. */
function distinct(findings: readonly Finding[]): Finding[] {
  const pointOf = ({ code, severity, message, file }: Finding): string =>
    code.startsWith('repository-') ? code : JSON.stringify([message, severity === 'error' && file]);
  return [...groupBy(findings, pointOf).values()].flatMap((same) => same.at(-1) ?? []);
}

export function judgePlugin(
  change: PluginChange,
  actor: Actor,
  facts: PluginFacts,
  rules: Rule[] = Object.values(RULES),
): Finding[] {
  const past = isUnknown(facts.past) ? NO_PAST : facts.past;
  const [was, will] = [change.before, change.after].map((plugin) => plugin && standingOf(plugin, past));
  return distinct(rules.flatMap((rule) => rule({ change, actor, facts, was, will })));
}
