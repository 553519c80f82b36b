import type { Settings } from '../model/config/settings.js';
import type { Entry } from '../model/generated/entry.js';
import type { Contents, PackageFile } from '../model/package/contents.js';
import { isLitter } from '../model/package/file-names.js';
import { own } from '../util/plain-data.js';
import { keepForReading, sharedReader } from './analysis/read-package.js';
import type { KeepBytes } from './archive/contents.js';
import type { Inspection } from './inspect-contents.js';

export interface InspectOptions {
  settings: Settings;
  /** Further files whose bytes the caller needs. */
  keep?: KeepBytes;
  /** Read each package's code too, unless the config says not to. */
  readsCode?: boolean;
  /** The package is from a server that puts each into one folder. */
  isWrapped?: boolean;
}

const wantsCode = ({ readsCode = false, settings }: InspectOptions): boolean =>
  readsCode && settings.codeCheck !== 'off';

export const keepCode = (reading: InspectOptions): KeepBytes => (wantsCode(reading) ? keepForReading() : () => false);

/** @param extra The entry's, where that is known. It may name the file that the app runs. */
export async function withCode(
  inspection: Inspection,
  contents: Contents,
  reading: InspectOptions,
  extra?: Entry['extra'],
): Promise<Inspection> {
  if (!wantsCode(reading)) return inspection;
  const { host } = reading.settings;
  const { wrapper, manifest } = inspection;
  // Litter is unpacked too, so code may load it.
  const litter = [...contents.files].filter(
    ([path, { head = '' }]) => isLitter(path) && !head.startsWith('\0') && path.startsWith(wrapper),
  );
  const files = new Map([
    ...inspection.files,
    ...litter.map(([path, file]): [string, PackageFile] => [path.slice(wrapper.length), file]),
  ]);
  const named = [manifest?.main, ...(host.required_extra_files ?? []).map((key) => own(extra, key))];
  return {
    ...inspection,
    code: await sharedReader.read(
      files,
      named.filter((each) => typeof each === 'string'),
      host,
    ),
  };
}
