import { describePermission, uncovered } from '../../model/plugin/permissions.js';
import { groupBy, unique } from '../../util/plain-data.js';
import type { DescribedPermission, RegistryClient } from '../client.js';
import { RegistryError } from '../errors.js';
import type { FolderState, PluginStep } from '../plan/state.js';
import type { Release } from '../resolve/options.js';
import { unlessAborted } from '../transport.js';

export interface ConsentRequest {
  id: string;
  version: string;
  /** The installed version, if any. */
  from?: string;
  addedPermissions: string[];
  /** The same, each with the registry's words for it and its risk. */
  permissions: DescribedPermission[];
}

/** Asked before any download, if a plugin or a dependency would get a permission that it does not have. */
export type Consent = (requests: ConsentRequest[]) => boolean | Promise<boolean>;

/** A step with the client of its registry. */
export type Order = PluginStep & { release: Release; client: RegistryClient };

/** The words are a help, so a registry that cannot give them stops nobody from being asked. */
async function described(
  client: RegistryClient,
  names: string[],
  signal?: AbortSignal,
): Promise<DescribedPermission[]> {
  try {
    return await client.describePermissions(names, { signal });
  } catch (error) {
    if (!(error instanceof RegistryError)) throw error;
    return names.map((name) => ({ name, ...describePermission(name, {}) }));
  }
}

/** Remembers the answers, so that a choice that is made again asks nothing twice. */
export class Agreement {
  readonly #agreed = new Set<string>();

  constructor(private readonly options: { consent?: Consent; signal?: AbortSignal }) {}

  /** What is left without consent: nothing, or all that was asked for. */
  async ask(orders: readonly Order[], { plugins }: FolderState): Promise<ConsentRequest[]> {
    const { consent, signal } = this.options;
    const requests: ConsentRequest[] = [];
    for (const group of groupBy(orders, ({ client }) => client.url).values()) {
      const wanted = group.flatMap(({ release: { id, version, permissions } }) => {
        const present = plugins.get(id);
        const addedPermissions = uncovered(permissions, present?.permissions);
        const isNew = addedPermissions.some((name) => !this.#agreed.has(`${id} ${name}`));
        return isNew ? { id, version, from: present?.version, addedPermissions } : [];
      });
      const names = unique(wanted.flatMap(({ addedPermissions }) => addedPermissions));
      const words = group[0] && names.length > 0 ? await described(group[0].client, names, signal) : [];
      requests.push(
        ...wanted.map((each) => ({
          ...each,
          permissions: words.filter(({ name }) => each.addedPermissions.includes(name)),
        })),
      );
    }
    if (requests.length > 0 && (await unlessAborted(consent?.(requests), signal)) !== true) return requests;
    for (const { id, addedPermissions } of requests)
      for (const name of addedPermissions) this.#agreed.add(`${id} ${name}`);
    return [];
  }

  async require(orders: readonly Order[], state: FolderState): Promise<void> {
    const wishes = (await this.ask(orders, state)).map(
      (each) => `${each.id}@${each.version} adds ${each.addedPermissions.join(', ')}`,
    );
    if (wishes.length > 0)
      throw new RegistryError('consent-required', `Not installed without consent: ${wishes.join('; ')}.`);
  }
}
