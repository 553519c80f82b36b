/** Which packages the archive is to have, and which it must not. */
import { lossOf, type PackageNotes } from '../../model/package/copies.js';
import { type Pin, pinsOf } from '../../model/plugin/entry.js';
import { isWithdrawnForSecurity, type Version } from '../../model/plugin/plugin.js';
import type { Selected } from '../../registry/scan/load-plugins.js';
import { groupBy, own } from '../../util/plain-data.js';

export interface PinnedPackage {
  id: string;
  version: Version;
  pin: Pin;
  notes: PackageNotes;
}

export function packagesAmong(selected: readonly Selected[], notesOf: (id: string) => PackageNotes): PinnedPackage[] {
  return selected.flatMap(({ plugin: { id }, version }) =>
    pinsOf(version.entry).map((pin) => ({ id, version, pin, notes: notesOf(id) })),
  );
}

const isHosted = ({ version, notes }: PinnedPackage): boolean =>
  !isWithdrawnForSecurity(version) &&
  pinsOf(version.entry).every(({ sha256 }) => own(notes.removed, sha256) === undefined);

/** The version that still needs a loose file which is to be removed with another, if any does. */
export const sharerOf = ({ pin }: PinnedPackage, others: readonly PinnedPackage[]): PinnedPackage | undefined =>
  pin.name === undefined ? undefined : others.find((each) => each.pin.sha256 === pin.sha256 && isHosted(each));

/** A loose file that a withdrawn version shares with a sound one stays. */
export function bannedAmong(packages: readonly PinnedPackage[]): string[] {
  const sound = new Set(packages.filter(isHosted).map(({ pin }) => pin.sha256));
  const isUnsafe = ({ version, pin }: PinnedPackage): boolean =>
    isWithdrawnForSecurity(version) && (pin.name === undefined || !sound.has(pin.sha256));
  return packages.flatMap((each) =>
    isUnsafe(each) || own(each.notes.removed, each.pin.sha256) !== undefined ? each.pin.sha256 : [],
  );
}

/**
 * One for each hash: what is on offer first, and the newest first. A yanked version is kept too, for those who have
 * locked it. One that is known to be lost is asked for only where it was named.
 */
export function lackingAmong(
  packages: readonly PinnedPackage[],
  isSettled: (hash: string) => boolean,
  retriesLost: boolean,
): PinnedPackage[] {
  const timeOf = ({ version }: PinnedPackage): number => Date.parse(version.entry.published_at ?? '') || 0;
  const isYanked = ({ version }: PinnedPackage): number => Number(version.entry.yanked !== undefined);
  const ranked = packages
    .filter(({ pin, notes }) => !notes.damage && !isSettled(pin.sha256) && (retriesLost || !lossOf(notes, pin)))
    .sort((a, b) => isYanked(a) - isYanked(b) || timeOf(b) - timeOf(a));
  return [...groupBy(ranked, ({ pin }) => pin.sha256).values()].flatMap(([first]) => first ?? []);
}
