import type { HostProfile } from '../../model/generated/host.js';
import { sameId } from '../../model/plugin/allowed-ids.js';
import { lastSegment } from '../../model/plugin/folder-names.js';
import {
  findEqualVersion,
  findVersion,
  newestOf,
  notYanked,
  type Plugin,
  type Version,
} from '../../model/plugin/plugin.js';
import { repositoryAddress, sameRepository } from '../../model/plugin/repository.js';
import { isTakenOver, NO_PAST, type Standing, standingOf } from '../../model/plugin/standing.js';
import { hashOfFiles } from '../../packages/archive/contents.js';
import { findPlugin } from '../../registry/read/find-plugins.js';
import type { Registry } from '../../registry/read/open.js';
import { pastsAt } from '../../registry/read/plugin-history.js';
import { Failure, refusal } from '../../util/findings/finding.js';
import { quote } from '../../util/text.js';
import type { AddOptions } from './add-options.js';
import { checkerFor } from './listing-questions.js';
import { Interview } from './questions.js';
import type { Submission } from './submission.js';

export const checkRepository = (answer: string): string | undefined =>
  repositoryAddress(answer) ? undefined : 'Give https://github.com/OWNER/REPO.';

/** Without this, a newcomer whose id happens to be taken would write a version of someone else's plugin. */
function assertSamePlugin(
  { repository: { url, id }, shown }: Standing,
  { repository }: Submission,
  moved: boolean,
): void {
  if (
    !repository ||
    moved ||
    (id === undefined ? sameRepository(url, repository.url) : !isTakenOver({ url, id }, repository))
  )
    return;
  const message = `The id "${shown.entry.id}" belongs to the plugin by ${quote(shown.entry.author)} from another repository (${url}).`;
  throw refusal(
    'duplicate-id',
    message,
    'Choose another id in your manifest. If it is your plugin and it has moved, pass --moved.',
  );
}

/** A manifest that may leave out its version has none to count up from, so the registry counts. */
function nextVersion({ manifest }: HostProfile, listed: Plugin | undefined): string | undefined {
  if (!manifest?.version_optional && !manifest?.optional) return undefined;
  if (!listed) return '0.1.0';
  // A yanked one may be a slip, such as 11.0.0 for 1.1.0.
  const { version } = notYanked(listed.versions).at(-1) ?? newestOf(listed);
  const [major = 0, minor = 0, patch = 0] = version.split(/[.+-]/).map((part) => Number(part) || 0);
  let next = patch + 1;
  while (findEqualVersion(listed, `${major}.${minor}.${next}`)) next++;
  return `${major}.${minor}.${next}`;
}

export interface Identity {
  id: string;
  version: string;
  repository: string;
  listed?: Plugin;
  standing?: Standing;
}

export const alreadyListed = (id: string, { version, file }: Version): Failure =>
  refusal(
    'already-exists',
    `${id}@${version} is already listed.`,
    'If it is published, raise the version: that one never changes. If you only just wrote it, delete its folder and try again.',
    { file, line: 1, column: 1 },
  );

/** Which version of which plugin this is. */
export async function identify(
  registry: Registry,
  submission: Submission,
  options: AddOptions,
  interview: Interview,
  paths: string[],
): Promise<Identity> {
  const { settings } = registry;
  const { inspection, suggested } = submission;
  const guess = (flag: 'id' | 'version', label: string, suggestion: string | undefined): Promise<string> =>
    interview.settle(undefined, { flag, label, suggestion, isGuess: true, check: checkerFor(flag, settings) });
  const named = options.id ?? inspection.id ?? (await guess('id', 'What is its id?', suggested.id));
  const id = paths.map(lastSegment).find((each) => sameId(settings.host, each, named)) ?? named;
  const listed = findPlugin(registry, id, paths);
  const version =
    options.version ??
    inspection.manifest?.version ??
    (await guess(
      'version',
      'Which version is this?',
      options.defaults?.latest_version ??
        suggested.version ??
        (submission.contents && nextVersion(settings.host, listed)),
    ));
  // Without history the files decide, and the gate, which has it, still has the last word.
  const standing = listed && standingOf(listed, pastsAt(registry)(listed) ?? NO_PAST);
  if (standing) assertSamePlugin(standing, submission, options.moved ?? false);
  const files = submission.contents && hashOfFiles(submission.contents.files);
  const isCounted = options.version === undefined && inspection.manifest?.version === undefined;
  const same =
    findVersion(listed, version) ??
    listed?.versions.find(({ filesHash }) => isCounted && filesHash && filesHash === files);
  if (same) throw alreadyListed(id, same);

  const known = submission.repository?.url ?? (options.repository === undefined ? standing?.repository.url : undefined);
  const question = {
    flag: 'repository',
    label: 'Which repository holds its source?',
    suggestion: suggested.repository,
    check: checkRepository,
  };
  const home = repositoryAddress(known ?? (await interview.settle(options.repository, question)));
  return { id, version, repository: home ?? '', listed, standing };
}
