/** A package by itself, judged as `verify` and `add` would judge it. */
import { basename } from 'node:path';
import { checkRecordsOf } from '../../feeds/check-records.js';
import { type Settings, takesReleases } from '../../model/config/settings.js';
import type { Entry } from '../../model/generated/entry.js';
import type { HostProfile } from '../../model/generated/host.js';
import { unwrapsOnInstall } from '../../model/package/wrapper-folder.js';
import { newVersion } from '../../model/plugin/plugin.js';
import { versionNamedBy } from '../../model/version/release-tags.js';
import { comparePrecedence } from '../../model/version/version.js';
import { packageTooLarge } from '../../packages/archive/read-folder.js';
import { inspectArchive } from '../../packages/inspect-archive.js';
import { compareWithEntry, type Inspection } from '../../packages/inspect-contents.js';
import { findPackageExtra, missingPackageExtra, withPackageExtra } from '../../packages/package-extra.js';
import { checkEntry } from '../../registry/checks/entry.js';
import { withPackageFacts } from '../../registry/write/carry-over.js';
import { fitListing, unusedListing } from '../../registry/write/listing.js';
import { planAssets, withoutGuessing } from '../../remote/sources/choose-assets.js';
import type { InspectedPackage } from '../../remote/sources/inspect-release.js';
import { adviceOnTag } from '../../remote/sources/unsettled-release.js';
import { asWarning, type Finding, finding, findingsOf, hasErrors, unplaced } from '../../util/findings/finding.js';
import { withoutUndefined } from '../../util/plain-data.js';
import { sha256 } from '../../util/sha256.js';
import { quote } from '../../util/text.js';

export interface JudgedPackage extends InspectedPackage {
  /** What `add` would write, as far as the package decides it. Undefined if the id or version is not known. */
  entry?: Entry;
  findings: Finding[];
}

export interface Naming {
  /** The archive's path, if it has one. */
  path?: string;
  id?: string;
  /** The tag that it is released under. */
  tag?: string;
  readsCode?: boolean;
}

/** The rest of an entry is asked for when it is listed. */
const DECIDED_BY_PACKAGE = /^(id|latest_version|permissions|dependencies|\w+_version)$/;

function platformsOf(
  name: string | undefined,
  id: string | undefined,
  host: HostProfile,
): { platform?: string; findings: Finding[] } {
  if (name === undefined || !takesReleases(host)) return { findings: [] };
  try {
    const [choice] = withoutGuessing(
      planAssets([name], host, { id, ownNames: id ? [id] : [], known: [], numbers: [] }),
    );
    return { platform: choice?.platform, findings: [] };
  } catch (error) {
    // It may still get another name on its way to the release.
    return {
      findings: findingsOf(error).map((each) =>
        asWarning({ ...each, message: `As a release's only asset: ${each.message}` }),
      ),
    };
  }
}

function tagFindings(tag: string | undefined, { manifest }: Inspection, host: HostProfile): Finding[] {
  if (tag === undefined) return [];
  const named = versionNamedBy(tag, host.versions);
  const version = manifest?.version ?? named ?? '';
  if (named && comparePrecedence(named, version) === 0) return adviceOnTag(tag, version, host);
  return [
    manifest?.version === undefined
      ? finding(
          'release-unusable',
          `Neither the tag ${quote(tag)} nor the package names a version.`,
          'Tag it like v1.2.0.',
        )
      : finding(
          'manifest-mismatch',
          `The tag is ${quote(tag)}, but the package's ${manifest.file} says ${quote(manifest.version)}.`,
          'Raise the version in the manifest, commit that, and tag the new commit.',
        ),
  ];
}

/** About the files that `add` will have to find in the package. */
function programAdvice(inspection: Inspection, id: string, platform: string | undefined, host: HostProfile): Finding[] {
  const found = findPackageExtra(inspection, id, platform, [], host);
  return Object.entries(host.package_extra ?? {}).flatMap(([key, { find, description }]) => {
    const name = found[key];
    if (name === undefined)
      return find
        ? finding(
            'feed-advice',
            `The package does not show which file is "${key}". ${description}`,
            'Check that it is there. `plugdex add` will ask for it.',
          )
        : [];
    const runs = inspection.files.get(name)?.executable === true || /\.(exe|bat|cmd)$/i.test(name);
    return runs
      ? []
      : finding(
          'feed-advice',
          `${quote(name)} is not executable in the package.`,
          'Run `chmod +x` on it, and pack it again.',
        );
  });
}

async function entryFindings(
  entry: Entry,
  { pin, inspection }: InspectedPackage,
  settings: Settings,
): Promise<Finding[]> {
  const found: Finding[] = [];
  checkEntry(entry, '', settings, found);
  const isOurs = ({ at = [] }: Finding): boolean =>
    DECIDED_BY_PACKAGE.test(String(at[0])) || (at[0] === 'extra' && settings.host.manifest?.extra !== undefined);
  const findings = unplaced(found.filter(isOurs));
  if (hasErrors(findings)) return findings;
  const pinned = withPackageExtra({ ...entry, packages: [pin] }, [{ pin, inspection }], undefined, settings.host);
  const isOpen = missingPackageExtra(pinned, settings.host).length > 0;
  return [
    ...findings,
    ...(isOpen ? [] : await checkRecordsOf({ id: entry.id, path: '' }, newVersion('', pinned), settings)),
  ];
}

function wrapperFindings({ wrapper }: Inspection, host: HostProfile): Finding[] {
  if (wrapper === '' || !unwrapsOnInstall(host)) return [];
  const found = finding(
    'archive-wrapped',
    `Everything in the package is inside the folder ${quote(wrapper)}, so it can be listed only from npm.`,
    'Publish it there, and run `plugdex add npm:NAME`. For a release, pack it with `plugdex pack`.',
  );
  return [wrapper === 'package/' ? asWarning(found) : found];
}

/** Throws a Failure for a package that the app could not open. */
export async function judgePackage(archive: Buffer, settings: Settings, naming: Naming): Promise<JudgedPackage> {
  const { host, limits } = settings;
  if (archive.length > limits.package_bytes) throw packageTooLarge(limits);
  const name = naming.path && basename(naming.path);
  const { platform } = platformsOf(name, naming.id, host);
  // What `npm pack` makes. Whether it has npm's folder shows once it is open.
  const isWrapped = name?.endsWith('.tgz') === true;
  const inspection = await inspectArchive(archive, { settings, readsCode: naming.readsCode, isWrapped }, platform);
  const id = naming.id ?? inspection.id;
  const asset = platformsOf(name, id, host);
  const version = inspection.manifest?.version ?? (naming.tag && versionNamedBy(naming.tag, host.versions));
  const pin = withoutUndefined({
    url: 'https://example.com/package.zip',
    sha256: sha256(archive),
    size: archive.length,
    platform: asset.platform,
  });
  const findings = [
    ...asset.findings,
    ...inspection.warnings,
    ...programAdvice(inspection, id ?? '', asset.platform, host),
    ...unusedListing(inspection, settings),
    ...tagFindings(naming.tag, inspection, host),
    ...wrapperFindings(inspection, host),
  ];
  if (!id || !version) return { pin, inspection, findings: [...findings, ...inspection.faults] };

  const { listing } = fitListing(inspection.manifest ?? {}, settings);
  const standIn = {
    name: id,
    description: 'To be written.',
    author: 'Author',
    repository: 'https://github.com/owner/plugin',
  };
  const entry = withPackageFacts({ ...standIn, ...listing, id, latest_version: version }, inspection, host);
  findings.push(...compareWithEntry(inspection, entry, host));
  // What the app cannot load would often make its record invalid too, which is no second fault.
  if (inspection.faults.length === 0) findings.push(...(await entryFindings(entry, { pin, inspection }, settings)));
  return { pin, inspection, entry, findings };
}
