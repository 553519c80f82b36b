import { isPinned } from '../../model/plugin/plugin.js';
import { type JobOptions, type JobResult, openRegistry, resultOf } from '../../registry/read/open.js';
import { selectVersions } from '../../registry/scan/load-plugins.js';
import { parseShard } from '../../registry/scan/shards.js';
import { inspectEach, type VerifiedVersion } from '../../remote/sources/inspect-many.js';
import { inspectorFor } from '../../remote/sources/inspector.js';
import { CopyCheck, type LostPin } from './verify-copies.js';

export interface VerifyOptions extends JobOptions {
  /** `ID` or `ID@VERSION`. The default is every version that is not yanked. */
  targets?: readonly string[];
  /** `I/N`: only the I-th of N parts of the registry. */
  shard?: string;
  /** Leave out versions that have no pin. */
  pinnedOnly?: boolean;
}

export interface VerifyResult extends JobResult {
  /** The versions whose packages agree with their entries. */
  verified: VerifiedVersion[];
  /** The pins whose own addresses no longer have the approved bytes. */
  lost: LostPin[];
}

/** Downloads, hashes and inspects packages, and compares them with their entries. Writes nothing. */
export async function verify(options: VerifyOptions = {}): Promise<VerifyResult> {
  const registry = openRegistry(options);
  const { selected, errors } = await selectVersions(registry, options.targets ?? [], parseShard(options.shard));
  const wanted = selected.filter(
    ({ version, isNamed }) => isNamed || (!version.entry.yanked && (!options.pinnedOnly || isPinned(version))),
  );
  const copies = new CopyCheck(registry, wanted);
  const { findings, sound } = await inspectEach(
    { ...inspectorFor(registry), onLoss: copies.onLoss },
    wanted,
    options.onProgress,
  );
  findings.push(...(await copies.findings(options.onProgress)));
  return { ...resultOf([...errors, ...findings], registry.tree), verified: sound, lost: copies.lost };
}
