import { CONFIG_FILE } from '../../../registry/read/load-settings.js';
import { type Finding, finding } from '../../../util/findings/finding.js';
import { findOldFiles, knownHosts } from './find-feeds.js';
import { repositoryFiles } from './repository-files.js';

/** For `init`, which would start a second registry beside one that is there. */
export async function pointToMigrate(root: string): Promise<Finding[]> {
  const { paths } = repositoryFiles(root);
  const { found } = await findOldFiles(root, paths.includes(CONFIG_FILE) ? [] : paths, knownHosts());
  return found
    .slice(0, 1)
    .map(({ path, profile }) =>
      finding(
        'registry-exists',
        `This is ${profile.name}, so the repository has a registry already. \`init\` neither imports it nor keeps it current.`,
        'Run `plugdex migrate`, which does both.',
        { file: path },
      ),
    );
}
