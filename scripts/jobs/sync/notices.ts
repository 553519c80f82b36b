/** What is worth a warning about a repository. Pure. */
import { newestOf, type Plugin } from '../../model/plugin/plugin.js';
import { sameRepository } from '../../model/plugin/repository.js';
import { describeTransfer, isTakenOver, isTransferred, type RepositoryClaim } from '../../model/plugin/standing.js';
import type { Found, Repository, SurveyAnswer } from '../../remote/sources/source.js';
import { asWarning, type Finding, finding } from '../../util/findings/finding.js';

export function repositoryNotices(plugin: Plugin, claim: RepositoryClaim, repository: Repository): Finding[] {
  const { url, id } = claim;
  const place = { file: newestOf(plugin).file, at: ['repository'] };
  if (isTakenOver(claim, repository)) {
    return [
      finding(
        'repository-taken-over',
        `${url} has the id ${repository.id}, not ${id ?? ''}: the name was taken over.`,
        'Its releases are held for review. If the plugin has moved, record that with `plugdex move`; if it is abandoned, deprecate it.',
        place,
      ),
    ];
  }
  if (isTransferred(claim, repository)) {
    const hint = `Its releases are held for review. If you trust its owner, run \`plugdex move ${plugin.id} --repository ${repository.url}\`.`;
    return [finding('repository-changed', describeTransfer(claim, repository), hint, place)];
  }
  return [
    ...(sameRepository(url, repository.url)
      ? []
      : [
          finding(
            'repository-renamed',
            `${url} is now ${repository.url}.`,
            'It keeps working, and new versions get the new name.',
            place,
          ),
        ]),
    ...(repository.archived
      ? [
          finding(
            'repository-archived',
            `${repository.url} is archived or deprecated by its owner.`,
            'Consider marking the plugin "deprecated".',
            place,
          ),
        ]
      : []),
  ];
}

export function unseenRepository(
  plugin: Plugin,
  { url }: RepositoryClaim,
  answer: Exclude<SurveyAnswer, Found>,
): Finding {
  const place = { file: newestOf(plugin).file, at: ['repository'] };
  if (answer.kind === 'missing') {
    const message = `${url}, the repository of "${plugin.id}", is deleted, private or taken down.`;
    return asWarning(
      finding(
        'repository-not-found',
        message,
        'Its versions stay listed. Yank or deprecate them if it does not come back.',
        place,
      ),
    );
  }
  const message = `The releases of "${plugin.id}" could not be read. ${answer.why}`;
  return answer.isOutage
    ? finding('service-unavailable', message, answer.hint ?? 'The next run tries again.', place)
    : asWarning(
        finding(
          'fact-unknown',
          message,
          answer.hint ?? 'Every token was tried, and then none. Its owner may have to allow the registry in.',
          place,
        ),
      );
}
