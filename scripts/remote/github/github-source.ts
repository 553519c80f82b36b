import { repositoryName } from '../../model/plugin/repository.js';
import type { Source } from '../sources/source.js';
import type { GitHub } from './api.js';
import { findCommit, findReadme, findRef, isOnRef, listFolder, listTags, readBlob } from './contents.js';
import { findLatestRelease, findReleaseByTag, listReleases } from './releases.js';
import { findRepository } from './repositories.js';
import { survey } from './survey.js';

export const githubSource = (github: GitHub): Source => ({
  countsDownloads: true,
  findRepository: (url) => findRepository(github, repositoryName(url)),
  listReleases: ({ url }, maxPages) => listReleases(github, repositoryName(url), maxPages),
  findRelease: ({ url }, tag) => findReleaseByTag(github, repositoryName(url), tag),
  findLatestRelease: ({ url }) => findLatestRelease(github, repositoryName(url)),
  findReadme: ({ url }, tag) => findReadme(github, repositoryName(url), tag),
  foldersOf(url) {
    const name = repositoryName(url);
    return {
      findRef: (ref) => findRef(github, name, ref),
      findCommit: (abbreviated) => findCommit(github, name, abbreviated),
      isOnRef: (commit, ref) => isOnRef(github, name, commit, ref),
      listTags: () => listTags(github, name),
      listFolder: (from) => listFolder(github, name, from),
      readBlob: (blob) => readBlob(github, name, blob),
    };
  },
  survey: (targets) => survey(github, targets),
});
