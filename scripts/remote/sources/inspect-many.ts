import type { Pin } from '../../model/plugin/entry.js';
import type { PluginVersion } from '../../model/plugin/plugin.js';
import { type Finding, finding, findingsOf, isOutage } from '../../util/findings/finding.js';
import { inParallel, type OnProgress, OutageWatch } from '../../util/http/parallel.js';
import { count } from '../../util/text.js';
import { type InspectedVersion, inspectVersion } from './inspect-version.js';
import type { Inspector } from './inspector.js';

export interface VerifiedVersion {
  id: string;
  version: string;
  packages: Pin[];
}

/** Inspects versions several at a time, and hands each sound one to `onSound` at once so that none is held. */
export async function inspectEach(
  inspector: Inspector,
  selected: readonly PluginVersion[],
  onProgress: OnProgress | undefined,
  onSound?: (item: PluginVersion, inspected: InspectedVersion) => void,
): Promise<{ findings: Finding[]; sound: VerifiedVersion[] }> {
  const watch = new OutageWatch();
  const check = async (item: PluginVersion): Promise<{ findings: Finding[]; sound?: VerifiedVersion } | undefined> => {
    if (watch.isDown && !item.version.inTree) return undefined;
    const inspected = await inspectVersion(inspector, item.plugin, item.version);
    watch.record(inspected.findings.some(isOutage));
    // No reviewer is at hand here, so what would need one is an error.
    const findings = inspected.findings.map((each): Finding => ({ ...each, severity: 'error' }));
    if (findings.length > 0) return { findings };
    try {
      onSound?.(item, inspected);
    } catch (error) {
      return { findings: findingsOf(error) };
    }
    return {
      findings,
      sound: { id: item.plugin.id, version: item.version.version, packages: inspected.packages.map(({ pin }) => pin) },
    };
  };
  const outcomes = await inParallel(selected, check, 'Checking packages', onProgress);
  const skipped = outcomes.filter((each) => !each).length;
  const findings = outcomes.flatMap((each) => each?.findings ?? []);
  if (skipped > 0)
    findings.push(
      finding(
        'service-unavailable',
        `${count(skipped, 'more version')} could not be checked, because requests kept failing.`,
        'Try again later.',
      ),
    );
  return { findings, sound: outcomes.flatMap((each) => each?.sound ?? []) };
}
