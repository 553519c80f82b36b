import { isSignedWith } from '../../../client/signature.js';
import { askGit } from '../../../registry/git/git.js';
import { acceptedKeys, readCommittedKeys } from '../../../registry/keys/committed-keys.js';
import { CONFIG_FILE } from '../../../registry/read/load-settings.js';
import { readLive, rootFacts } from '../../../remote/deployed/read-deployed.js';
import { type Finding, finding } from '../../../util/findings/finding.js';
import { count } from '../../../util/text.js';
import { type Check, missing, those, unknown } from './check.js';

const DAY_MS = 86_400_000;
/** Publish runs every four hours, so this many days are a dozen runs that did not arrive. */
const STALE_DAYS = 2;
/** The longest that a merge should take to go live. */
const DEPLOY_MS = 5 * 3_600_000;
const RUN_PUBLISH = 'Start Publish by hand, and read its log.';

const noAddress = (): Finding[] => [
  unknown('The live site cannot be read without its address.', `Set "url" in ${CONFIG_FILE}.`),
];

export const checkSite: Check = async ({ settings: { url }, root, env, now }) => {
  if (!url) return noAddress();
  const live = rootFacts(await readLive('v1/root.json', url, env));
  if (!live) return [finding('site-stale', `${url} serves no registry.`, RUN_PUBLISH)];
  // A shallow clone's one commit seems to change everything, and is then only a late bound.
  const changedAt = Number(
    askGit(root, 'log', '-1', '--first-parent', '--format=%ct', '@{upstream}', '--', 'plugins') ?? 0,
  );
  if (changedAt > live.serial && now - changedAt * 1000 > DEPLOY_MS)
    return [finding('site-stale', `${url} is older than the last change to plugins/.`, RUN_PUBLISH)];
  const days = Math.floor((now - live.serial * 1000) / DAY_MS);
  return those(
    days >= STALE_DAYS && finding('site-stale', `${url} was last deployed ${count(days, 'day')} ago.`, RUN_PUBLISH),
  );
};

export const checkLiveSignature: Check = async ({ settings: { url, expiryDays }, tree, env, now }) => {
  if (!url) return noAddress();
  const committed = await readCommittedKeys(tree);
  const keys = acceptedKeys(committed);
  const jws = (await readLive('v1/root.jws', url, env)) ?? '';
  const live = rootFacts(Buffer.from(jws.split('.')[1] ?? '', 'base64url').toString());
  const setKey = 'Set the secret PLUGDEX_SIGNING_KEY to the private key, and start Publish.';
  if (!live)
    return [
      keys.length > 0
        ? missing('The registry has a public key, but the live site is not signed.', setKey)
        : finding(
            'setting-unwise',
            'The live site is not signed, so apps have to trust its host.',
            'Run `plugdex keygen --with-root`.',
          ),
    ];
  const isOurs = await isSignedWith(jws, keys);
  const until = new Date(live.expires).toISOString();
  return those(
    keys.length === 0 &&
      unknown(
        'The live signature cannot be checked without the public key.',
        'Commit the .public.json file that `plugdex keygen` wrote.',
      ),
    keys.length > 0 && !isOurs && missing('The live site is signed with none of the committed keys.', setKey),
    keys.length > 0 &&
      committed.lists.length === 0 &&
      finding(
        'setting-unwise',
        'The registry has no root key, so a leaked signing key could be replaced only by shipping a new app.',
        "Plugdex's docs/signing.md says how to add one.",
      ),
    live.expires - now < (expiryDays * DAY_MS) / 2 &&
      finding(
        'signature-expiring',
        `The live signature ${live.expires <= now ? 'expired' : 'expires'} on ${until}. Apps with the key refuse the registry from then on.`,
        RUN_PUBLISH,
      ),
  );
};
