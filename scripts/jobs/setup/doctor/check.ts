/** What every check of `doctor` is given, and how it answers. */
import type { RepositoryName } from '../../../model/plugin/repository.js';
import type { Registry } from '../../../registry/read/open.js';
import { GitHub } from '../../../remote/github/api.js';
import type { OwnRepository } from '../../../remote/github/own-repository.js';
import { type Finding, finding, type Place } from '../../../util/findings/finding.js';

export interface Patient extends Registry {
  now: number;
  /** With the caller's own token. Throws a Failure if the repository cannot be read. */
  onGitHub: () => Promise<OwnRepository & { github: GitHub; name: RepositoryName }>;
}

/** No finding means that all is well. A service's failure makes the check unknown. */
export type Check = (patient: Patient) => Finding[] | Promise<Finding[]>;

export const missing = (message: string, hint: string, place?: Place): Finding =>
  finding('setting-missing', message, hint, place);
export const unknown = (message: string, hint: string): Finding => finding('setting-unknown', message, hint);

/** The findings among a list of `condition && finding`. */
export const those = (...items: (Finding | false | undefined)[]): Finding[] =>
  items.filter((each) => typeof each === 'object');
