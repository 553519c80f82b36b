import type { Settings } from '../../model/config/settings.js';
import type { RepositoryName } from '../../model/plugin/repository.js';
import type { PagesSite } from '../github/own-repository.js';

export type DeployTarget = NonNullable<Settings['deploy']>;

export const RAW_ORIGIN = 'https://raw.githubusercontent.com';
export const SITE_BRANCH = 'plugdex/site';

/** Where a private repository's branch can be read with a token. */
export const branchUrl = ({ owner, repo }: RepositoryName): string => `${RAW_ORIGIN}/${owner}/${repo}/${SITE_BRANCH}/`;

/** A Pages site is public even if its repository is not, so a private one gets it only by asking, or behind access control. */
export const deployTarget = ({ deploy }: Settings, isPrivate: boolean, pages: PagesSite | undefined): DeployTarget =>
  deploy ?? (!isPrivate || pages?.isPublic === false ? 'pages' : 'branch');
