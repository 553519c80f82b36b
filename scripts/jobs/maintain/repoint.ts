import { type Entry, pinsOf } from '../../model/plugin/entry.js';
import { requireVersion, splitTarget } from '../../registry/read/find-plugins.js';
import { type JobOptions, openRegistry, resultOf } from '../../registry/read/open.js';
import { withDownload } from '../../remote/sources/download.js';
import { misuse, refusal } from '../../util/findings/finding.js';
import { withoutUndefined } from '../../util/plain-data.js';
import { assertFields, type EditResult, openForEditing, withFields, writeEdits } from './edit-entries.js';

/** Gives one of a version's pins another address, once that is seen to have the pinned bytes. */
export async function repoint({
  targets,
  url,
  ...options
}: JobOptions & { targets: readonly string[]; url: string }): Promise<EditResult> {
  const [id, wanted] = splitTarget(targets[0] ?? '');
  if (targets.length !== 1 || wanted === undefined || !/^https?:\/\//.test(url) || !URL.canParse(url))
    throw misuse(
      '--url takes an http or https address, and is for one version.',
      'Run `plugdex pin ID@VERSION --url ADDRESS`.',
    );
  const registry = openRegistry(options);
  const { plugin } = openForEditing(registry, id);
  const version = requireVersion(plugin, wanted);
  const { packages, loose_files: files, distribution } = version.entry;
  const sha256 = await withDownload({ url }, registry.settings, registry.env, (download) =>
    Promise.resolve(download.sha256),
  );
  if (!pinsOf(version.entry).some((pin) => pin.sha256 === sha256))
    throw refusal(
      'hash-mismatch',
      `${url} has the sha256 ${sha256}, which ${id}@${version.version} does not pin.`,
      'Only the very same bytes can take its place.',
    );
  const repointed = <T extends { sha256: string }>(pins?: T[]): T[] | undefined =>
    pins?.map((pin) => (pin.sha256.toLowerCase() === sha256 ? { ...pin, url } : pin));
  const fields: Partial<Entry> = withoutUndefined({
    packages: repointed(packages),
    loose_files: repointed(files),
    distribution: distribution && { ...distribution, url },
  });
  assertFields(fields, registry.settings);
  const written = writeEdits(
    registry,
    plugin,
    withFields(plugin, (each) => each === version && fields),
  );
  return { ...resultOf([], registry.tree), files: written.map(({ file }) => file) };
}
