/** What is left of the registry that was here before Plugdex, or was added beside it since. */
import { publishedFeeds, TRACKED_FEED } from '../../../model/config/settings.js';
import { readLive } from '../../../remote/deployed/read-deployed.js';
import { type Finding, finding } from '../../../util/findings/finding.js';
import { build, withoutCounts } from '../../publish/index.js';
import { judgeWorkflows } from '../old-registry/automation.js';
import { ASIDE, findOldFiles } from '../old-registry/find-feeds.js';
import { settledWorkflows, undecidedFinding } from '../old-registry/own-workflows.js';
import { repositoryFiles } from '../old-registry/repository-files.js';
import { type Check, missing, type Patient, unknown, unread } from './check.js';

const MAX_FEED_BYTES = 64 * 1024 * 1024;

export const checkOtherWorkflows: Check = ({ root, tree, settings }) => {
  const repository = repositoryFiles(root);
  const usesPages = (settings.deploy ?? 'pages') === 'pages';
  return judgeWorkflows(repository, publishedFeeds(settings), usesPages, settledWorkflows(tree, repository)).flatMap(
    (workflow) =>
      workflow.verdict === 'in-the-way'
        ? missing(
            `This workflow ${workflow.why} beside Publish, so it can undo a yank.`,
            'Delete it. To publish a feed under a second address, use "old_addresses" in the config.',
            { file: workflow.path },
          )
        : workflow.verdict === 'unsure'
          ? undecidedFinding(workflow)
          : [],
  );
};

/** Feeds in the repository that no build renews. */
async function forgottenFeeds({ root, settings: { host, oldAddresses } }: Patient): Promise<Finding[]> {
  const renewed = [`dist/${TRACKED_FEED}`, ...Object.keys(oldAddresses.repository)];
  const paths = repositoryFiles(root).paths.filter((path) => !renewed.includes(path) && !path.startsWith(`${ASIDE}/`));
  const { found } = await findOldFiles(root, paths, [['', host]]);
  return found
    .filter(({ profile }) => !profile.latest_release)
    .map(({ path: file, profile }) =>
      finding(
        'site-stale',
        `This is ${profile.name}, and no build renews it. An app that fetches it hears of no yank.`,
        'Name it under "old_addresses" in the config, or delete it if no app does.',
        { file },
      ),
    );
}

async function staleInRepository({ root, env, settings }: Patient): Promise<Finding[]> {
  const copies = Object.keys(settings.oldAddresses.repository);
  if (copies.length === 0) return [];
  const { diagnostics } = await build({ root, env, check: true, keepGoing: true });
  return diagnostics.flatMap((each) =>
    each.code === 'feed-outdated'
      ? copies.includes(each.file ?? '')
        ? each
        : []
      : each.severity === 'error'
        ? unknown(`The old addresses cannot be compared with the tree. ${each.message}`, each.hint)
        : [],
  );
}

async function staleOnSite({ env, settings: { url, oldAddresses } }: Patient): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const [path, feed] of url ? Object.entries(oldAddresses.site) : []) {
    const [copy, original] = await Promise.all(
      [path, feed].map((each) => readLive(each, url ?? '', env, MAX_FEED_BYTES)),
    );
    if (copy === undefined || withoutCounts(copy) !== withoutCounts(original))
      findings.push(
        finding(
          'site-stale',
          `${url ?? ''}${path} ${copy === undefined ? 'is not there' : `differs from ${feed}`}, and released apps fetch it.`,
          'Start Publish by hand. If it happens again, look for another workflow that deploys.',
        ),
      );
  }
  return findings;
}

export const checkOldAddresses: Check = async (patient) => [
  ...(await forgottenFeeds(patient)),
  ...(await staleInRepository(patient)),
  ...(await staleOnSite(patient).catch(unread)),
];
