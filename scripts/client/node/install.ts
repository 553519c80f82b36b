import { lstatSync, mkdirSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { removeFolder, type StagedFolder, stageFolder, writeInside } from '../../files/atomic.js';
import { unlessMissing } from '../../files/system-error.js';
import { Failure } from '../../model/finding.js';
import { uncovered } from '../../model/permissions.js';
import { isLitter, isReceiptPath, RECEIPT_FILE } from '../../model/portable.js';
import { isPluginId } from '../../model/published.js';
import { DEFAULT_LIMITS } from '../../model/settings.js';
import { own, toJsonFile } from '../../model/values.js';
import { findWrapper } from '../../model/wrapper.js';
import { readArchive } from '../../packages/archive.js';
import { contentsOfArchive } from '../../packages/contents.js';
import type { DownloadOptions, RegistryClient, ResolveOptions } from '../client.js';
import { type PassedOver, RegistryError } from '../errors.js';
import type { Release } from '../resolve.js';
import { listInstalled, type Receipt } from './receipts.js';

export interface ConsentRequest {
  id: string;
  version: string;
  /** The installed version, if any. */
  from?: string;
  addedPermissions: string[];
}

export interface InstallOptions extends Omit<ResolveOptions, 'installed'>, DownloadOptions {
  dir: string;
  /** Asked once, before any download, if the plugin or a dependency would get a permission that it does not have. */
  consent?: (requests: ConsentRequest[]) => boolean | Promise<boolean>;
}

export interface InstallResult {
  version: string;
  path: string;
  /** What was installed or replaced, dependencies first. Empty if all was in place. */
  changed: Release[];
  passedOver: PassedOver[];
}

export function currentPlatform(): string {
  const names: Record<string, string> = {
    darwin: 'macos',
    win32: 'windows',
    ia32: 'x86',
    ppc64: process.platform === 'linux' ? 'ppc64le' : 'ppc64',
  };
  return `${names[process.platform] ?? process.platform}-${names[process.arch] ?? process.arch}`;
}

function assertOurs(dir: string, id: string, installed: readonly Receipt[]): void {
  const found = unlessMissing(() => lstatSync(join(dir, id)));
  if (found && (!found.isDirectory() || !installed.some((each) => each.id === id)))
    throw new RegistryError('not-ours', `${join(dir, id)} was not installed from a registry, so it is left alone.`);
}

async function unpack(
  { id, version, permissions, dependencies, package: { sha256 }, unpack: rules = {} }: Release,
  bytes: Uint8Array,
  folder: string,
): Promise<void> {
  try {
    const archive = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const limits = { ...DEFAULT_LIMITS, backslashes: rules.backslashes };
    const paths = rules.wrapper ? [...(await contentsOfArchive(archive, limits, () => false)).files.keys()] : [];
    const wrapper = findWrapper(
      paths.filter((path) => !isLitter(path)),
      rules.wrapper?.length ? rules.wrapper : 'any',
    );
    await readArchive(archive, limits, async ({ path: packed, executable, body }) => {
      const path = packed.slice(wrapper.length);
      // Only litter can lie beside a wrapper. It has to be read all the same.
      if (!packed.startsWith(wrapper)) return void (await buffer(Readable.from(body)));
      if (isReceiptPath(path)) throw new RegistryError('unsafe-package', `The package of ${id} holds ${RECEIPT_FILE}.`);
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      await writeFile(join(folder, path), body, { flag: 'wx', mode: executable ? 0o755 : 0o644 });
    });
  } catch (error) {
    throw error instanceof Failure
      ? new RegistryError('unsafe-package', `${id}@${version}: ${error.message}`, { cause: error })
      : error;
  }
  writeInside(folder, RECEIPT_FILE, toJsonFile({ id, version, permissions, dependencies, sha256 } satisfies Receipt));
}

/** Installs a plugin and its dependencies, each into `dir/{id}`. Nothing is replaced until all are verified and unpacked. */
export async function install(
  client: RegistryClient,
  id: string,
  { dir: given, consent, onProgress, signal, ...wishes }: InstallOptions,
): Promise<InstallResult> {
  const dir = resolve(given);
  const installed = listInstalled(dir);
  const { version, order, passedOver } = await client.resolve(id, {
    ...wishes,
    platform: wishes.platform ?? client.platform ?? currentPlatform(),
    installed,
  });
  const present = (release: Release): Receipt | undefined => installed.find((each) => each.id === release.id);
  const changed = order.filter(
    (release) => present(release)?.sha256 !== release.package.sha256 || present(release)?.version !== release.version,
  );
  for (const release of changed) assertOurs(dir, release.id, installed);

  const requests = changed
    .map((release): ConsentRequest => ({
      id: release.id,
      version: release.version,
      from: present(release)?.version,
      addedPermissions: uncovered(release.permissions, present(release)?.permissions),
    }))
    .filter(({ addedPermissions }) => addedPermissions.length > 0);
  if (requests.length > 0 && (await consent?.(requests)) !== true) {
    throw new RegistryError(
      'consent-required',
      `Not installed without consent: ${requests.map((each) => `${each.id}@${each.version} adds ${each.addedPermissions.join(', ')}`).join('; ')}.`,
    );
  }

  const staged: StagedFolder[] = [];
  try {
    for (const release of changed) {
      const bytes = await client.download(release, { onProgress, signal });
      const folder = stageFolder(join(dir, release.id));
      staged.push(folder);
      await unpack(release, bytes, folder.path);
    }
    for (const folder of staged) await folder.commit();
  } finally {
    for (const folder of staged) folder.discard();
  }
  return { version, path: join(dir, id), changed, passedOver };
}

/** Removes an installed plugin. Returns false if it was not there. Without `force`, one that others need stays. */
export function uninstall(id: string, { dir, force = false }: { dir: string; force?: boolean }): boolean {
  if (!isPluginId(id)) throw new RegistryError('invalid-argument', `${JSON.stringify(id)} is not a plugin id.`);
  const installed = listInstalled(dir);
  assertOurs(dir, id, installed);
  if (!installed.some((each) => each.id === id)) return false;
  const dependants = installed.filter(({ dependencies }) => own(dependencies, id) !== undefined).map((each) => each.id);
  if (dependants.length > 0 && !force)
    throw new RegistryError('in-use', `${id} is needed by ${dependants.join(', ')}.`);
  removeFolder(join(dir, id));
  return true;
}
