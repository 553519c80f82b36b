/** The bare address of an archive. Nothing says who controls it, or where its next version will be. */
import { idFromName } from '../../model/plugin/allowed-ids.js';
import { fileNameIn } from '../../model/plugin/repository.js';
import { versionNamedBy } from '../../model/version/release-tags.js';
import type { Registry } from '../../registry/read/open.js';
import { firstInspection, inspectAll } from '../../remote/sources/inspect-release.js';
import { inspectorFor } from '../../remote/sources/inspector.js';
import { likelyRepository, type Submission } from './submission.js';

export async function fromAddress(registry: Registry, url: string): Promise<Submission> {
  const { host } = registry.settings;
  const addressed = await inspectAll(inspectorFor(registry), [{ url }], 'its server states');
  const [inspection, stem] = [firstInspection(addressed), fileNameIn(url).replace(/\.(tar\.gz|\w+)$/, '')];
  return {
    inspection,
    addressed,
    suggested: {
      id: idFromName(stem.replace(/[-_]v?\d.*/, ''), host),
      version: versionNamedBy(stem, host.versions),
      repository: likelyRepository(registry, inspection),
    },
  };
}
