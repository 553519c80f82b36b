/** Stops a deployment that apps with the registry's keys would refuse. */
import { isSignedBy } from '../../client/key-ring.js';
import { isSignedWith, listsNamedBy, payloadOf, signaturesIn } from '../../client/signature.js';
import { DEFAULT_LIMITS } from '../../model/config/settings.js';
import { isKeyList, publishedKeyList, statementOf } from '../../model/published/key-list.js';
import {
  acceptedIn,
  acceptedKeys,
  type CommittedKeys,
  keyListFile,
  readCommittedKeys,
} from '../../registry/keys/committed-keys.js';
import { skimJsonObject } from '../../registry/read/entry-file.js';
import type { Registry } from '../../registry/read/open.js';
import { readLive } from '../../remote/deployed/read-deployed.js';
import type { Env } from '../../util/env.js';
import { asWarning, type Finding, finding, findingsOf, hasErrors } from '../../util/findings/finding.js';
import { quoteAll } from '../../util/text.js';

const SET_SECRET = 'Set the secret PLUGDEX_SIGNING_KEY to the right private key.';
const TO_STOP = 'To stop signing, delete the public keys and start Publish by hand with "unsigned".';

const stop = (message: string, hint: string): Finding[] => [
  { ...finding('signature-lost', message, hint), severity: 'error' },
];

/** The thumbprints by which a JWS names its keys, its own first. */
const signersOf = (jws: string | undefined): unknown[] =>
  signaturesIn(jws ?? '').map(
    (each) => skimJsonObject(Buffer.from(each.split('.')[0] ?? '', 'base64url'), DEFAULT_LIMITS).kid,
  );

async function againstTree(built: string | undefined, keys: CommittedKeys): Promise<Finding[]> {
  const [accepted, { files, lists }] = [acceptedKeys(keys), keys];
  if (accepted.length === 0) return [];
  if (built === undefined)
    return stop(`This build is not signed, although the registry has ${acceptedIn(keys)}.`, `${SET_SECRET} ${TO_STOP}`);
  if (!(await isSignedWith(built, accepted)))
    return stop(`This build is not signed with ${acceptedIn(keys)}, so apps would refuse it.`, SET_SECRET);
  if (listsNamedBy(built) !== lists.length)
    return stop('This build has other lists of keys than the tree.', 'Build again.');
  // A key that no list knows is one that apps were given before there were lists.
  const known = new Set(
    lists.flatMap(({ root, signing, signatures }) => [...root, ...signing, ...signatures.map(({ key }) => key)]),
  );
  const strangers = lists.length > 0 ? files.filter(({ x }) => !known.has(x)) : [];
  return strangers.length === 0 ||
    (await isSignedWith(
      built,
      strangers.map(({ x }) => x),
    ))
    ? []
    : [
        finding(
          'signature-lost',
          `An app that has only ${quoteAll(strangers.map(({ file }) => file))} refuses this build.`,
          'If no app has that key, delete its file. Otherwise put it back into the secret.',
        ),
      ];
}

/** Whether an app that has the key of a live site with no lists gets to this build, or is given up on purpose. */
async function leadsOnFrom(
  isLiveSigner: (kid: unknown) => boolean,
  signers: readonly unknown[],
  { files, lists: [first] }: CommittedKeys,
): Promise<boolean> {
  const { calculateJwkThumbprint } = await import('jose');
  const hasLiveSigner = async (keys: readonly string[]): Promise<boolean> =>
    (await Promise.all(keys.map((x) => calculateJwkThumbprint({ kty: 'OKP', crv: 'Ed25519', x })))).some(isLiveSigner);
  if (first ? await hasLiveSigner(first.signatures.map(({ key }) => key)) : signers.some(isLiveSigner)) return true;
  const committed = [...files.map(({ x }) => x), ...(first?.signing ?? [])];
  return committed.length > 0 && !(await hasLiveSigner(committed));
}

async function againstSite(built: string | undefined, keys: CommittedKeys, url: string, env: Env): Promise<Finding[]> {
  const live = (await readLive('v1/root.jws', url, env)) ?? '';
  const [[liveSigner, ...cosigners], signers] = [signersOf(live), signersOf(built)];
  // A host may answer any path with a page of its own.
  if (payloadOf(live) === undefined) return [];
  if (built === undefined)
    return stop('This build is not signed, although the last one was.', `${SET_SECRET} ${TO_STOP}`);
  const version = listsNamedBy(live);
  const isLiveSigner = (kid: unknown): boolean => [liveSigner, ...cosigners].includes(kid);
  if (version === 0 && !(await leadsOnFrom(isLiveSigner, signers, keys)))
    return keys.lists.length > 0
      ? stop(
          `No key of the live site signs ${keyListFile(1)}, so apps would refuse it.`,
          'Delete it, and run `plugdex rotate` again, also --with the key that they have.',
        )
      : stop(
          'This build is signed with another key than the live site.',
          `${SET_SECRET} To change keys, use \`plugdex rotate\`. If no app has the old one, commit the new public key in its place.`,
        );

  const published =
    version > 0
      ? skimJsonObject(Buffer.from((await readLive(publishedKeyList(version), url, env)) ?? ''), DEFAULT_LIMITS)
      : {};
  const own = keys.lists[version - 1];
  // A thief's later list must not hold back the deployment that replaces it. A first one cannot be told from our own.
  const roots = keys.lists[version - 2]?.root;
  if (
    isKeyList(published, version) &&
    (!own || statementOf(own) !== statementOf(published)) &&
    (await isSignedBy(published, roots ?? published.root))
  )
    return stop(
      `The live site has a list ${version} of keys that the tree has lost or changed. Apps never go back from it.`,
      `Restore ${keyListFile(version)} from git, and add to it with \`plugdex rotate\`. If a thief put it there, start Publish by hand with "unsigned".`,
    );
  return liveSigner === signers[0]
    ? []
    : [
        finding(
          'signature-lost',
          'This build is first signed with another key than the live site. An app whose client knows no lists of keys needs the new one.',
          'If such apps have only the old key, and it has not leaked, put it back into the secret.',
        ),
      ];
}

/** @param mayDiffer A maintainer has said that the live site's signature need not be kept. */
export async function guardSignature(
  { tree, settings: { url }, env }: Registry,
  mayDiffer = false,
): Promise<Finding[]> {
  const [built, keys] = [tree.read('dist/v1/root.jws', Infinity)?.toString(), await readCommittedKeys(tree)];
  const findings = await againstTree(built, keys);
  if (hasErrors(findings) || !url || mayDiffer) return findings;
  try {
    return [...findings, ...(await againstSite(built, keys, url, env))];
  } catch (error) {
    // A site that is down, or not there yet, must not hold back the deployment that may mend it.
    return [...findings, ...findingsOf(error).map(asWarning)];
  }
}
