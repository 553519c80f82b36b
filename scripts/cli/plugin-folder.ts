/** An app's plugin folder, which remembers where its plugins came from. */
import { join } from 'node:path';
import { type RegistryClient, RegistryError, type UpdateStatus } from '../client/index.js';
import { listInstalled, type Receipt } from '../client/install/index.js';
import { uncovered } from '../model/plugin/permissions.js';
import { Failure, type Finding, finding, findingsOf, misuse, refusal } from '../util/findings/finding.js';
import { parseJson } from '../util/formats/json.js';
import { writeFileAtomic } from '../util/fs/atomic.js';
import { readLimited } from '../util/fs/file-tree.js';
import { isRecord, isStringList, toJsonFile } from '../util/plain-data.js';
import { nearest, quote, withFullStop } from '../util/text.js';
import type { Context, Option, Outcome } from './command.js';
import {
  type Access,
  accessFrom,
  type Answer,
  answering,
  type ClientFlags,
  clientOptions,
  connect,
  findingOfClient,
} from './registry-client.js';

const FILE = '.plugdex-registries.json';

/** The first is the folder's own, and has every plugin that nothing else names. */
type Remembered = Access & { plugins?: string[] };

interface Memory {
  registries: Remembered[];
  /** Plugins that were there before the folder remembered a registry, and that came from another. */
  unknown_origin?: string[];
}

export type FolderFlags = ClientFlags & { dir: string };

export const FOLDER_OPTIONS: Option[] = [
  { flags: '--dir <dir>', help: "the app's plugin folder", required: true },
  ...clientOptions({ help: "the registry's address (default: the one that the folder remembers)" }),
];

function readMemory(dir: string): Memory {
  const file = join(dir, FILE);
  const bytes = readLimited(file, 1024 * 1024);
  const value = bytes ? parseJson(bytes, file, 8) : { registries: [] };
  const isSound = (each: unknown): each is Remembered =>
    isRecord(each) &&
    typeof each.url === 'string' &&
    [each.keys, each.plugins].every((list) => list === undefined || isStringList(list));
  // Going on without it would go on without its key.
  if (isRecord(value) && Array.isArray(value.registries) && value.registries.every(isSound))
    return {
      registries: value.registries,
      unknown_origin: isStringList(value.unknown_origin) ? value.unknown_origin : [],
    };
  throw misuse(`${file} is damaged.`, 'Delete it, and give --registry and --key again.');
}

export class PluginFolder {
  readonly dir: string;
  readonly #given: Partial<Access>;
  #registries: Remembered[];
  #unknownOrigin: string[];
  /** No command has told the folder before where its plugins come from. */
  readonly isNew: boolean;

  /** @param mayMove An unknown --registry is the folder's own at a new address, and not a further one. */
  constructor(
    private readonly context: Context,
    flags: FolderFlags,
    private readonly diagnostics: Finding[],
    mayMove: boolean,
  ) {
    this.dir = context.path(flags.dir);
    const memory = readMemory(this.dir);
    this.#registries = memory.registries;
    this.#unknownOrigin = memory.unknown_origin ?? [];
    this.isNew = memory.registries.length === 0;
    const given = accessFrom(context, flags);
    this.#given = {
      ...given,
      url: given.url === undefined ? this.#registries[0]?.url : connect(context, { url: given.url }).url,
    };
    const { url } = this.#given;
    if (url === undefined) return;
    const known = this.#registries.find((each) => each.url === url) ?? (mayMove ? this.#registries[0] : undefined);
    // The key stays, so that no flag drops the signature in passing. A header is a secret, and goes to no new address.
    // An install that names its registry says all that it wants.
    if (known && given.url !== undefined && !mayMove)
      Object.assign(known, { host_version: undefined, platform: undefined });
    if (known) Object.assign(known, known.url === url ? {} : { header_env: undefined }, this.#given);
    else this.#registries.push({ ...this.#given, url });
  }

  get installed(): Receipt[] {
    return listInstalled(this.dir);
  }

  /** The registry that the flags name, or else the folder's own. */
  client(): RegistryClient {
    const access = this.#registries.find(({ url }) => url === this.#given.url);
    if (!access)
      throw misuse(
        `${this.dir} does not remember a registry.`,
        'Pass --registry with its address, and --key if it is signed. The folder then remembers both.',
      );
    return connect(this.context, access, this.diagnostics);
  }

  /** The address of the registry that a plugin came from. */
  originOf(id: string): string | undefined {
    if (this.#unknownOrigin.includes(id)) return undefined;
    return (this.#registries.find(({ plugins }) => plugins?.includes(id)) ?? this.#registries[0])?.url;
  }

  /** Keeps these plugins from being taken for the folder's own registry's. */
  disown(ids: readonly string[]): void {
    this.#unknownOrigin = [...this.#unknownOrigin, ...ids];
  }

  /** The installed plugins, by the registry that they came from. */
  groups(): { client: RegistryClient; ids: string[] }[] {
    const ids = this.installed.map(({ id }) => id);
    return this.#registries
      .map((access) => ({ access, ids: ids.filter((id) => this.originOf(id) === access.url) }))
      .filter((group) => group.ids.length > 0)
      .map(({ access, ids: own }) => ({ client: connect(this.context, access, this.diagnostics), ids: own }));
  }

  /** Call it once a registry has answered, so that a mistyped address is not kept. */
  remember(url: string, changed: readonly { id: string }[]): void {
    const [present, fresh] = [this.installed.map(({ id }) => id), changed.map(({ id }) => id)];
    this.#registries = this.#registries.map((each, index) => ({
      ...each,
      plugins:
        index === 0
          ? undefined
          : [
              ...(each.plugins ?? []).filter((id) => present.includes(id) && !fresh.includes(id)),
              ...(each.url === url ? fresh : []),
            ],
    }));
    this.#unknownOrigin = this.#unknownOrigin.filter((id) => present.includes(id) && !fresh.includes(id));
    const text = toJsonFile({
      registries: this.#registries,
      unknown_origin: this.#unknownOrigin.length > 0 ? this.#unknownOrigin : undefined,
    } satisfies Memory);
    if (readLimited(join(this.dir, FILE), Infinity)?.toString() !== text) writeFileAtomic(join(this.dir, FILE), text);
  }

  /** Asks after every installed plugin, and warns of those that are withdrawn for security. It never fails for a registry's fault. */
  async check(): Promise<UpdateStatus[]> {
    const { installed } = this;
    const statuses: UpdateStatus[] = [];
    const unchecked = (why: string, hint: string): unknown =>
      this.diagnostics.push(
        finding('registry-stale', `It is not known whether an installed version has been withdrawn. ${why}`, hint),
      );
    if (this.#registries.length === 0 && installed.length > 0)
      unchecked('The folder remembers no registry.', 'Pass --registry.');
    for (const { id } of installed.filter((each) => this.#unknownOrigin.includes(each.id)))
      this.diagnostics.push(
        finding(
          'other-registry',
          `It is not known which registry ${id} came from, so it gets no updates and no word of withdrawals.`,
          `Run \`plugdex install ${id}\` with the --registry that lists it.`,
        ),
      );
    try {
      for (const { client, ids } of this.groups()) {
        const all = await client.checkUpdates(installed).catch((error: unknown) => {
          if (!(error instanceof RegistryError)) throw error;
          unchecked(error.message, findingOfClient(error).hint);
        });
        // Some can move only together, which asking after each alone does not show.
        const joint =
          all &&
          (await client.resolveUpdates(installed, { ids }).then(
            ({ order }) => order,
            () => [],
          ));
        for (const status of (all ?? []).filter(({ id }) => ids.includes(id))) {
          const release = joint?.find(({ id }) => id === status.id);
          const addedPermissions = uncovered(
            release?.permissions,
            installed.find(({ id }) => id === status.id)?.permissions,
          );
          statuses.push({
            ...status,
            update: status.update ?? (release && { ...release, order: [], passedOver: [], addedPermissions }),
          });
        }
      }
    } catch (error) {
      for (const { message, hint } of findingsOf(error)) unchecked(message, hint);
    }
    for (const { id, installed: version, yanked, update } of statuses.filter((each) => each.yanked?.security)) {
      const advice = update
        ? `Run \`plugdex update\` to change to ${update.version}.`
        : `Run \`plugdex update\`, and if it stays, \`plugdex uninstall ${id}\`.`;
      this.diagnostics.push(
        finding(
          'installed-withdrawn',
          `${id}@${version} is installed, and is withdrawn for security: ${withFullStop(String(yanked?.reason))}`,
          advice,
        ),
      );
    }
    return statuses;
  }
}

/** Whatever becomes of the work, its user hears of what is withdrawn. */
export const inFolder = (
  context: Context,
  flags: FolderFlags,
  mayMove: boolean,
  work: (folder: PluginFolder, diagnostics: Finding[]) => Promise<Answer> | Answer,
): Promise<Outcome> =>
  answering(async (diagnostics) => {
    const folder = new PluginFolder(context, flags, diagnostics, mayMove);
    try {
      return await work(folder, diagnostics);
    } finally {
      await folder.check();
    }
  });

export function notInstalled(id: string, { dir, installed }: PluginFolder): Failure {
  const guess = nearest(
    id,
    installed.map((each) => each.id),
  );
  return refusal(
    'not-listed',
    `${quote(id)} is not installed in ${dir}.`,
    guess ? `The nearest id is ${quote(guess)}.` : '`plugdex list` shows what is.',
  );
}
