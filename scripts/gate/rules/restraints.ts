/** Restraints: what was put in a plugin's way is not lifted, reworded or gone round unseen. */
import type { Entry } from '../../model/plugin/entry.js';
import { findVersion, newestOf } from '../../model/plugin/plugin.js';
import { hasOtherOwner } from '../../model/plugin/standing.js';
import { finding } from '../../util/findings/finding.js';
import { count, quote } from '../../util/text.js';
import { eachVersion, isUnknown, type Rule } from '../case.js';
import { mainFileOf, offersCode, onlyWithdraws, touchedVersions } from '../plugin-change.js';

export const securityWithdrawals = eachVersion(({ version: { version, entry, file }, prior }) => {
  const withdrawal = prior?.entry.yanked;
  if (!withdrawal?.security || (entry.yanked?.security && entry.yanked.reason === withdrawal.reason)) return [];
  const [message, hint] = entry.yanked?.security
    ? [
        `${version} was withdrawn for security as ${quote(withdrawal.reason)}, and this rewords that to ${quote(entry.yanked.reason)}.`,
        'Users decide by these words whether to keep it. Merge only if they are true.',
      ]
    : [
        `${version} was withdrawn for security, and this lifts that.`,
        'Its bytes are the same, so merge only if the withdrawal was a mistake.',
      ];
  return [finding('security-yank-undone', message, hint, { file, at: ['yanked'] })];
});

/** A deprecation is also how a plugin is frozen when its owner's account is in doubt. */
export const deprecation: Rule = ({ change, actor, was, will }) => {
  if (!was?.deprecated || !will || onlyWithdraws(change)) return [];
  const place = { file: mainFileOf(change), at: ['deprecated'] };
  const notice = `"${change.id}" is deprecated (${quote(was.deprecated.reason)})`;
  const hint = 'It may have been frozen because its account is in doubt. Merge only if you know who is asking.';
  if (will.deprecated?.reason !== was.deprecated.reason || will.deprecated.replaced_by !== was.deprecated.replaced_by)
    return [
      finding('deprecation-changed', `${notice}, and this ${will.deprecated ? 'rewords' : 'lifts'} that.`, hint, place),
    ];
  const newest = change.after && newestOf(change.after);
  if (newest && !newest.entry.deprecated && !findVersion(change.before, newest.version))
    return [
      finding(
        'deprecation-changed',
        `${notice}, and ${newest.version} is listed without that.`,
        `${hint} The notice stays until \`plugdex deprecate ${change.id} --undo\`.`,
        place,
      ),
    ];
  return actor.isRegistryMaintainer && !offersCode(change)
    ? []
    : [finding('plugin-frozen', `${notice}, and this changes it.`, hint, place)];
};

export const protectedFields = eachVersion(({ version: { entry, file }, prior, actor, was, will }) => {
  if (actor.isRegistryMaintainer) return [];
  type Protected = Pick<Entry, 'verified' | 'badge_revoked' | 'downloads'>;
  const stated = (each?: Protected): Required<Protected> => ({
    verified: each?.verified ?? false,
    badge_revoked: each?.badge_revoked ?? false,
    downloads: each?.downloads ?? 0,
  });
  // A badge vouches for an owner, so a transfer may drop it. One that has no effect may always go.
  const mayDropBadge = !was?.verified || (will !== undefined && hasOtherOwner(was.repository, will.repository));
  return (['verified', 'badge_revoked', 'downloads'] as const).flatMap((key) => {
    const [from, to] = [stated(prior?.entry ?? was)[key], stated(entry)[key]];
    const dropsBadge = key === 'badge_revoked' ? to === true && !was?.verified : to === false && mayDropBadge;
    if (from === to || dropsBadge) return [];
    return [
      finding(
        'protected-field',
        `"${key}" goes from ${String(from)} to ${String(to)}, which only a registry maintainer may decide.`,
        `Write "${key}": ${String(from)}.`,
        { file, at: [key] },
      ),
    ];
  });
});

/** Yanking, unyanking and deleting change which version speaks, and could bring back a badge that was taken away. */
export const revokedBadge: Rule = ({ change, actor, was, will }) => {
  if (!was || !will?.verified || was.verified || (actor.isRegistryMaintainer && change.deleted.length === 0)) return [];
  const setsBadge = touchedVersions(change).some(
    ({ version, entry }) => entry.verified && !findVersion(change.before, version)?.entry.verified,
  );
  // That is an error of its own.
  if (setsBadge) return [];
  return [
    finding(
      'verified-restored',
      `Another version comes to speak for "${change.id}", and with it the plugin shows as verified again.`,
      'Merge only if it should. A yank that `plugdex yank` writes keeps the badge away.',
      { file: mainFileOf(change) },
    ),
  ];
};

export const releaseAge = eachVersion(({ version: { version, file }, facts }) => {
  const [age, needed] = [facts.ages.get(version), facts.settings.minReleaseAgeHours];
  if (age === undefined || (!isUnknown(age) && age >= needed)) return [];
  const rule = `Releases wait ${count(needed, 'hour')} here`;
  const [message, hint] = isUnknown(age)
    ? [
        `${rule}, and the age of ${version} is not known: ${age.unknown}`,
        'Leave the pull request open for that long, or read the code.',
      ]
    : [
        `${rule}, and that of ${version} is younger.`,
        `Review again in ${count(Math.ceil(needed - age), 'hour')}, or merge if it cannot wait.`,
      ];
  return [finding('release-too-young', message, hint, { file })];
});
