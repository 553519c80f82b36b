/** A release that is yet to come, compared with what a registry publishes, by the gate's own rules. */
import { hasCode } from '../../client/errors.js';
import type { RegistryClient } from '../../client/index.js';
import { isUnknown, type PluginFacts, type Unknown } from '../../gate/case.js';
import { obstacleToInstalling } from '../../gate/facts/installability.js';
import { type PackageOpener, packagesOf } from '../../gate/facts/package-facts.js';
import { baselineOf } from '../../gate/install-steps.js';
import { judgePlugin, RULES } from '../../gate/judge.js';
import { adding } from '../../gate/plugin-change.js';
import type { Settings } from '../../model/config/settings.js';
import type { Entry } from '../../model/generated/entry.js';
import { areLoose, pinOfWhole } from '../../model/package/loose-files.js';
import { type Pin, pinsOf, versionOf } from '../../model/plugin/entry.js';
import {
  findEqualVersion,
  isPinned,
  newVersion,
  type Plugin,
  type Version,
  withVersion,
} from '../../model/plugin/plugin.js';
import { NO_PAST, standingOf } from '../../model/plugin/standing.js';
import type { PublishedPlugin } from '../../model/published/v1.js';
import { inspectArchive } from '../../packages/inspect-archive.js';
import { inspectLoose } from '../../packages/inspect-loose.js';
import { carriedOver, withPackageFacts } from '../../registry/write/carry-over.js';
import type { InspectedPackage } from '../../remote/sources/inspect-release.js';
import { type Finding, finding, unplaced } from '../../util/findings/finding.js';
import { withoutUndefined } from '../../util/plain-data.js';
import { messageOf } from '../../util/text.js';
import type { JudgedPackage } from './judge-package.js';

/** The other rules are about who asks, and about what only the registry's history or GitHub knows. */
const { reach, codeReach, installable, refusedVersions, reusedBytes, deprecation } = RULES;
const ABOUT_THE_PACKAGE = [reach, codeReach, installable, refusedVersions, reusedBytes, deprecation];

function asPlugin({ id, name, author, description, repository, deprecated, versions }: PublishedPlugin): Plugin {
  const shared = { id, name, author, description, repository, deprecated };
  return {
    id,
    path: id,
    versions: versions.map(({ packages, version, ...stated }) => {
      const files = packages[0]?.files?.map((pin) => ({ ...pin, size: pin.size ?? 0 }));
      const pins = packages.length > 0 && !files ? packages.map((pin) => ({ ...pin, size: pin.size ?? 0 })) : undefined;
      const source = packages[0]?.layout === 'wrapped' ? { kind: 'npm' as const } : undefined;
      return newVersion(
        id,
        withoutUndefined({
          ...stated,
          ...shared,
          latest_version: version,
          packages: pins,
          loose_files: files,
          released_from: source,
        }),
      );
    }),
  };
}

async function lookUp(client: RegistryClient, id: string): Promise<Plugin | undefined> {
  try {
    return asPlugin(await client.get(id));
  } catch (error) {
    // The root's absence has the same code, and must not read as a new plugin.
    if (!hasCode(error, 'not-found')) throw error;
    await client.list();
    return undefined;
  }
}

async function withDependencies(client: RegistryClient, plugin: Plugin): Promise<Map<string, Plugin>> {
  const [plugins, asked] = [new Map([[plugin.id, plugin]]), new Set([plugin.id])];
  for (const { versions } of plugins.values())
    for (const id of versions.flatMap(({ entry }) => Object.keys(entry.dependencies ?? {}))) {
      const needed = asked.size < asked.add(id).size && (await lookUp(client, id));
      if (needed) plugins.set(id, needed);
    }
  return plugins;
}

function openerFor(client: RegistryClient, settings: Settings, own: Version, judged: JudgedPackage): PackageOpener {
  const bytesOf = async ({ size, ...pin }: Pin): Promise<Buffer> =>
    Buffer.from(await client.download({ package: { ...pin, size: size === 0 ? undefined : size } }));
  const options = { settings, readsCode: true };
  async function download(pins: readonly Pin[]): Promise<InspectedPackage[]> {
    const all = await Promise.all(pins.map(async (pin) => ({ pin, bytes: await bytesOf(pin) })));
    const files = new Map(all.map(({ pin, bytes }) => [pin.name ?? '', bytes]));
    if (areLoose(pins)) return [{ pin: pinOfWhole(pins), inspection: await inspectLoose(files, options) }];
    return Promise.all(
      all.map(async ({ pin, bytes }) => ({
        pin: { ...pin, size: bytes.length },
        inspection: await inspectArchive(bytes, { ...options, isWrapped: pin.wrapped }, pin.platform),
      })),
    );
  }
  const opened = new Map<Version, Promise<InspectedPackage[] | Unknown>>([[own, Promise.resolve([judged])]]);
  return {
    open(_, version) {
      const opening =
        opened.get(version) ??
        download(pinsOf(version.entry)).catch((error: unknown) => ({ unknown: messageOf(error) }));
      opened.set(version, opening);
      return opening;
    },
  };
}

function numberFindings(listed: Plugin, version: string, file = 'the tag'): Finding[] {
  const same = findEqualVersion(listed, version);
  if (!same || !(isPinned(same) || same.entry.yanked)) return [];
  return [
    finding(
      'already-exists',
      `${listed.id} ${same.version} is already listed, and never changes.`,
      `Raise the version in ${file}.`,
    ),
  ];
}

export interface Comparison {
  findings: Finding[];
  /** The listed version that it follows. */
  previous?: Version;
  previousPackages?: InspectedPackage[];
}

export async function compareWithListed(
  client: RegistryClient,
  judged: JudgedPackage,
  draft: Entry,
  settings: Settings,
): Promise<Comparison> {
  const listed = await lookUp(client, draft.id);
  const taken = listed ? numberFindings(listed, versionOf(draft), judged.inspection.manifest?.file) : [];
  if (taken.length > 0) return { findings: taken };

  const base = listed ? carriedOver(listed, standingOf(listed, NO_PAST), versionOf(draft)) : draft;
  const version = newVersion(draft.id, {
    ...withPackageFacts(base, judged.inspection, settings.host),
    packages: [judged.pin],
  });
  const plugin = withVersion(listed ?? { id: draft.id, path: draft.id, versions: [] }, version);
  const change = { ...adding(plugin, version), before: listed };
  const dependencies = await withDependencies(client, plugin);
  const obstacle = version.entry.dependencies && (await obstacleToInstalling(version, dependencies));
  const opener = openerFor(client, settings, version, judged);
  const facts: PluginFacts = {
    settings,
    dependencies,
    packages: await packagesOf(change, dependencies, opener, settings),
    obstacles: new Map(obstacle ? [[version.version, obstacle]] : []),
    past: NO_PAST,
    repositories: new Map(),
    declined: new Map(),
    ages: new Map(),
    releases: new Map(),
    copies: new Map(),
    foreignBytes: new Map(),
    others: [],
    githubOrigins: [],
    blocks: [],
    strangers: [],
    identified: [],
  };
  const found = judgePlugin(change, { login: '', isRegistryMaintainer: false, isSync: true }, facts, ABOUT_THE_PACKAGE);
  const previous = baselineOf(change, version.version);
  const opened =
    previous && isPinned(previous) && judged.inspection.code ? await opener.open(plugin, previous) : undefined;
  const first = finding(
    'new-plugin',
    `"${draft.id}" is not listed yet, and a maintainer looks at every new plugin.`,
    'It comes as a pull request, which `plugdex add` writes.',
  );
  return {
    findings: [...(listed ? [] : [first]), ...unplaced(found)],
    previous,
    previousPackages: isUnknown(opened) ? undefined : opened,
  };
}
