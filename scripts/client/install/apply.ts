/** Carries out a choice of versions: consent, downloads, and then one commit. */
import { basename, join } from 'node:path';
import { describePermission, uncovered } from '../../model/plugin/permissions.js';
import { discard, stageFolder } from '../../util/fs/atomic.js';
import { differs, own, unique } from '../../util/plain-data.js';
import type { DescribedPermission, RegistryClient } from '../client.js';
import type { DownloadOptions } from '../download.js';
import { RegistryError } from '../errors.js';
import type { Release } from '../resolve/options.js';
import { commitSwaps, exclusively, type Swap } from './folder/commit.js';
import { assertInstalledByUs, readReceipt, readReceipts, type Receipt } from './folder/receipts.js';
import { filesOfPackage, unpackInto } from './folder/unpack.js';
import type { Handover } from './folder/user-files.js';

export interface ConsentRequest {
  id: string;
  version: string;
  /** The installed version, if any. */
  from?: string;
  addedPermissions: string[];
  /** The same, each with the registry's words for it and its risk. */
  permissions: DescribedPermission[];
}

export interface ApplyOptions extends DownloadOptions {
  dir: string;
  /** Asked before any download, if a plugin or a dependency would get a permission that it does not have. */
  consent?: (requests: ConsentRequest[]) => boolean | Promise<boolean>;
}

/** The words are a help, so a registry that cannot give them stops nobody from being asked. */
async function described(client: RegistryClient, names: string[]): Promise<DescribedPermission[]> {
  try {
    return await client.describePermissions(names);
  } catch (error) {
    if (!(error instanceof RegistryError)) throw error;
    return names.map((name) => ({ name, ...describePermission(name, {}) }));
  }
}

/** What is left without consent: nothing, or all that was asked for. */
export async function askConsent(
  client: RegistryClient,
  releases: readonly Release[],
  installed: readonly Receipt[],
  { consent }: ApplyOptions,
  agreed: Set<string>,
): Promise<ConsentRequest[]> {
  const wanted = releases.flatMap(({ id, version, permissions }) => {
    const present = installed.find((each) => each.id === id);
    const addedPermissions = uncovered(permissions, present?.permissions);
    return addedPermissions.some((name) => !agreed.has(`${id} ${name}`))
      ? [{ id, version, from: present?.version, addedPermissions }]
      : [];
  });
  if (wanted.length === 0) return [];
  const words = await described(client, unique(wanted.flatMap(({ addedPermissions }) => addedPermissions)));
  const requests = wanted.map((each) => ({
    ...each,
    permissions: words.filter(({ name }) => each.addedPermissions.includes(name)),
  }));
  if ((await consent?.(requests)) !== true) return requests;
  for (const { id, addedPermissions } of wanted) for (const name of addedPermissions) agreed.add(`${id} ${name}`);
  return [];
}

/** What an installed plugin's package brought. For a receipt that does not say, that package is fetched again. */
export async function installedFiles(
  client: RegistryClient,
  id: string,
  { dir, signal }: ApplyOptions,
): Promise<Omit<Handover, 'after'>> {
  const receipt = readReceipt(dir, id);
  if (!receipt || receipt.files) return { before: receipt?.files };
  let isUnsafe: boolean | undefined;
  try {
    const { versions, unpack } = await client.get(id);
    const listed = versions.find(({ version }) => version === receipt.version);
    const pin = listed?.packages.find(({ sha256: hash }) => hash === receipt.sha256);
    isUnsafe = listed?.yanked?.security;
    return {
      before:
        pin &&
        (await filesOfPackage(
          { ...receipt, package: pin, unpack },
          await client.download({ package: pin }, { signal }),
        )),
      isUnsafe,
    };
  } catch (error) {
    if (!(error instanceof RegistryError)) throw error;
    return { isUnsafe };
  }
}

/**
 * Returns the files that were set aside, or undefined, with nothing changed, if the folder is no longer as `installed`
 * has it. The choice then has to be made again.
 */
export async function applyReleases(
  client: RegistryClient,
  releases: readonly Release[],
  installed: readonly Receipt[],
  options: ApplyOptions,
): Promise<string[] | undefined> {
  const { dir, onProgress, signal } = options;
  if (releases.length === 0) return [];
  const staged: string[] = [];
  try {
    const swaps: Swap[] = [];
    for (const release of releases) {
      const bytes = await client.download(release, { onProgress, signal });
      const folder = stageFolder(join(dir, release.id));
      staged.push(folder);
      const after = await unpackInto(folder, release, bytes);
      const before = await installedFiles(client, release.id, options);
      swaps.push({ id: release.id, staged: basename(folder), after, ...before });
    }
    signal?.throwIfAborted();
    return exclusively(dir, () => {
      const now = readReceipts(dir);
      for (const { id } of releases) assertInstalledByUs(dir, id, now);
      return bearsOn(releases, now, installed) ? undefined : commitSwaps(dir, swaps);
    });
  } finally {
    for (const folder of staged) discard(folder);
  }
}

/** Whether another run has changed one of these plugins, one that they need, or one that needs them. */
function bearsOn(releases: readonly Release[], now: readonly Receipt[], before: readonly Receipt[]): boolean {
  const [ids, needed] = [
    releases.map(({ id }) => id),
    releases.flatMap(({ dependencies }) => Object.keys(dependencies)),
  ];
  const related = (receipts: readonly Receipt[]): Receipt[] =>
    receipts.filter(
      ({ id, dependencies }) =>
        ids.includes(id) || needed.includes(id) || ids.some((each) => own(dependencies, each) !== undefined),
    );
  return differs(related(now), related(before));
}

const MOST_ATTEMPTS = 5;

export async function untilSettled<T>(attempt: (agreed: Set<string>) => Promise<T | undefined>): Promise<T> {
  const agreed = new Set<string>();
  for (let tried = 0; tried < MOST_ATTEMPTS; tried++) {
    const outcome = await attempt(agreed);
    if (outcome !== undefined) return outcome;
  }
  throw new RegistryError('in-use', 'Other programs keep changing the same plugins, so nothing was installed.');
}
