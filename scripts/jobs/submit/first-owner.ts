/** A plugin with no repository of its own on GitHub has no owner there, unless `maintainers` names one. */
import type { Entry } from '../../model/generated/entry.js';
import {
  isOnGitHub,
  parseRepository,
  repositoryUrl,
  sameOwner,
  sameRepository,
} from '../../model/plugin/repository.js';
import { askGit, originOf } from '../../registry/git/git.js';
import type { Registry } from '../../registry/read/open.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import type { AddOptions } from './add-options.js';
import { checkerFor } from './listing-questions.js';
import { Interview } from './questions.js';

/** The author's GitHub login, from what this machine knows: the fork that was cloned, or git's own settings. */
function knownLogin(root: string, own: string): string | undefined {
  const submission = originOf(root);
  const fromAddress = /^(?:\d+\+)?([\w-]+)@users\.noreply\.github\.com$/.exec(
    askGit(root, 'config', 'user.email') ?? '',
  )?.[1];
  return submission && !sameOwner(repositoryUrl(submission), own)
    ? submission.owner
    : (askGit(root, 'config', 'github.user') ?? fromAddress);
}

/** Names the author in `maintainers`, so that they can update what they submit. */
export async function withFirstOwner(
  registry: Registry,
  entry: Entry,
  { maintainer: given, submitter }: AddOptions,
  interview: Interview,
): Promise<{ entry: Entry; warnings: Finding[] }> {
  const own =
    parseRepository(registry.settings.repository ?? registry.env.GITHUB_REPOSITORY ?? '') ?? originOf(registry.root);
  const isHomeless = own !== undefined && sameRepository(repositoryUrl(own), entry.repository);
  const isElsewhere = entry.repository !== '' && !isOnGitHub(entry.repository);
  if (!isHomeless && !isElsewhere && given === undefined) return { entry, warnings: [] };
  const login = await interview.settle(given?.replace(/^@/, ''), {
    flag: 'maintainer',
    label: 'What is your GitHub login? It lets you update the plugin.',
    suggestion: submitter ?? knownLogin(registry.root, own ? repositoryUrl(own) : entry.repository),
    optional: true,
    isGuess: true,
    check: checkerFor('maintainers', registry.settings, (answer) => [{ login: answer }]),
  });
  if (login !== '') return { entry: { ...entry, maintainers: [{ login }] }, warnings: [] };
  const message = isElsewhere
    ? `"${entry.id}" is not on GitHub and names no maintainer, so each pull request for it will wait for a registry maintainer.`
    : `"${entry.id}" has no repository of its own, so each later version will wait for a registry maintainer.`;
  return {
    entry,
    warnings: [
      finding(
        'no-owner',
        message,
        `To own it, delete the new folder and run this again with --maintainer YOUR-LOGIN${isElsewhere ? '' : ' or --repository'}.`,
      ),
    ],
  };
}
