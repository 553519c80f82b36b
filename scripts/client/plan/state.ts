/** All that a folder of plugins knows, as plain data. */
import type { PublishedPlugin } from '../../model/published/v1.js';
import { differs, own, withoutUndefined } from '../../util/plain-data.js';
import { compareText } from '../../util/text.js';
import type { Release } from '../resolve/options.js';

export interface Address {
  url: string;
  /** The name of the variable that holds its header, and never the value. */
  header_env?: string;
}

export interface KnownRegistry extends Address {
  keys?: string[];
  /** The last list of keys that the folder has seen. It outlasts the cache, and holds for mirrors too. */
  key_list?: { version: number; statement: string };
  /** The mirror that it was last read from. */
  mirror?: Address;
}

/** One installed plugin, as both the folder and its lock file record it. */
export interface Locked {
  version: string;
  /** Absent if it is not known where the plugin came from. */
  registry?: string;
  pin?: string;
  skip?: string[];
  permissions: string[];
  dependencies: Record<string, string>;
  /** For every platform. */
  packages: { platform?: string; sha256: string }[];
}

export interface HeardWithdrawal {
  registry: string;
  id: string;
  version: string;
  reason: string;
  security?: boolean;
  /** Of the root that told of it. Only a later root can take it back. */
  serial: number;
  key_list?: number;
}

export interface Receipt {
  id: string;
  version: string;
  /** What the caller agreed to. */
  permissions: string[];
  dependencies: Record<string, string>;
  sha256: string;
  /** The address of the registry that it came from, where that is known. */
  registry?: string;
  pin?: string;
  skip?: string[];
}

/** With the hash of the package that this machine has. */
export type Present = Locked & { sha256: string };

export interface FolderState {
  /** The first is the one to ask when none is named. */
  registries: KnownRegistry[];
  hostVersion?: string;
  platform?: string;
  plugins: ReadonlyMap<string, Present>;
  withdrawals: HeardWithdrawal[];
}

/** What is to become of one plugin. Without `to` it goes, and without `release` its files stay as they are. */
export interface PluginStep {
  id: string;
  to?: Present;
  release?: Release;
}

export const receiptsOf = ({ plugins }: Pick<FolderState, 'plugins'>): Receipt[] =>
  [...plugins].map(([id, { version, permissions, dependencies, sha256, registry, pin, skip }]) =>
    withoutUndefined({ id, version, permissions, dependencies, sha256, registry, pin, skip }),
  );

export const listedPackages = (plugin: PublishedPlugin | undefined, version: string): Locked['packages'] =>
  (plugin?.versions.find((each) => each.version === version)?.packages ?? []).map(({ platform, sha256 }) => ({
    platform,
    sha256,
  }));

/** Whether a registry lists the very bytes that are installed, as their origin or a copy of it does. */
export const listsBytes = (plugin: PublishedPlugin | undefined, { version, sha256 }: Present): boolean =>
  listedPackages(plugin, version).some((each) => each.sha256 === sha256);

export const withdrawalOf = (
  { withdrawals }: FolderState,
  id: string,
  { registry, version }: Pick<Locked, 'registry' | 'version'>,
): HeardWithdrawal | undefined =>
  withdrawals.find((each) => each.id === id && each.version === version && each.registry === registry);

export function afterSteps(state: FolderState, steps: readonly PluginStep[]): FolderState {
  const plugins = new Map(state.plugins);
  for (const { id, to } of steps) {
    if (to) plugins.set(id, to);
    else plugins.delete(id);
  }
  return { ...state, plugins: new Map([...plugins].sort(([a], [b]) => compareText(a, b))) };
}

/** Whether another run has changed one of these plugins, one that they need, or one that needs them. */
export function isPlanOutdated(steps: readonly PluginStep[], planned: FolderState, now: FolderState): boolean {
  const ids = steps.map(({ id }) => id);
  const near = new Set([...ids, ...steps.flatMap(({ to }) => Object.keys(to?.dependencies ?? {}))]);
  const bearing = (state: FolderState): unknown => [
    state.hostVersion,
    state.platform,
    state.withdrawals.filter(({ id }) => ids.includes(id)),
    receiptsOf(state).filter(
      ({ id, dependencies }) => near.has(id) || ids.some((each) => own(dependencies, each) !== undefined),
    ),
  ];
  return steps.length > 0 && differs(bearing(planned), bearing(now));
}
