/** Wires the commands that work on a folder of plugins to the library. */
import { existsSync, realpathSync } from 'node:fs';
import { join, sep } from 'node:path';
import { clientsOfFolder, type ClientWish } from '../client/install/folder-clients.js';
import { checkInstalled, type FolderReport, type InstalledStatus, listInstalled } from '../client/install/index.js';
import type { FolderClient } from '../client/install/meet.js';
import { LOCK_FILE } from '../client/plan/lock.js';
import { TRACKED_FEED } from '../model/config/settings.js';
import { CONFIG_FILE } from '../registry/read/load-settings.js';
import { asWarning, Failure, type Finding, finding, misuse, refusal } from '../util/findings/finding.js';
import { unlessMissing } from '../util/fs/system-error.js';
import { nearest, quote, quoteAll, withFullStop } from '../util/text.js';
import type { Context, Option } from './command.js';
import {
  accessFrom,
  accessOptions,
  type Answer,
  type ClientFlags,
  connector,
  ENVIRONMENT_OPTIONS,
  findingOfClient,
} from './registry-client.js';

export type FolderFlags = ClientFlags & { dir: string };

export const DIR_OPTION: Option = { flags: '--dir <dir>', help: "the app's plugin folder", required: true };
export const FOLDER_OPTIONS: Option[] = [
  DIR_OPTION,
  ...accessOptions({
    help: "the registry's address, or a mirror's folder (default: the one that the folder remembers)",
  }),
  ...ENVIRONMENT_OPTIONS,
];

export interface OpenFolder {
  /** For each call of the library. */
  options: { dir: string; hostVersion?: string; platform?: string };
  /** The first is the one that the flags name, or else the folder's own. */
  clients: FolderClient[];
  diagnostics: Finding[];
}

/** An installed plugin among a registry's entries would stop that from building. */
function assertNoRegistry(dir: string): void {
  const isRoot = (folder: string): boolean =>
    existsSync(join(folder, CONFIG_FILE)) || existsSync(join(folder, 'dist', TRACKED_FEED));
  const real = unlessMissing(() => realpathSync(dir)) ?? dir;
  const around = [...`${real}${sep}`.matchAll(/[\\/]plugins(?=[\\/])/gi)].map(({ index }) => real.slice(0, index));
  const root = [real, ...around].find(isRoot);
  if (root !== undefined)
    throw misuse(
      `${dir} is part of the registry in ${root}, and no place to install plugins.`,
      "Give your app's own plugin folder as --dir.",
    );
}

export async function openFolder(
  context: Context,
  flags: FolderFlags,
  diagnostics: Finding[],
  more: Pick<ClientWish, 'mayAdd' | 'lock' | 'id'> = {},
): Promise<OpenFolder> {
  const options = { dir: context.path(flags.dir), hostVersion: flags.hostVersion, platform: flags.platform };
  if (more.mayAdd ?? more.lock) assertNoRegistry(options.dir);
  const [named, connect] = [accessFrom(context, flags), connector(context, flags, diagnostics)];
  return { options, diagnostics, clients: await clientsOfFolder({ dir: options.dir, named, connect, ...more }) };
}

export function firstClient({ clients: [client], options }: OpenFolder): FolderClient {
  if (client) return client;
  throw misuse(
    `${options.dir} does not remember a registry.`,
    'Pass --registry with its address, and --key if it is signed. The folder then remembers both.',
  );
}

function adviceOn({ id, update, heldBack, pin, passedOver }: InstalledStatus): string {
  const left = passedOver.find(({ reason }) => reason === 'rolled-back')?.version;
  if (update) return `Run \`plugdex update\` to change to ${update.version}.`;
  if (heldBack !== undefined)
    return `Its pin ${pin ?? ''} holds back ${heldBack}. Run \`plugdex install ${id} --no-pin\`.`;
  if (left !== undefined)
    return `\`update\` passes over ${left}, since you rolled it back. \`plugdex install ${id}@${left}\` takes it again.`;
  return `Run \`plugdex update\`. If it stays, save your files from its folder, and run \`plugdex uninstall ${id}\`.`;
}

function warningsOf({ plugins, errors, unlocked, otherKeys }: FolderReport, wasAsked: boolean): Finding[] {
  const unchecked = (why: string, hint: string): Finding =>
    finding('registry-stale', `It is not known whether an installed version has been withdrawn. ${why}`, hint);
  const strays = plugins.filter(({ registry }) => registry === undefined);
  return [
    ...errors
      .map((error) => findingOfClient(error))
      .map((each) => (each.file === null ? unchecked(each.message, each.hint) : asWarning(each))),
    ...(wasAsked ? strays : []).map(({ id }) =>
      finding(
        'other-registry',
        `It is not known which registry ${id} came from, so it gets no updates and no word of withdrawals.`,
        `Run \`plugdex install ${id}\` with the --registry that lists it.`,
      ),
    ),
    ...(!wasAsked && strays.length > 0 ? [unchecked('The folder remembers no registry.', 'Pass --registry.')] : []),
    ...(unlocked.length > 0
      ? [
          finding(
            'lock-differs',
            `${LOCK_FILE} and the folder differ in ${quoteAll(unlocked)}.`,
            '`plugdex install` with no id follows the lock file. To change that file instead, install or uninstall each by its id.',
          ),
        ]
      : []),
    ...otherKeys.map((url) =>
      finding(
        'lock-differs',
        `${LOCK_FILE} has another key for ${url} than this folder, which keeps its own.`,
        `If the registry's maintainers have given out that key, run \`plugdex update --registry ${url} --key KEY\` once. If not, undo that change to the file.`,
      ),
    ),
    ...plugins
      .filter(({ listing }) => listing === 'unreadable')
      .map(({ id }) =>
        unchecked(
          `The listing of ${id} cannot be read.`,
          "If that lasts, tell the registry's maintainers. A mirror may not hold it.",
        ),
      ),
    ...plugins
      .filter(({ isOtherPackage }) => isOtherPackage)
      .map(({ id, installed }) =>
        finding(
          'installed-unlisted',
          `${id}@${installed} is installed, but its registry does not list that package.`,
          `Caches can lag for ten minutes. If it lasts, that was deleted or never listed, and \`plugdex install ${id}\` takes a listed version, which may be lower.`,
        ),
      ),
    ...plugins.flatMap(({ id, installed, misfit }) =>
      misfit === undefined
        ? []
        : finding(
            'installed-unfit',
            `${id}@${installed} is installed, but ${withFullStop(misfit)}`,
            `\`plugdex install ${id}\` takes a version that fits.`,
          ),
    ),
    ...plugins
      .filter(({ yanked }) => yanked?.security)
      .map((status) =>
        finding(
          'installed-withdrawn',
          `${status.id}@${status.installed} is installed, and is withdrawn for security: ${withFullStop(String(status.yanked?.reason))}`,
          adviceOn(status),
        ),
      ),
  ];
}

const mirrorNotices = (plugins: readonly InstalledStatus[]): Finding[] =>
  [...new Map(plugins.map(({ registry, mirror }) => [registry, mirror]))].flatMap(([registry = '', mirror]) =>
    mirror === undefined
      ? []
      : finding(
          'registry-stale',
          `This folder reads ${registry} from its mirror ${mirror}.`,
          `Run \`plugdex mirror\` again, or go back to the registry with \`plugdex update --registry ${registry}\`.`,
        ),
  );

/** Asks after every installed plugin, and warns of those that are withdrawn for security. */
export async function checkFolder({ clients, options, diagnostics }: OpenFolder): Promise<InstalledStatus[]> {
  const report = await checkInstalled(clients, options);
  const needsNews =
    report.errors.length > 0 ||
    report.plugins.some(
      ({ yanked, listing, isOtherPackage }) =>
        yanked?.security === true || isOtherPackage === true || listing === 'unreadable',
    );
  const mirrors = mirrorNotices(needsNews ? report.plugins : []);
  const fresh = [...warningsOf(report, clients.length > 0), ...mirrors].filter(
    ({ message }) => !diagnostics.some((each) => each.message === message),
  );
  diagnostics.push(...fresh);
  return report.plugins;
}

/** Whatever becomes of the work, its user hears of what is withdrawn. */
export async function thenCheck(folder: OpenFolder, work: () => Promise<Answer> | Answer): Promise<Answer> {
  try {
    return await work();
  } finally {
    await checkFolder(folder);
  }
}

export function notInstalled(id: string, dir: string): Failure {
  const guess = nearest(
    id,
    listInstalled(dir).map((each) => each.id),
  );
  return refusal(
    'not-listed',
    `${quote(id)} is not installed in ${dir}.`,
    guess ? `The nearest id is ${quote(guess)}.` : '`plugdex list` shows what is.',
  );
}
