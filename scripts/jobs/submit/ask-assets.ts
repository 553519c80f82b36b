import type { HostProfile, Settings } from '../../model/config/settings.js';
import { looseNamesOf } from '../../model/package/loose-files.js';
import { readPlatform } from '../../model/package/platform.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { repositoryName } from '../../model/plugin/repository.js';
import { type AssetChoice, assetFlags, type AssetPlan, withoutGuessing } from '../../remote/sources/choose-assets.js';
import { planRelease } from '../../remote/sources/inspect-release.js';
import type { RemoteRelease } from '../../remote/sources/source.js';
import { findingsOf, misuse, refusal } from '../../util/findings/finding.js';
import { quote, quoteAll, shellQuote } from '../../util/text.js';
import { splitList } from './listing-questions.js';
import type { Interview } from './questions.js';

/** A name that says its platform need not be given one. One that says only its system is never taken for all. */
function parseAssetFlags(
  flags: readonly string[],
  release: RemoteRelease,
  ownNames: readonly string[],
  host: HostProfile,
): AssetChoice[] {
  const names = release.assets.map(({ name }) => name);
  return flags.flatMap((flag): AssetChoice[] => {
    const [, name = flag, platform] = /^(.+)=([a-z]+-[a-z0-9]+|linux|macos|windows|any)$/.exec(flag) ?? [];
    if (!names.includes(name))
      throw misuse(`The release has no asset ${quote(name)}.`, `It has ${quoteAll(names, 30) || 'none'}.`);
    if (platform !== undefined) return [{ name, platform: platform === 'any' ? undefined : platform }];
    const reading = host.assets.some((rule) => rule.per_platform) ? readPlatform(name, ownNames) : undefined;
    if (reading?.kind === 'settled') return reading.platforms.map((each) => ({ name, platform: each }));
    if (!reading || reading.kind === 'none') return [{ name }];
    const likely = (reading.kind === 'unsettled' ? reading.likely[0] : undefined) ?? 'OS-ARCH';
    throw refusal(
      'asset-ambiguous',
      `${quote(name)} looks like a build for one platform.`,
      `Say which, as in \`--asset ${shellQuote(`${name}=${likely}`)}\`, leave the processor out if any will do, or write \`=any\` if it runs everywhere.`,
    );
  });
}

export interface AssetRequest {
  release: RemoteRelease;
  repository: string;
  flags: readonly string[];
  /** The asset whose address was given. */
  typedAsset?: string;
  listed?: Plugin;
  id?: string;
}

/** Which assets are the package: by the flags, else by their names, else by asking, with the likely answer offered. */
export async function settleAssets(
  { release, repository, flags, typedAsset, listed, id = listed?.id }: AssetRequest,
  settings: Settings,
  interview: Interview,
): Promise<AssetChoice[]> {
  const parse = (answers: readonly string[]): AssetChoice[] =>
    parseAssetFlags(answers, release, [repositoryName(repository).repo, id ?? []].flat(), settings.host);
  // One loose file stands for them all.
  const isArchive = (name: string): boolean => !looseNamesOf(settings.host).includes(name);
  if (flags.some(isArchive)) return parse(flags);
  // One platform's address stands for the whole release, since a pinned version can never gain a package.
  if (
    typedAsset !== undefined &&
    isArchive(typedAsset) &&
    readPlatform(typedAsset, [repositoryName(repository).repo]).kind === 'none'
  )
    return parse([typedAsset]);
  let plan: AssetPlan | undefined;
  try {
    plan = planRelease(release, repository, settings, listed, id);
    return withoutGuessing(plan);
  } catch (error) {
    const [first] = findingsOf(error);
    if (first?.code !== 'asset-ambiguous' || !interview.canAsk) throw error;
    const check = (answer: string): string | undefined => {
      try {
        return parse(splitList(answer)).length > 0 ? undefined : 'Name at least one.';
      } catch (wrong) {
        return findingsOf(wrong)
          .map(({ message, hint }) => `${message} ${hint}`)
          .join(' ');
      }
    };
    const label = `${first.message} Type the package's NAME, or NAME=OS-ARCH for each platform, separated by commas.`;
    const suggestion = plan && assetFlags(plan.choices).join(', ');
    return parse(
      splitList(await interview.settle(undefined, { flag: 'asset', label, check, suggestion, isGuess: true })),
    );
  }
}
