import { SECRETS_ENVIRONMENT } from '../../remote/github/environments.js';

export const MAKE_ENVIRONMENT = `In Settings > Environments, make one named "${SECRETS_ENVIRONMENT}", and under "Deployment branches and tags" select the default branch alone.`;

export const moveSecrets = (names: readonly string[]): string =>
  `For each of ${names.join(', ')} that you have, run \`gh secret set NAME --env ${SECRETS_ENVIRONMENT}\`, and then \`gh secret delete NAME\`.`;
