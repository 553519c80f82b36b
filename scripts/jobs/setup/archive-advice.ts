import { servesPackages, type Settings, takesSwappedPackages } from '../../model/config/settings.js';
import { CONFIG_FILE } from '../../registry/read/load-settings.js';

/** Undefined unless the app needs an archive that the config does not give it. */
export function archiveAdvice({ host, archive }: Settings): { why: string; fix: string } | undefined {
  if (servesPackages(host) && archive !== 'folder')
    return {
      why: `${host.title} fetches packages from the registry itself, so only those in the tree are offered.`,
      fix: `To offer releases too, set "archive" to "folder" in ${CONFIG_FILE}.`,
    };
  return archive === 'off' && takesSwappedPackages(host)
    ? {
        why: `${host.title} checks no hash, so an author can swap a package after review.`,
        fix: `Set "archive" to "folder" or "releases" in ${CONFIG_FILE}: see node_modules/plugdex/docs/archive.md.`,
      }
    : undefined;
}
