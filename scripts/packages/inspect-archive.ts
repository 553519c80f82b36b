import { mayBeReadme } from '../model/package/file-names.js';
import type { Archive } from './archive/archive-file.js';
import { contentsOfArchive, type KeepBytes } from './archive/contents.js';
import { type InspectOptions, keepCode, withCode } from './inspect-code.js';
import { inspectContents, type Inspection } from './inspect-contents.js';
import { mayBeLookedInto, mayBeManifest } from './manifest/find-manifest.js';

/** Opens an archive as its host would. Throws a Failure for one that the host would refuse. */
export async function inspectArchive(
  archive: Archive,
  inspector: InspectOptions,
  platform?: string,
): Promise<Inspection> {
  const { settings, keep } = inspector;
  const { host, limits } = settings;
  let [manifests, readmes, others] = [0, 0, 0];
  // Any top folder could be a wrapper, so without a count a package could make us keep thousands of "manifests".
  const isManifest: KeepBytes = (path, size) =>
    size <= limits.manifest_bytes &&
    mayBeManifest(path, host) &&
    (host.manifest?.files.includes(path) === true || manifests++ < 32);
  const [isCode, onlyForCode] = [keepCode(inspector), new Set<string>()];
  const contents = await contentsOfArchive(archive, limits, (path, size) => {
    const isWanted =
      isManifest(path, size) ||
      (size <= limits.manifest_bytes && mayBeLookedInto(path, host) && others++ < 100) ||
      (mayBeReadme(path, size) && (!path.includes('/') || readmes++ < 4)) ||
      (keep?.(path, size) ?? false);
    if (!isWanted) onlyForCode.add(path);
    return isWanted || isCode(path, size);
  });
  const inspection = await withCode(
    inspectContents(contents, settings, platform, inspector.isWrapped),
    contents,
    inspector,
  );
  // An inspection is kept for as long as its job runs.
  for (const [path, file] of contents.files) if (onlyForCode.has(path)) file.bytes = undefined;
  return inspection;
}
