/** The rules for a change as a whole, apart from any one plugin. */
import { TRACKED_FEED } from '../../model/config/settings.js';
import type { Commit } from '../../registry/git/history.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { quote } from '../../util/text.js';

const MAX_FILES_NAMED = 20;
const ABOUT_THE_FEED =
  'A local `build` or `serve` changes this file, and Publish renews it. Have it taken out of the change.';

export function judgeOutsideFiles(files: readonly string[]): Finding[] {
  const hint = 'Read the change: workflows, config and dependencies decide what the gate lets through.';
  const named = files
    .slice(0, MAX_FILES_NAMED)
    .map((file) =>
      finding(
        'outside-plugins',
        `${quote(file)} is outside plugins/.`,
        file === `dist/${TRACKED_FEED}` ? ABOUT_THE_FEED : hint,
        { file },
      ),
    );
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
