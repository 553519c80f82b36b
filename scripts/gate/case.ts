/** What the gate knows. Whatever could not be established says so, and is never filled with a default. */
import type { Account, Settings } from '../model/config/settings.js';
import type { CodeReading } from '../model/package/abilities.js';
import type { Block } from '../model/plugin/block.js';
import { findVersion, type Plugin, type Version } from '../model/plugin/plugin.js';
import type { Past, Refusal, Standing } from '../model/plugin/standing.js';
import type { Stranger } from '../model/plugin/strangers.js';
import type { RemoteRelease, Repository } from '../remote/sources/source.js';
import { type Finding, finding } from '../util/findings/finding.js';
import { type PluginChange, touchedVersions } from './plugin-change.js';

export interface Unknown {
  unknown: string;
}

export const isUnknown = (fact: unknown): fact is Unknown =>
  typeof fact === 'object' && fact !== null && 'unknown' in fact;

export const factUnknown = (message: string, file?: string | null): Finding =>
  finding('fact-unknown', message, 'A maintainer checks this by hand, or runs the review again.', { file });

export interface Actor {
  login: string;
  isRegistryMaintainer: boolean;
  /** It is `sync`, which speaks for whoever owns the repository now. */
  isSync: boolean;
  /** The block on the actor's own account. It takes away a registry maintainer's role too. */
  block?: Block;
}

/** How the actor stands to a plugin. */
export interface Ties {
  /** Named in `maintainers`. */
  isMaintainer: boolean | Unknown;
  /** Owns the plugin's repository today, or is a public member of the organisation that does. */
  ownsRepository: boolean | Unknown;
  /** Has the numeric id of the owner that the registry approved. */
  isApprovedOwner: boolean;
  /** The plugin's repository, wherever it has moved. */
  home?: Repository;
}

export interface PackageFacts {
  /** Absent means any. */
  platform?: string;
  nativeFiles: string[];
  /** What it makes the app fetch or install besides. */
  bringsIn: string[];
  /** Absent where code is not read. */
  code?: CodeReading;
  /** Of the archive, and of its files. */
  hashes: string[];
  /** Its manifest names its version, so its files cannot pass as those of another. */
  namesVersion: boolean;
}

export interface CopyFacts {
  /** The copy's files that the commit has otherwise, or not at all. */
  altered: string[];
  lacking: number;
  /** The commit is on the branch or tag that the entry names, and so is not a fork's. */
  isOwnCommit: boolean;
}

/** Another plugin, as users tell it apart. */
export interface Namesake {
  id: string;
  path: string;
  name: string;
  author: string;
}

export interface PluginFacts {
  /** Undefined for a registry maintainer and for `sync`, where the plugin is listed. */
  ties?: Ties;
  past: Past | Unknown;
  blocks: readonly Block[] | Unknown;
  /** What its server has now at each repository URL that an inspected version names. */
  repositories: ReadonlyMap<string, Repository | 'missing' | Unknown>;
  /** The maintainers whom the base knows only by login, with the ids that GitHub has for them. */
  identified: readonly Account[];
  /** By `keyOf`, for the versions that were opened. */
  packages: ReadonlyMap<string, PackageFacts[] | Unknown>;
  /** For each version that gets packages: the declined ones that it could be. */
  declined: ReadonlyMap<string, Refusal[] | Unknown>;
  strangers: readonly Stranger[];
  /** For each version that gets packages from a release off GitHub: that release, as its server has it. */
  releases: ReadonlyMap<string, RemoteRelease | Unknown>;
  /** For each version that gets packages, where releases must age: the hours since the last of them arrived. */
  ages: ReadonlyMap<string, number | Unknown>;
  /** For each new copy of a repository's folder, unless `sync` has just made it. */
  copies: ReadonlyMap<string, CopyFacts | Unknown>;
  /** By id: the plugin as it will be, and all that its versions need, directly or not. */
  dependencies: ReadonlyMap<string, Plugin>;
  /** By version: why a client could not install one that is newly on offer. */
  obstacles: ReadonlyMap<string, string>;
  /** The other plugins. Empty unless this one takes a name, an author or a folder. */
  others: readonly Namesake[];
  /** By hash: other plugins' `id@version`. Empty where a manifest ties each package to its plugin. */
  foreignBytes: ReadonlyMap<string, string>;
  /** Whether the actor owns a plugin in the author folder that this one joins. Undefined if it joins none. */
  ownsNeighbour?: boolean | Unknown;
  /** The origins at which GitHub serves release assets. */
  githubOrigins: readonly string[];
  settings: Settings;
}

export const keyOf = ({ entry, version }: Version): string => `${entry.id}@${version}`;

/** All that a rule may look at. */
export interface Case {
  change: PluginChange;
  actor: Actor;
  facts: PluginFacts;
  /** Undefined for a new plugin. */
  was?: Standing;
  /** Undefined if nothing of the plugin is left. */
  will?: Standing;
}

export interface VersionCase extends Case {
  version: Version;
  /** The same version at the base. */
  prior?: Version;
}

export type Rule = (subject: Case) => Finding[];

/** Applies a rule to each version that the change touches. */
export const eachVersion =
  (rule: (subject: VersionCase) => Finding[]): Rule =>
  (subject) =>
    touchedVersions(subject.change).flatMap((version) =>
      rule({ ...subject, version, prior: findVersion(subject.change.before, version.version) }),
    );

/** The repository at a URL, if its server was asked and has one there. */
export function confirmedRepository({ repositories }: PluginFacts, url: string): Repository | undefined {
  const fact = repositories.get(url);
  return fact === 'missing' || isUnknown(fact) ? undefined : fact;
}

export function openedPackages({ packages }: Pick<PluginFacts, 'packages'>, version: Version): PackageFacts[] {
  const fact = packages.get(keyOf(version));
  return fact === undefined || isUnknown(fact) ? [] : fact;
}
