import { originOf } from '../../../registry/git/git.js';
import { skimJsonObject } from '../../../registry/read/entry-file.js';
import { type JobOptions, type JobResult, openRegistry, resultOf } from '../../../registry/read/open.js';
import { GitHub } from '../../../remote/github/api.js';
import { readOwnRepository } from '../../../remote/github/own-repository.js';
import { ownRepository } from '../../../remote/github/pulls.js';
import { buildTime } from '../../../util/clock.js';
import { type Finding, hasErrors } from '../../../util/findings/finding.js';
import { editedFinding, isWorkflow, outdatedFinding, surveyStarterFiles } from '../index.js';
import { filesToInstall, listedByGit } from '../old-registry/repository-files.js';
import { checkEvents, checkOpensPulls } from './actions-checks.js';
import { type Check, missing, type Patient, unknown, unread } from './check.js';
import { checkOldAddresses, checkOtherWorkflows } from './old-registry-checks.js';
import {
  checkArchive,
  checkCodeOwners,
  checkConfig,
  checkPages,
  checkPrivateReports,
  checkRuleset,
  checkSchedules,
  checkVisibility,
} from './repository-checks.js';
import { checkSecrets } from './secrets-check.js';
import { checkLiveSignature, checkSite } from './site-checks.js';
import { checkToken } from './token-check.js';

export interface DoctorResult extends JobResult {
  /** `unknown` is what could not be read. It is never taken for `ok`. */
  checks: { name: string; state: 'ok' | 'warning' | 'unknown' | 'missing' }[];
}

const checkWorkflowFiles: Check = (patient) =>
  surveyStarterFiles(patient)
    .filter(({ path, state }) => isWorkflow(path) && state !== 'current')
    .flatMap((file) =>
      file.state !== 'edited'
        ? outdatedFinding(file)
        : unknown(`${file.path} has been edited, so what it does is not known.`, editedFinding(file).hint),
    );

const checkLockFile: Check = ({ root, tree, settings }) => {
  const needed = filesToInstall(skimJsonObject(tree.read('package.json', Infinity), settings.limits));
  return listedByGit(root, 'ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--', ...needed).map(
    (file) =>
      missing(
        'Git ignores this file, and no workflow can install Plugdex without it.',
        `Add the line \`!/${file}\` to .gitignore, and commit both.`,
        { file },
      ),
  );
};

const CHECKS: Record<string, Check> = {
  config: checkConfig,
  workflows: checkWorkflowFiles,
  'lock-file': checkLockFile,
  'other-workflows': checkOtherWorkflows,
  'old-addresses': checkOldAddresses,
  pages: checkPages,
  visibility: checkVisibility,
  ruleset: checkRuleset,
  'code-owners': checkCodeOwners,
  token: checkToken,
  'pull-requests': checkOpensPulls,
  events: checkEvents,
  secrets: checkSecrets,
  schedules: checkSchedules,
  'private-reports': checkPrivateReports,
  archive: checkArchive,
  site: checkSite,
  signature: checkLiveSignature,
};

function stateOf(findings: readonly Finding[]): DoctorResult['checks'][number]['state'] {
  if (hasErrors(findings)) return 'missing';
  return findings.some(({ code }) => code === 'setting-unknown') ? 'unknown' : findings.length > 0 ? 'warning' : 'ok';
}

/** Reads the repository's settings and the live site, and changes nothing. */
export async function doctor(options: JobOptions = {}): Promise<DoctorResult> {
  const registry = openRegistry(options);
  const { root, env, settings, tree } = registry;
  const connect: Patient['onGitHub'] = async () => {
    const name =
      (env.GITHUB_REPOSITORY ?? settings.repository)
        ? ownRepository(env, settings)
        : (originOf(root) ?? ownRepository(env, settings));
    // A token that was made to push may not read settings, so it is only ever the patient.
    const github = new GitHub({ ...env, PLUGDEX_TOKEN: '', PLUGDEX_APP_ID: '', PLUGDEX_APP_KEY: '' });
    return { github, name, ...(await readOwnRepository(github, name)) };
  };
  let connected: ReturnType<typeof connect> | undefined;
  const patient: Patient = { ...registry, now: buildTime(env).getTime(), onGitHub: () => (connected ??= connect()) };

  const all = await Promise.all(
    Object.entries(CHECKS).map(async ([name, check]) => {
      try {
        return { name, findings: await check(patient) };
      } catch (error) {
        return { name, findings: unread(error) };
      }
    }),
  );
  const outcomes = all.flatMap(({ name, findings }) => (findings ? { name, findings } : []));
  const distinct = new Map(outcomes.flatMap(({ findings }) => findings).map((each) => [JSON.stringify(each), each]));
  return {
    ...resultOf([...distinct.values()], tree),
    checks: outcomes.map(({ name, findings }) => ({ name, state: stateOf(findings) })),
  };
}
