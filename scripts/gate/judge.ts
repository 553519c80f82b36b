/** The gate: pure decisions over facts. `review` and `sync` both judge by it. See docs/gate.md. */
import { type Finding, finding, hasErrors } from '../model/finding.js';
import { entryFile, findVersion, latestOf, newestOf, shownOf } from '../model/plugin.js';
import { quote } from '../model/text.js';
import type { Commit } from '../tree/history.js';
import { type Actor, isUnknown, type PluginChange, type PluginFacts } from './facts.js';
import { judgeVersion } from './version-rules.js';

export type Verdict = 'pass' | 'needs-review' | 'fail';

export function verdictOf(findings: readonly Finding[]): Verdict {
  return hasErrors(findings)
    ? 'fail'
    : findings.some(({ severity }) => severity === 'review')
      ? 'needs-review'
      : 'pass';
}

export const factUnknown = (message: string, file?: string | null): Finding =>
  finding('fact-unknown', message, 'A maintainer checks this by hand, or runs the review again.', { file });

/** The file that a finding about the whole plugin stands on. */
function mainFileOf({ path, after, touched }: PluginChange): string {
  return after?.versions.findLast(({ version }) => touched.includes(version))?.file ?? path;
}

function judgeOwnership(change: PluginChange, actor: Actor, { ownership }: PluginFacts): Finding[] {
  const { before, id, unreadable } = change;
  const file = mainFileOf(change);
  const findings = unreadable.map((entry) =>
    factUnknown(`${entry} is broken on the base branch, so its owners and pins are not known.`, file),
  );
  if (!before || actor.isRegistryMaintainer || ownership === 'owner') return findings;
  if (isUnknown(ownership))
    return [
      ...findings,
      factUnknown(`It is not known whether ${actor.login} owns "${id}": ${ownership.unknown}`, file),
    ];
  const message = `${actor.login} does not own "${id}", which belongs to ${newestOf(before).entry.repository}.`;
  return [
    ...findings,
    finding(
      'not-owner',
      message,
      'Ask an owner to open the pull request, or to add you to "maintainers" in one of their own.',
      { file },
    ),
  ];
}

function judgeDeletions({ id, path, deleted }: PluginChange, actor: Actor): Finding[] {
  return deleted.map((version) => {
    const place = { file: entryFile(path, version) };
    return actor.isRegistryMaintainer
      ? finding(
          'maintainer-deletion',
          `${id}@${version} is deleted.`,
          'Apps that have it get no notice, and `sync` may list it again. Yanking does neither.',
          place,
        )
      : finding(
          'version-deleted',
          `${id}@${version} is deleted, which only a registry maintainer may do.`,
          `Put it back, and withdraw it with \`plugdex yank ${id}@${version} --reason "..."\`.`,
          place,
        );
  });
}

/** The listing shows the latest version's badge, so yanking and unyanking could bring back one that was taken away. */
function judgeBadge(change: PluginChange, actor: Actor): Finding[] {
  const { before, after } = change;
  const now = after && latestOf(after.versions);
  if (!before || !now?.entry.verified || latestOf(before.versions)?.entry.verified || actor.isRegistryMaintainer)
    return [];
  // A badge that the change itself sets is an error of its own.
  if (!(findVersion(before, now.version) ?? shownOf(before)).entry.verified) return [];
  return [
    finding(
      'verified-restored',
      `${now.version} becomes the latest version, and with it the plugin shows as verified again.`,
      'Merge only if it should.',
      { file: mainFileOf(change) },
    ),
  ];
}

export function judgePlugin(change: PluginChange, actor: Actor, facts: PluginFacts): Finding[] {
  const touched = change.after?.versions.filter(({ version }) => change.touched.includes(version)) ?? [];
  return [
    ...judgeOwnership(change, actor, facts),
    ...judgeDeletions(change, actor),
    ...judgeBadge(change, actor),
    ...touched.flatMap((version) => judgeVersion(version, change, actor, facts)),
  ];
}

const MAX_FILES_NAMED = 20;

export function judgeOutsideFiles(files: readonly string[]): Finding[] {
  const hint = 'Read the change: workflows, config and dependencies decide what the gate lets through.';
  const named = files
    .slice(0, MAX_FILES_NAMED)
    .map((file) => finding('outside-plugins', `${quote(file)} is outside plugins/.`, hint, { file }));
  const rest = files.length - named.length;
  return rest > 0 ? [...named, finding('outside-plugins', `${rest} more files outside plugins/ change.`, hint)] : named;
}

/** The Developer Certificate of Origin: each commit is signed off by its own author or committer. */
export function judgeSignOffs(commits: readonly Commit[]): Finding[] {
  return commits.flatMap(({ id, emails, message }) => {
    const signers = message
      .split('\n')
      .flatMap((line) => /^Signed-off-by: [^<]+<([^>]+)>\s*$/i.exec(line)?.[1]?.toLowerCase() ?? []);
    if (emails.some((email) => signers.includes(email.toLowerCase()))) return [];
    const cause =
      signers.length > 0
        ? `is signed off by someone other than its author, ${quote(emails[0])}`
        : 'has no Signed-off-by line';
    return [
      finding(
        'sign-off-missing',
        `Commit ${id.slice(0, 7)} ${cause}.`,
        `Run \`git rebase --signoff HEAD~${commits.length}\`, then \`git push --force-with-lease\`.`,
      ),
    ];
  });
}
