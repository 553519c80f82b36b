import ignore from 'ignore';
import { CONFIG_FILE } from '../../../registry/read/load-settings.js';
import { branchUrl, deployTarget } from '../../../remote/deployed/deploy-target.js';
import { findPagesSite } from '../../../remote/github/own-repository.js';
import {
  codeOwnerErrors,
  hasClassicProtection,
  readBranchRules,
  takesPrivateReports,
  workflowStates,
} from '../../../remote/github/settings.js';
import { STATUS_CONTEXT } from '../../../remote/github/statuses.js';
import { finding } from '../../../util/findings/finding.js';
import { decodeLossily } from '../../../util/formats/text-encoding.js';
import { quote, quoteAll } from '../../../util/text.js';
import { archiveAdvice } from '../archive-advice.js';
import { workflowPaths } from '../starter-files.js';
import { type Check, missing, those, unknown } from './check.js';

const RULESET = 'Import .github/ruleset.json in Settings > Rules > Rulesets, or edit the ruleset there.';
const IN_CONFIG = { file: CONFIG_FILE };
const CODE_OWNER_FILES = ['.github/CODEOWNERS', 'CODEOWNERS', 'docs/CODEOWNERS'];
/** What decides how a change is judged, and a file of no particular name at the top and in the workflows. */
const GUARDED = [
  '.github/CODEOWNERS',
  '.github/workflows/review.yml',
  '.github/workflows/new.yml',
  'package.json',
  'package-lock.json',
  '.npmrc',
  CONFIG_FILE,
  'any/other.json',
];
const SOME_ENTRY = 'plugins/a/author/id/1.0.0/plugin.json';

export const checkConfig: Check = ({ settings: { url, maintainers } }) =>
  those(
    !url && missing("The registry's address is not known.", 'Set "url".', IN_CONFIG),
    maintainers.length === 0 &&
      missing('Nobody can approve what the gate holds.', 'Put your GitHub login in "maintainers".', IN_CONFIG),
  );

export const checkPages: Check = async ({ settings, onGitHub }) => {
  const { github, name, isPrivate, hasPages } = await onGitHub();
  const site = await findPagesSite(github, name);
  const target = deployTarget(settings, isPrivate, site);
  if (target === 'branch' && settings.deploy === undefined)
    return [
      missing(
        'This private repository is deployed to a branch, and the config does not say so.',
        `Set "deploy" to "branch" and "url" to ${branchUrl(name)}.`,
        IN_CONFIG,
      ),
    ];
  if (target !== 'pages') return [];
  const turnOn = 'In Settings > Pages, set the source to "GitHub Actions".';
  if (!site)
    return [
      hasPages === false ? missing('Pages is off.', turnOn) : unknown('The Pages settings could not be read.', turnOn),
    ];
  const bare = (url: string): string => url.toLowerCase().replace(/^https?:|\/+$/g, '');
  return those(
    !site.isBuiltByWorkflow && missing('Pages serves a branch, and not what Publish builds.', turnOn),
    site.url !== undefined &&
      settings.url !== undefined &&
      bare(site.url) !== bare(settings.url) &&
      finding(
        'setting-unwise',
        `Pages serves ${site.url}, but the config says ${settings.url}.`,
        'Correct "url", unless a CDN stands in front.',
        IN_CONFIG,
      ),
  );
};

export const checkVisibility: Check = async ({ settings, onGitHub }) => {
  const { github, name, isPrivate, hasPages } = await onGitHub();
  if (!isPrivate && settings.deploy === 'branch')
    return [
      finding(
        'setting-unwise',
        'The repository is public, so anyone can read the branch that it is deployed to.',
        'Make it private, if the registry is meant to be.',
      ),
    ];
  if (!isPrivate || settings.deploy === 'pages' || hasPages === false) return [];
  const site = await findPagesSite(github, name);
  const hint = 'Unpublish it in Settings > Pages. If it is meant to be public, set "deploy" to "pages" in the config.';
  if (!site)
    return [unknown('The repository is private, and whether it has a public Pages site could not be read.', hint)];
  return those(site.isPublic && missing('The repository is private, but its Pages site is public.', hint));
};

export const checkRuleset: Check = async ({ settings, onGitHub }) => {
  const { github, name, defaultBranch } = await onGitHub();
  const rules = await readBranchRules(github, name, defaultBranch);
  const lacks =
    rules.rulesets.length === 0
      ? ['It has no ruleset.']
      : [
          !rules.statuses.includes(STATUS_CONTEXT) && `It does not require the status "${STATUS_CONTEXT}".`,
          !rules.needsCodeOwner &&
            "It does not require a code owner's review, so a pull request can bring a gate of its own.",
          !rules.dismissesStaleApprovals &&
            'It does not dismiss stale approvals, so an approval survives a later push.',
          !rules.blocksForcePushes && 'It allows force pushes, and the gate reads its history.',
        ].filter((each) => typeof each === 'string');
  const isClassic = lacks.length > 0 && (await hasClassicProtection(github, name, defaultBranch));
  const branch = `The branch ${quote(defaultBranch)}`;
  return those(
    ...lacks.map((lack) =>
      isClassic
        ? unknown(`${branch} has classic protection, which is not read. As for rulesets: ${lack}`, RULESET)
        : missing(`${branch} is not bound by the gate. ${lack}`, RULESET),
    ),
    rules.needsUpToDate &&
      finding(
        'setting-unwise',
        `${branch} requires pull requests to be up to date, so each new release makes them all stale.`,
        'Turn that off. The gate judges the merged result, and again whenever the base moves.',
      ),
    settings.autoMerge &&
      rules.approvals > 0 &&
      missing(
        `"auto_merge" is on, but ${branch.toLowerCase()} requires an approval of every pull request.`,
        'Set the required approvals to 0. Code owners still have to approve their files.',
      ),
  );
};

/** The owners that the last fitting rule gives a file. */
function ownersOf(file: string, text: string): string[] {
  const rules = text.split(/\r?\n/).map((line) =>
    line
      .replace(/(^|\s)#.*/, '')
      .trim()
      .split(/\s+/),
  );
  // A line with no owner takes the owners away, and GitHub knows no "!".
  return (
    rules.findLast(([pattern = '']) => !pattern.startsWith('!') && ignore().add(pattern).ignores(file))?.slice(1) ?? []
  );
}

export const checkCodeOwners: Check = async ({ tree, settings, onGitHub }) => {
  const file = CODE_OWNER_FILES.find((each) => tree.read(each, Infinity)) ?? '.github/CODEOWNERS';
  const text = decodeLossily(tree.read(file, Infinity) ?? new Uint8Array());
  const unowned = GUARDED.filter((name) => ownersOf(name, text).length === 0);
  if (unowned.length > 0)
    return [
      missing(`No code owner guards ${quoteAll(unowned)}.`, 'Add a line such as "* @your-login" above "/plugins/".', {
        file,
      }),
    ];
  if (settings.autoMerge && ownersOf(SOME_ENTRY, text).length > 0)
    return [
      missing(
        'Entries have a code owner, so nothing can be merged automatically.',
        'End the file with the line "/plugins/".',
        { file },
      ),
    ];
  const { github, name } = await onGitHub();
  const errors = await codeOwnerErrors(github, name);
  if (!errors)
    return [missing('The default branch on GitHub has no code owners.', 'Commit this file, and push it.', { file })];
  return errors.map(({ line, kind }) =>
    missing(`GitHub ignores this line: ${quote(kind)}.`, 'Name only users or teams who may write to the repository.', {
      file,
      line,
      column: 1,
    }),
  );
};

export const checkSchedules: Check = async ({ onGitHub }) => {
  const { github, name } = await onGitHub();
  const states = await workflowStates(github, name);
  return workflowPaths().flatMap((file) => {
    const state = states.get(file);
    if (state === undefined)
      return missing('GitHub does not know this workflow.', 'Push it to the default branch.', { file });
    const why =
      state === 'disabled_inactivity'
        ? 'GitHub has turned this workflow off after 60 quiet days.'
        : 'This workflow is turned off.';
    return those(
      state !== 'active' && missing(why, 'Open it on the Actions tab, and choose "Enable workflow".', { file }),
    );
  });
};

export const checkPrivateReports: Check = async ({ onGitHub }) => {
  const { github, name, isPrivate } = await onGitHub();
  return those(
    !isPrivate &&
      !(await takesPrivateReports(github, name)) &&
      finding(
        'setting-unwise',
        'Nobody can report a harmful plugin in private.',
        'In Settings > Code security, turn on private vulnerability reporting.',
      ),
  );
};

export const checkArchive: Check = async ({ settings, tree, onGitHub }) => {
  const advice = archiveAdvice(settings);
  const isRun = tree.read('.github/workflows/publish.yml', Infinity)?.includes('plugdex archive');
  return those(
    advice && finding('setting-unwise', advice.why, advice.fix, IN_CONFIG),
    settings.archive !== 'off' &&
      !isRun &&
      missing('The archive is on, but Publish does not fill it.', 'Run `plugdex upgrade`.'),
    !advice &&
      settings.archive === 'releases' &&
      (await onGitHub()).isPrivate &&
      missing("Apps cannot download a private repository's releases.", 'Set "archive" to "folder".', IN_CONFIG),
  );
};
