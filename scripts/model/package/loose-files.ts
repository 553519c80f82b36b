/** A package that is several downloads. Each has a pin of its own, and the whole has one hash. */
import { sha256 } from '../../util/sha256.js';
import type { HostProfile } from '../generated/host.js';
import type { Pin } from '../plugin/entry.js';

type LooseFile = Pick<Pin, 'name' | 'url' | 'sha256' | 'size'>;

export const areLoose = (pins: readonly Partial<LooseFile>[]): boolean => pins.some(({ name }) => name !== undefined);

export const looseNamesOf = ({ loose_files: loose }: HostProfile): string[] => [
  ...(loose?.required ?? []),
  ...(loose?.optional ?? []),
];

/** The one pin that stands for them all. No address has its bytes, so it takes that of the first. */
export const pinOfWhole = (files: readonly LooseFile[]): Pin & { size: number } => ({
  url: files[0]?.url ?? '',
  sha256: sha256(
    files
      .map((each) => `${each.sha256}  ${each.name ?? ''}\n`)
      .sort()
      .join(''),
  ),
  size: files.reduce((sum, { size = 0 }) => sum + size, 0),
});

/** A pin for each package. A file that did not change between two versions makes them no twins. */
export const packagePins = (pins: readonly Pin[]): readonly Pin[] => (areLoose(pins) ? [pinOfWhole(pins)] : pins);
