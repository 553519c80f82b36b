/** Control: only those whom the registry has approved change a plugin, and who they are changes only in plain sight. */
import { githubOwnerOf } from '../../model/plugin/block.js';
import { findVersion } from '../../model/plugin/plugin.js';
import { isOnGitHub, sameOwner, sameRepository, sameServer } from '../../model/plugin/repository.js';
import {
  describeTransfer,
  isTransferred,
  type RepositoryClaim,
  statedMaintainers,
  statedRepository,
} from '../../model/plugin/standing.js';
import { isFrom, isUndecided } from '../../model/plugin/strangers.js';
import type { Repository } from '../../remote/sources/source.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { differs } from '../../util/plain-data.js';
import { quote, quoteAll, sameIgnoringCase } from '../../util/text.js';
import {
  type Case,
  confirmedRepository,
  eachVersion,
  factUnknown,
  isUnknown,
  type Rule,
  type VersionCase,
} from '../case.js';
import { getsPackages, mainFileOf, onlyWithdraws, touchedVersions } from '../plugin-change.js';

const TRUST_NEW_OWNER = 'Its new owner can publish updates. Merge only if you trust them.';

function transferred({ change, was, will }: Case, live: Repository): Finding[] {
  if (!was || !isTransferred(was.repository, live)) return [];
  const badge = will?.verified ? ' The "verified" badge was given to the old one.' : '';
  const isRecorded = will && !isTransferred(will.repository, live);
  const advice = isRecorded ? '' : ` \`plugdex move ${change.id} --repository ${live.url}\` records the transfer.`;
  return [
    finding('repository-changed', describeTransfer(was.repository, live), TRUST_NEW_OWNER + badge + advice, {
      file: mainFileOf(change),
      at: ['repository'],
    }),
  ];
}

export const ownership: Rule = (subject) => {
  const { change, actor, facts, was } = subject;
  const { id, unreadable } = change;
  const file = mainFileOf(change);
  const isWithdrawal = onlyWithdraws(change);
  const broken = (isWithdrawal ? [] : unreadable).map((entry) =>
    factUnknown(`${entry} is broken on the base branch, so its owners and pins are not known.`, file),
  );
  if (!was || !facts.ties) return broken;
  const { isMaintainer, ownsRepository, isApprovedOwner, home } = facts.ties;
  if (isMaintainer === true || (isApprovedOwner && isWithdrawal)) return broken;

  const transfer = home ? transferred(subject, home) : [];
  const wasOwner = isApprovedOwner || sameIgnoringCase(githubOwnerOf(was.repository)?.login ?? '', actor.login);
  if (ownsRepository === true || (wasOwner && transfer.length > 0)) return [...broken, ...transfer];
  const doubt = [ownsRepository, isMaintainer].find(isUnknown);
  if (doubt)
    return [...broken, factUnknown(`It is not known whether ${actor.login} owns "${id}": ${doubt.unknown}`, file)];
  // Its repository is only the registry's, so nothing says that this is a stranger.
  if (
    facts.settings.repository &&
    sameRepository(was.repository.url, facts.settings.repository) &&
    was.maintainers.length === 0 &&
    (was.lastListed.inTree || was.lastListed.entry.released_from?.kind === 'address')
  )
    return [
      ...broken,
      {
        ...factUnknown(
          `"${id}" has no repository or maintainer of its own, so it is not known whether ${actor.login} owns it.`,
          file,
        ),
        hint: `If they do, have them add themselves to "maintainers", and their later versions pass.`,
      },
    ];
  return [
    ...broken,
    finding(
      'not-owner',
      `${actor.login} does not own "${id}", which belongs to ${was.repository.url}.`,
      'Ask an owner to open the pull request, or to add you to "maintainers" in one of their own.',
      { file },
    ),
  ];
};

export const strangersRelease = eachVersion(({ version, change, facts, was }) => {
  const { before } = change;
  if (!was || !before || !getsPackages(change, version)) return [];
  const seen = facts.strangers.find((each) => isFrom(version, each) && isUndecided(each, before, was));
  if (!seen) return [];
  return [
    finding(
      'repository-changed',
      `${version.version} comes from ${quote(seen.tag)}, which was there while the repository was ${quote(seen.url)}. That owner is not approved.`,
      `Merge only if the approved owner stands behind it.${seen.listed === undefined ? '' : " The branch's later versions then pass again."}`,
      { file: version.file },
    ),
  ];
});

/** A withdrawal needs no history to be safe. All else does, since history holds deletions and the order of approvals. */
export const knownPast: Rule = ({ change, facts: { past } }) =>
  isUnknown(past) && !onlyWithdraws(change)
    ? [
        {
          ...factUnknown(past.unknown, mainFileOf(change)),
          hint: 'Fetch it: in GitHub Actions, check out with `fetch-depth: 0`.',
        },
      ]
    : [];

/** A rename keeps the numeric id, and is no change of repository. */
function namesOtherRepository({ version: { entry }, prior, facts }: VersionCase, claim: RepositoryClaim): boolean {
  const [stated, earlier] = [statedRepository(entry), prior && statedRepository(prior.entry)];
  if (!differs(stated, earlier)) return false;
  const isOther = (['id', 'ownerId'] as const).some((key) =>
    stated[key] === undefined ? earlier?.[key] !== undefined : stated[key] !== (claim[key] ?? stated[key]),
  );
  if (isOther || sameRepository(stated.url, claim.url)) return isOther;
  const live = confirmedRepository(facts, entry.repository);
  // An old name still leads to the repository, but it also names the old owner.
  if (
    !live ||
    live.id !== stated.id ||
    !sameServer(live.url, claim.url) ||
    !(sameOwner(stated.url, claim.url) || sameOwner(stated.url, live.url))
  )
    return true;
  return live.id !== (claim.id ?? confirmedRepository(facts, claim.url)?.id);
}

export const keptRepository = eachVersion((subject) => {
  const { version, was, will } = subject;
  const { entry, file } = version;
  if (!was || !namesOtherRepository(subject, was.repository)) return [];
  const { url } = was.repository;
  const message = sameRepository(url, entry.repository)
    ? `The numeric id of ${url}, or of its owner, changes.`
    : `The repository changes from ${url} to ${entry.repository}.`;
  const badge = will?.verified ? ' The plugin would keep its "verified" badge.' : '';
  const hint = `Whoever controls it can publish updates. Merge only if the old owner meant this.${badge}`;
  return [finding('repository-changed', message, hint, { file, at: ['repository'] })];
});

/** Holds the entry's repository against what its server has under that name today. */
export const liveRepository = eachVersion((subject) => {
  const { version, was, facts } = subject;
  const { entry, file } = version;
  const live = facts.repositories.get(entry.repository);
  const place = { file, at: ['repository'] };
  if (live === undefined) return [];
  if (live === 'missing' || isUnknown(live)) {
    const cause =
      live === 'missing'
        ? `${isOnGitHub(entry.repository) ? 'GitHub' : 'Its server'} has no public repository there.`
        : live.unknown;
    return [{ ...factUnknown(`${entry.repository} could not be confirmed: ${cause}`), ...place }];
  }
  const claimedId = was && sameRepository(was.repository.url, entry.repository) ? was.repository.id : undefined;
  const otherId = [claimedId, entry.repository_id].find((id) => id !== undefined && id !== live.id);
  if (otherId !== undefined) {
    const message = `${entry.repository} has the id ${live.id}, not ${otherId}: the name now belongs to another repository.`;
    return [
      finding('repository-taken-over', message, 'Merge only if you know that the same people control it.', place),
    ];
  }
  const isHome =
    was &&
    sameServer(was.repository.url, live.url) &&
    (was.repository.id ?? confirmedRepository(facts, was.repository.url)?.id) === live.id;
  const transfer = isHome ? transferred(subject, live) : [];
  if (transfer.length > 0 || entry.repository_owner_id === undefined) return transfer;
  return isTransferred(statedRepository(entry), live)
    ? [finding('repository-changed', describeTransfer(statedRepository(entry), live), TRUST_NEW_OWNER, place)]
    : [];
});

export const keptMaintainers: Rule = ({ change, facts, was, will }) => {
  if (!was || !will) return [];
  const approved = statedMaintainers(was);
  // Adding the id that a login has today gives nobody anything.
  const completing = statedMaintainers({ maintainers: [...facts.identified] });
  const asApproved = (stated: string[]): string[] =>
    stated.map((each) => (completing.includes(each) ? each.replace(/ .*/, '') : each)).sort();
  const changed = (to: string[], file: string): Finding =>
    finding(
      'maintainers-changed',
      `"maintainers" goes from ${quoteAll(approved) || 'nobody'} to ${quoteAll(to) || 'nobody'}.`,
      'These can change the plugin from then on, whatever its other versions say. Check each login and id.',
      { file, at: ['maintainers'] },
    );
  const restated = touchedVersions(change).flatMap(({ version, entry, file }) => {
    const [prior, stated] = [findVersion(change.before, version), statedMaintainers(entry)];
    const isKept = prior !== undefined && !differs(statedMaintainers(prior.entry), stated);
    return isKept || !differs(approved, asApproved(stated)) ? [] : [changed(stated, file)];
  });
  const touched = touchedVersions(change);
  const takesEffect = touched.some(({ entry }) => !differs(statedMaintainers(entry), statedMaintainers(will)));
  if (
    restated[0] &&
    !takesEffect &&
    touched.every(
      ({ version }) => findVersion(change.before, version) ?? was.refusals.some((each) => each.version === version),
    )
  )
    return [
      {
        ...restated[0],
        severity: 'error',
        message: `Other versions overrule this edit, so "maintainers" would be ${quoteAll(statedMaintainers(will)) || 'nobody'}.`,
        hint: 'Write the same "maintainers" in every version.',
      },
    ];
  // Unyanking or deleting can let another version speak.
  const gains = asApproved(statedMaintainers(will)).some((each) => !approved.includes(each));
  return restated.length === 0 && gains ? [changed(statedMaintainers(will), mainFileOf(change))] : restated;
};
