import { originOf } from '../../../registry/git/git.js';
import { type JobOptions, type JobResult, openRegistry, resultOf } from '../../../registry/read/open.js';
import { GitHub } from '../../../remote/github/api.js';
import { readOwnRepository } from '../../../remote/github/own-repository.js';
import { ownRepository } from '../../../remote/github/pulls.js';
import { buildTime } from '../../../util/clock.js';
import { type Finding, findingsOf, hasErrors } from '../../../util/findings/finding.js';
import { editedFinding, isWorkflow, outdatedFinding, surveyStarterFiles } from '../index.js';
import { type Check, type Patient, unknown } from './check.js';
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

const CHECKS: Record<string, Check> = {
  config: checkConfig,
  workflows: checkWorkflowFiles,
  pages: checkPages,
  visibility: checkVisibility,
  ruleset: checkRuleset,
  'code-owners': checkCodeOwners,
  token: checkToken,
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

  const outcomes = await Promise.all(
    Object.entries(CHECKS).map(async ([name, check]) => {
      try {
        return { name, findings: await check(patient) };
      } catch (error) {
        const advice = (each: Finding): string =>
          /upgrade to github/i.test(each.message)
            ? 'A private repository has rulesets only on a paid plan. Without one, the gate binds nobody who can write.'
            : each.code === 'github-refused'
              ? "Check that the repository exists, and set GITHUB_TOKEN to an admin's token: GITHUB_TOKEN=$(gh auth token)."
              : each.hint;
        return {
          name,
          findings: findingsOf(error).map((each) =>
            unknown(`Not everything could be read. ${each.message}`, advice(each)),
          ),
        };
      }
    }),
  );
  const distinct = new Map(outcomes.flatMap(({ findings }) => findings).map((each) => [JSON.stringify(each), each]));
  return {
    ...resultOf([...distinct.values()], tree),
    checks: outcomes.map(({ name, findings }) => ({ name, state: stateOf(findings) })),
  };
}
