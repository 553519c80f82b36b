import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Registry } from '../../registry/read/open.js';
import { readLive } from '../../remote/deployed/read-deployed.js';
import { asWarning, type Finding, findingsOf } from '../../util/findings/finding.js';
import { checkSigning } from '../publish/index.js';

/** Stops a deployment that would take the signature away from apps which rely on it. */
export async function guardSignature({ root, tree, settings, env }: Registry): Promise<Finding[]> {
  const asError = (each: Finding): Finding => ({
    ...each,
    severity: 'error',
    hint: 'Set the secret PLUGDEX_SIGNING_KEY again. To stop signing, delete the public key and start Publish by hand with "unsigned".',
  });
  if (existsSync(join(root, 'dist', 'v1', 'root.jws'))) return [];
  const byKeyFile = checkSigning(tree, undefined, false);
  if (byKeyFile.length > 0 || !settings.url) return byKeyFile.map(asError);
  try {
    const live = await readLive('v1/root.jws', settings.url, env);
    // A host may answer any path with a page of its own.
    return checkSigning(tree, undefined, /^[\w-]+\.[\w-]+\.[\w-]+\s*$/.test(live ?? '')).map(asError);
  } catch (error) {
    // A site that is down, or not there yet, must not hold back the deployment that may mend it.
    return findingsOf(error).map(asWarning);
  }
}
