/** A package is for one system and processor, as `linux-x64`, for a system, as `linux`, or with no platform, for all. */

interface ForPlatform {
  platform?: string;
}

export const mostExactFirst = (a: ForPlatform, b: ForPlatform): number =>
  (b.platform?.split('-').length ?? 0) - (a.platform?.split('-').length ?? 0);

/** The most exact of a version's packages that fits. */
export const packageFor = <T extends ForPlatform>(
  packages: readonly T[],
  platform: string | undefined,
): T | undefined =>
  packages.find((each) => each.platform === platform) ??
  packages.find((each) => each.platform === platform?.split('-')[0]) ??
  packages.find((each) => each.platform === undefined);
