import { statSync } from 'node:fs';
import type { JobResult } from '../../registry/read/open.js';
import { Failure, hasErrors, misuse } from '../../util/findings/finding.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { type HostChoice, settingsFor } from './choose-host.js';
import { archiveOfFolder, type FolderOptions } from './folder-archive.js';
import { judgePackage } from './judge-package.js';
export interface PackOptions extends HostChoice, FolderOptions {
  folder: string;
  out: string;
}

export interface PackResult extends JobResult {
  id?: string;
  version?: string;
  out: string;
  sha256: string;
  size: number;
  files: string[];
}

/** Makes the package that the app wants. It writes nothing that `check` would refuse. */
export async function packFolder(options: PackOptions): Promise<PackResult> {
  const { folder, out, id } = options;
  const settings = settingsFor(options, folder);
  if (unlessMissing(() => statSync(out))?.isDirectory())
    throw misuse(`${out} is a folder.`, "Give the package's file, such as plugin.zip.");
  const { archive, warnings } = await archiveOfFolder(folder, settings, options, out);
  const { pin, inspection, findings } = await judgePackage(archive, settings, { path: out, id });
  const diagnostics = [...findings, ...warnings];
  if (hasErrors(diagnostics)) throw new Failure(diagnostics);
  writeFileAtomic(out, archive);
  const { manifest, files } = inspection;
  return {
    ok: true,
    diagnostics,
    id: inspection.id,
    version: manifest?.version,
    out,
    sha256: pin.sha256,
    size: pin.size,
    files: [...files.keys()],
  };
}
