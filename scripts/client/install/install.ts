import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isPluginId } from '../../model/published/v1.js';
import { removeFolder } from '../../util/fs/atomic.js';
import { own } from '../../util/plain-data.js';
import type { RegistryClient, ResolveOptions } from '../client.js';
import { type PassedOver, RegistryError } from '../errors.js';
import type { Environment, Release } from '../resolve/options.js';
import {
  type ApplyOptions,
  applyReleases,
  askConsent,
  type ConsentRequest,
  installedFiles,
  untilSettled,
} from './apply.js';
import { exclusively, listInstalled } from './folder/commit.js';
import { assertInstalledByUs, readReceipts, type Receipt } from './folder/receipts.js';
import { isDamaged } from './folder/user-files.js';

export interface InstallOptions extends Omit<ResolveOptions, 'installed'>, ApplyOptions {}

export interface InstallResult {
  version: string;
  path: string;
  /** What was installed, replaced or mended, dependencies first. Empty if all was in place. */
  changed: Release[];
  passedOver: PassedOver[];
  /** Where files now are whose place a package has taken. */
  setAside: string[];
}

export interface UpdateOptions extends Environment, ApplyOptions {
  /** The default is all. */
  ids?: readonly string[];
}

export interface UpdateResult extends Pick<InstallResult, 'changed' | 'passedOver' | 'setAside'> {
  /** What was not taken for lack of consent. */
  withheld: ConsentRequest[];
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

const environmentOf = (client: RegistryClient, { hostVersion, platform }: Environment): Environment => ({
  hostVersion,
  platform: platform ?? client.platform ?? currentPlatform(),
});

async function needsWork(
  client: RegistryClient,
  release: Release,
  installed: readonly Receipt[],
  options: ApplyOptions,
): Promise<boolean> {
  const present = installed.find(({ id }) => id === release.id);
  if (present?.sha256 !== release.package.sha256 || present.version !== release.version) return true;
  const { before } = await installedFiles(client, release.id, options);
  return before !== undefined && isDamaged(join(options.dir, release.id), before);
}

/** Installs a plugin and its dependencies, each into `dir/{id}`. Nothing is replaced until all are verified and unpacked. */
export function install(client: RegistryClient, id: string, given: InstallOptions): Promise<InstallResult> {
  const options = { ...given, dir: resolve(given.dir) };
  const { dir, range } = options;
  return untilSettled(async (agreed) => {
    const installed = listInstalled(dir);
    const { version, order, passedOver } = await client.resolve(id, {
      ...environmentOf(client, options),
      range,
      installed,
    });
    const changed: Release[] = [];
    for (const release of order) if (await needsWork(client, release, installed, options)) changed.push(release);
    for (const release of changed) assertInstalledByUs(dir, release.id, readReceipts(dir));

    const refused = await askConsent(client, changed, installed, options, agreed);
    if (refused.length > 0) {
      const wishes = refused.map((each) => `${each.id}@${each.version} adds ${each.addedPermissions.join(', ')}`);
      throw new RegistryError('consent-required', `Not installed without consent: ${wishes.join('; ')}.`);
    }
    const setAside = await applyReleases(client, changed, installed, options);
    return setAside && { version, path: join(dir, id), changed, passedOver, setAside };
  });
}

/** Updates the installed plugins together. Without consent, it still takes every update that needs none. */
export function update(client: RegistryClient, given: UpdateOptions): Promise<UpdateResult> {
  const options = { ...given, dir: resolve(given.dir) };
  const { dir, ids } = options;
  let withheld: ConsentRequest[] = [];
  return untilSettled(async (agreed) => {
    const installed = listInstalled(dir);
    const absent = ids?.find((id) => !installed.some((each) => each.id === id));
    if (absent !== undefined)
      throw new RegistryError('invalid-argument', `${JSON.stringify(absent)} is not installed in ${dir}.`);
    const request = { ...environmentOf(client, options), ids };
    const best = await client.resolveUpdates(installed, request);
    if (withheld.length === 0) withheld = await askConsent(client, best.order, installed, options, agreed);
    const { order } =
      withheld.length > 0 ? await client.resolveUpdates(installed, { ...request, keepPermissions: true }) : best;
    const setAside = await applyReleases(client, order, installed, options);
    return setAside && { changed: order, passedOver: best.passedOver, setAside, withheld };
  });
}

/** Removes an installed plugin. Returns false if it was not there. Without `force`, one that others need stays. */
export function uninstall(id: string, { dir, force = false }: { dir: string; force?: boolean }): boolean {
  if (!isPluginId(id)) throw new RegistryError('invalid-argument', `${JSON.stringify(id)} is not a plugin id.`);
  return (
    existsSync(dir) &&
    exclusively(dir, () => {
      const installed = readReceipts(dir);
      assertInstalledByUs(dir, id, installed);
      if (!installed.some((each) => each.id === id)) return false;
      const dependants = installed
        .filter(({ dependencies }) => own(dependencies, id) !== undefined)
        .map((each) => each.id);
      if (dependants.length > 0 && !force)
        throw new RegistryError('in-use', `${id} is needed by ${dependants.join(', ')}.`);
      removeFolder(join(dir, id));
      return true;
    })
  );
}
