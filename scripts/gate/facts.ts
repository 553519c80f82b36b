import type { Repository } from '../github/repositories.js';
import type { Plugin, Version } from '../model/plugin.js';
import type { HostProfile } from '../model/settings.js';

/** What the gate knows. Whatever could not be established says so, and is never filled with a default. */
export interface Unknown {
  unknown: string;
}

export const isUnknown = (fact: unknown): fact is Unknown =>
  typeof fact === 'object' && fact !== null && 'unknown' in fact;

export type Ownership = 'owner' | 'stranger' | Unknown;

export interface Actor {
  login: string;
  isRegistryMaintainer: boolean;
}

/** What a change does to one plugin's folder. */
export interface PluginChange {
  id: string;
  path: string;
  /** At the base. */
  before?: Plugin;
  /** With the change applied to the base. */
  after?: Plugin;
  /** A plugin with this id that the same change removes from another folder. */
  movedFrom?: Plugin;
  /** The names of the version folders in which a file changes. */
  touched: string[];
  deleted: string[];
  /** Versions that are at the base, and whose package/ folder differs from there. */
  repacked: string[];
  /** Entries at the base that cannot be read, so that nothing can be compared with them. */
  unreadable: string[];
}

export interface PackageFacts {
  nativeFiles: string[];
  /** Whether the version that this one is compared with has native code. */
  hadNativeCode: boolean | Unknown;
}

export interface PluginFacts {
  /** Of the plugin at the base, or for a new plugin, of its repository. */
  ownership: Ownership;
  /** What GitHub has now at each repository URL that an inspected version names. */
  repositories: ReadonlyMap<string, Repository | 'missing' | Unknown>;
  /** By version. One is absent if its packages could not be read, which is a finding of its own. */
  packages: ReadonlyMap<string, PackageFacts>;
  /** The origins at which GitHub serves release assets. */
  githubOrigins: readonly string[];
  host: HostProfile;
}

/** The registry around a new plugin. */
export interface Neighbours {
  pluginPaths: readonly string[];
  /** Whether the actor owns a plugin in each author folder that the gate asked about. */
  folderOwnership: ReadonlyMap<string, Ownership>;
}

/** One changed version, with all that a rule may look at. */
export interface VersionCase {
  version: Version;
  /** The same version at the base. */
  prior?: Version;
  change: PluginChange;
  actor: Actor;
  facts: PluginFacts;
}

/** The repository at a URL, if GitHub was asked and has one there. */
export function confirmedRepository({ repositories }: PluginFacts, url: string): Repository | undefined {
  const fact = repositories.get(url);
  return fact === 'missing' || isUnknown(fact) ? undefined : fact;
}
