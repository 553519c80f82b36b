import { Refused } from '../../../remote/github/api.js';
import {
  GUARDED_SECRETS,
  readEnvironmentRefs,
  readOpenSecrets,
  SECRETS_ENVIRONMENT,
} from '../../../remote/github/environments.js';
import { finding } from '../../../util/findings/finding.js';
import { quote } from '../../../util/text.js';
import { MAKE_ENVIRONMENT, moveSecrets } from '../secrets-advice.js';
import { type Check, missing, those, unknown } from './check.js';

/** A workflow's token may not list secrets, so the weekly run tries them from a job outside the environment. */
export const checkSecrets: Check = async ({ env, onGitHub }) => {
  const { github, name, defaultBranch } = await onGitHub();
  const refs = await readEnvironmentRefs(github, name);
  const isGuarded = refs?.every((each) => each.name === defaultBranch && !each.isTag);
  const unguarded = those(
    !isGuarded &&
      finding(
        'setting-unwise',
        `No environment "${SECRETS_ENVIRONMENT}" keeps the secrets to the branch ${quote(defaultBranch)}.`,
        MAKE_ENVIRONMENT,
      ),
    refs?.length === 0 &&
      missing(`The environment "${SECRETS_ENVIRONMENT}" admits no branch, so Publish cannot run.`, MAKE_ENVIRONMENT),
  );
  try {
    const open = env.PLUGDEX_OPEN_SECRETS ? env.PLUGDEX_OPEN_SECRETS.split(/\s+/) : await readOpenSecrets(github, name);
    const exposed = GUARDED_SECRETS.filter((each) => open.includes(each));
    const message = `Anyone who can push a branch can use ${exposed.join(' and ')}.`;
    return [...unguarded, ...those(exposed.length > 0 && finding('setting-unwise', message, moveSecrets(exposed)))];
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    return [
      ...unguarded,
      unknown(
        "The repository's own secrets could not be listed.",
        "Start the Verify workflow by hand, or use an admin's token.",
      ),
    ];
  }
};
