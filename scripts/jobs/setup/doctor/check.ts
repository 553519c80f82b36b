/** What every check of `doctor` is given, and how it answers. */
import type { RepositoryName } from '../../../model/plugin/repository.js';
import type { Registry } from '../../../registry/read/open.js';
import { GitHub } from '../../../remote/github/api.js';
import type { OwnRepository } from '../../../remote/github/own-repository.js';
import { type Finding, finding, findingsOf, type Place } from '../../../util/findings/finding.js';

export interface Patient extends Registry {
  now: number;
  /** With the caller's own token. Throws a Failure if the repository cannot be read. */
  onGitHub: () => Promise<OwnRepository & { github: GitHub; name: RepositoryName }>;
}

/** No finding means that all is well, and undefined that the check is not for here. A service's failure makes it unknown. */
export type Check = (patient: Patient) => Finding[] | Promise<Finding[] | undefined>;

export const missing = (message: string, hint: string, place?: Place): Finding =>
  finding('setting-missing', message, hint, place);
export const unknown = (message: string, hint: string): Finding => finding('setting-unknown', message, hint);

/** The findings among a list of `condition && finding`. */
export const those = (...items: (Finding | false | undefined)[]): Finding[] =>
  items.filter((each) => typeof each === 'object');

function adviceOn({ message, code, hint }: Finding): string {
  if (/upgrade to github/i.test(message))
    return 'A private repository has rulesets only on a paid plan. Without one, the gate binds nobody who can write.';
  return code === 'github-refused'
    ? "Check that the repository exists, and set GITHUB_TOKEN to an admin's token: GITHUB_TOKEN=$(gh auth token)."
    : hint;
}

export const unread = (error: unknown): Finding[] =>
  findingsOf(error).map((each) => unknown(`Not everything could be read. ${each.message}`, adviceOn(each)));
