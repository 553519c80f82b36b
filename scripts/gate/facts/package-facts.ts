import type { Settings } from '../../model/config/settings.js';
import { isPinned, type Plugin, type Version } from '../../model/plugin/plugin.js';
import { hashOfFiles } from '../../packages/archive/contents.js';
import type { InspectedPackage } from '../../remote/sources/inspect-release.js';
import { isUnknown, keyOf, openedPackages, type PackageFacts, type PluginFacts, type Unknown } from '../case.js';
import { stepsToOpen, stepsUpTo } from '../install-steps.js';
import { getsPackages, type PluginChange, touchedVersions } from '../plugin-change.js';
import { withdrawnToOpen } from '../rules/refusals.js';

export interface PackageOpener {
  /** The packages of a listed version, or of one that the change adds. */
  open(plugin: Plugin, version: Version): Promise<InspectedPackage[] | Unknown>;
}

const toFacts = ({
  pin,
  inspection: { nativeFiles, bringsIn, files, manifest, code },
}: InspectedPackage): PackageFacts => ({
  platform: pin.platform,
  nativeFiles,
  bringsIn,
  code,
  hashes: [pin.sha256, hashOfFiles(files)],
  namesVersion: manifest?.version !== undefined,
});

/** The change's own packages, and a listed version's only where the answer could matter. */
export async function packagesOf(
  change: PluginChange,
  plugins: ReadonlyMap<string, Plugin>,
  opener: PackageOpener,
  settings: Settings,
): Promise<PluginFacts['packages']> {
  const packages = new Map<string, PackageFacts[] | Unknown>();
  async function open(version: Version): Promise<PackageFacts[]> {
    const plugin = plugins.get(version.entry.id);
    if (plugin && !packages.has(keyOf(version))) {
      const opened = await opener.open(plugin, version);
      packages.set(keyOf(version), isUnknown(opened) ? opened : opened.map(toFacts));
    }
    return openedPackages({ packages }, version);
  }
  const fresh = touchedVersions(change).filter((each) => getsPackages(change, each));
  for (const version of fresh) for (const each of withdrawnToOpen(change, await open(version))) await open(each);
  for (const { from, to } of settings.host.native_library && !settings.host.brings_in
    ? []
    : stepsToOpen(change, plugins)) {
    const opened = isPinned(to) || fresh.includes(to) ? await open(to) : [];
    if (from && isPinned(from) && opened.some(({ nativeFiles, bringsIn }) => nativeFiles.length + bringsIn.length > 0))
      await open(from);
  }
  for (const to of settings.codeCheck === 'hold' ? fresh : []) {
    const hasCode = openedPackages({ packages }, to).some(
      ({ code }) => code && code.found.length + code.unread.length > 0,
    );
    for (const { from } of hasCode ? stepsUpTo(change, to) : []) if (from && isPinned(from)) await open(from);
  }
  return packages;
}
