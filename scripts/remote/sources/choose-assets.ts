import type { HostProfile } from '../../model/config/settings.js';
import { looseNamesOf } from '../../model/package/loose-files.js';
import { readPlatform, withoutOwnName, withoutPlatform } from '../../model/package/platform.js';
import { plainName } from '../../model/version/release-tags.js';
import { type Failure, refusal } from '../../util/findings/finding.js';
import { groupBy, unique } from '../../util/plain-data.js';
import { compareText, matchesPattern, quote, quoteAll, shellQuote } from '../../util/text.js';
import { type KnownAsset, looseShape, namesLike } from './release-habits.js';

export interface AssetChoice {
  name: string;
  platform?: string;
}

export interface AssetHints {
  /** The plugin's id and its repository's name, which say nothing of platforms or sources. */
  ownNames: readonly string[];
  /** What the last release pinned. It holds what a person once said of a name that does not settle it. */
  known: readonly KnownAsset[];
  /** The new release's version, as its tag spells it. */
  numbers: readonly string[];
  /** Which of a repository's plugins is meant. */
  id?: string;
}

export interface AssetPlan {
  choices: AssetChoice[];
  /** The chosen names whose platform is only the likely one. A person has to confirm it. */
  guessed: string[];
  /** The last release's assets are nowhere in this one, and the host does not ask for this name either. */
  isUnfamiliar: boolean;
}

const SIDE_FILE =
  /\.(sha\d*(sum)?|md5|sig|asc|pem|crt|minisig|sbom|spdx|jsonl?|txt|bundle)$|(^|[-_.])(checksums?|sha\d+sums?)([-_.]|$)/;
const SOURCE_ARCHIVE =
  /(^|[-_. ])(src|sources?|source[-_. ]?code|symbols|dsym|pdb)([-_.]v?\d[\w.-]*)?\.(zip|tar\.gz|tgz)$/;

function isPassedOver(name: string, ownNames: readonly string[]): boolean {
  const rest = ownNames.reduce(
    (text, each) => (text.startsWith(each.toLowerCase()) ? text.slice(each.length) : text),
    name.toLowerCase(),
  );
  return SIDE_FILE.test(rest) || SOURCE_ARCHIVE.test(rest);
}

const ASK = 'Say which with `plugdex add --asset NAME` or `--asset NAME=OS-ARCH`, or write "packages" by hand.';

const ambiguous = (message: string, hint = ASK): Failure => refusal('asset-ambiguous', message, hint);
const matchingAny = (names: readonly string[], patterns: readonly string[]): string[] =>
  names.filter((name) => patterns.some((pattern) => matchesPattern(name.toLowerCase(), pattern.toLowerCase())));
const byPlatform = (a: AssetChoice, b: AssetChoice): number => compareText(a.platform ?? '', b.platform ?? '');

/** The answer to give `add`, ready to paste. */
export const assetFlags = (choices: readonly AssetChoice[]): string[] =>
  choices.map(({ name, platform }) => (platform ? `${name}=${platform}` : name));

/** @param taken Platforms that already have their package. */
function onePerPlatform(
  names: readonly string[],
  ownNames: readonly string[],
  taken: readonly AssetChoice[] = [],
): Omit<AssetPlan, 'isUnfamiliar'> {
  const [settled, likely]: [AssetChoice[], AssetChoice[]] = [[], []];
  for (const name of names) {
    const reading = readPlatform(name, ownNames);
    if (reading.kind === 'settled') settled.push(...reading.platforms.map((platform) => ({ name, platform })));
    else if (reading.kind === 'unsettled' && reading.likely.length > 0)
      likely.push(...reading.likely.map((platform) => ({ name, platform })));
    else if (reading.kind === 'unsettled' && taken.length === 0)
      throw ambiguous(`The name ${quote(name)} does not say which system it is for.`);
  }
  const notIn =
    (others: readonly AssetChoice[]) =>
    (choice: AssetChoice): boolean =>
      !others.some(({ platform }) => platform === choice.platform);
  const guesses = likely.filter(notIn([...taken, ...settled]));
  const choices = [...settled.filter(notIn(taken)), ...guesses];
  for (const [platform, rivals] of groupBy(choices, (each) => each.platform ?? ''))
    if (rivals.length > 1) throw ambiguous(`${quoteAll(rivals.map(({ name }) => name))} could all be for ${platform}.`);
  return { choices: [...taken, ...choices].sort(byPlatform), guessed: unique(guesses.map(({ name }) => name)) };
}

/** What one plugin's builds share: the name without its version, platform and ending. */
const stemOf = (name: string, numbers: readonly string[], ownNames: readonly string[]): string =>
  plainName(withoutPlatform(looseShape(withoutOwnName(name, ownNames), numbers)).replace(/\.(tar\.gz|\w+)$/, ''));

/** The assets that are like the last release's, and further builds of the same kind. Undefined if there is none. */
function likeLastRelease(
  names: readonly string[],
  host: HostProfile,
  { known, numbers, ownNames }: AssetHints,
): Omit<AssetPlan, 'isUnfamiliar'> | undefined {
  const choices = known.flatMap((asset): AssetChoice[] => {
    const like = namesLike(asset, names, numbers);
    if (like.length > 1) throw ambiguous(`Any of ${quoteAll(like)} could take the place of ${quote(asset.name)}.`);
    return like.map((name) => ({ name, platform: asset.platform }));
  });
  const platformPatterns = host.assets.filter((rule) => rule.per_platform).flatMap((rule) => rule.patterns);
  if (known.some(({ platform }) => platform)) {
    const stems = known.map((asset) => stemOf(asset.name, asset.numbers, ownNames));
    const others = matchingAny(names, platformPatterns).filter(
      (name) => !choices.some((each) => each.name === name) && stems.includes(stemOf(name, numbers, ownNames)),
    );
    const plan = onePerPlatform(others, ownNames, choices);
    return plan.choices.length > 0 ? plan : undefined;
  }
  // A build for one system that was once pinned for all teaches nothing.
  const isForOne =
    platformPatterns.length > 0 && choices.some(({ name }) => readPlatform(name, ownNames).kind !== 'none');
  return choices.length === 0 || isForOne ? undefined : { choices, guessed: [] };
}

/** The first of the host's rules that settles it. */
function byHostRules(
  names: readonly string[],
  host: HostProfile,
  { ownNames, numbers }: AssetHints,
): Omit<AssetPlan, 'isUnfamiliar'> | undefined {
  const knowsPlatforms = host.assets.some((rule) => rule.per_platform);
  for (const { patterns, per_platform: perPlatform } of host.assets) {
    const matches = matchingAny(names, patterns);
    const plan = perPlatform ? onePerPlatform(matches, ownNames) : undefined;
    if (plan && plan.choices.length > 0) return plan;
    const forOne = matches.filter((name) => readPlatform(name, ownNames).kind !== 'none');
    const [only, ...more] = perPlatform ? [] : matches.filter((name) => !knowsPlatforms || !forOne.includes(name));
    if (only === undefined) continue;
    if (more.length > 0)
      throw ambiguous(
        `Any of ${quoteAll([only, ...more])} could be the package.`,
        `Name it ${quote(host.assets[0]?.patterns[0])}. ${ASK}`,
      );
    // What sets it apart from the builds beside it may be a platform, in words that are not known here.
    const stem = (name: string): string => stemOf(name, numbers, ownNames);
    if (knowsPlatforms && forOne.some((name) => stem(only) !== stem(name) && stem(only).startsWith(stem(name))))
      throw ambiguous(`${quote(only)} may be for every platform, or one more build beside ${quoteAll(forOne)}.`);
    return { choices: [{ name: only }], guessed: forOne.includes(only) ? [only] : [] };
  }
  return undefined;
}

/** Which of a release's assets are the package. Assets like the last pins win. Throws a Failure if nothing is likely. */
export function planAssets(allNames: readonly string[], host: HostProfile, hints: AssetHints): AssetPlan {
  const { ownNames, numbers, known, id } = hints;
  if (allNames.length === 0)
    throw refusal(
      'asset-not-found',
      'The release has no assets.',
      'Attach the package to the release. Its automatic source archives do not count.',
    );
  const lacking = host.loose_files?.required.filter((name) => !allNames.includes(name));
  if (lacking?.length === 0)
    return {
      choices: looseNamesOf(host).flatMap((name) => (allNames.includes(name) ? { name } : [])),
      guessed: [],
      isUnfamiliar: false,
    };
  if (lacking && host.assets.length === 0)
    throw refusal(
      'asset-not-found',
      `The release lacks ${quoteAll(lacking)}.`,
      'Attach each as an asset of its own, not in an archive.',
    );
  const usable = allNames.filter(
    (name) => !isPassedOver(name, ownNames) || known.some((each) => namesLike(each, [name], numbers).length > 0),
  );
  const twice = matchingAny(
    usable,
    host.assets.flatMap((rule) => rule.patterns),
  ).find((name, index, all) => all.indexOf(name) < index);
  if (twice !== undefined)
    throw ambiguous(`The release has several assets named ${quote(twice)}.`, 'Delete all but one.');
  const familiar = likeLastRelease(usable, host, {
    ...hints,
    known: known.filter(({ name }) => !looseNamesOf(host).includes(name)),
  });
  if (familiar) return { ...familiar, isUnfamiliar: false };

  const named = usable.filter((name) => id !== undefined && stemOf(name, numbers, []) === plainName(id));
  const isAskedFor = (name: string): boolean =>
    host.assets.some(({ patterns }) => patterns.includes(name.toLowerCase()));
  const plan =
    (usable.some(isAskedFor) ? undefined : byHostRules(named, host, hints)) ?? byHostRules(usable, host, hints);
  if (plan) return { ...plan, isUnfamiliar: known.length > 0 && !plan.choices.every(({ name }) => isAskedFor(name)) };

  const patterns = unique(host.assets.flatMap((rule) => rule.patterns));
  const advice = host.assets.some((rule) => rule.per_platform)
    ? ', with the system and processor in its name if it is for one platform'
    : '';
  const hint =
    patterns.length > 0
      ? `Attach an asset named like ${quoteAll(patterns)}${advice}.`
      : 'This registry takes in-tree packages only: use `plugdex add --from DIR`.';
  throw refusal('asset-not-found', `None of the release's assets is a package: ${quoteAll(allNames)}.`, hint);
}

export function describeGuess({ choices, guessed }: AssetPlan): string {
  const subject = guessed.length === 1 ? `The name ${quoteAll(guessed)} does` : `The names ${quoteAll(guessed)} do`;
  return choices.some(({ platform }) => platform)
    ? `${subject} not settle the system and processor.`
    : `${quoteAll(guessed)} looks like a build for one platform, but this app takes one package for all.`;
}

/** The plan's choices, if none rests on a guess. */
export function withoutGuessing(plan: AssetPlan): AssetChoice[] {
  if (plan.guessed.length === 0) return plan.choices;
  const flags = assetFlags(plan.choices).map((each) => `--asset ${shellQuote(each)}`);
  throw ambiguous(
    describeGuess(plan),
    `If the likely answer is right, run \`plugdex add\` with \`${flags.join(' ')}\`. Later releases get the same answer.`,
  );
}

/** Builds for platforms that the plan has no package for, under names too unlike the others to be taken. */
export function unusedBuilds(names: readonly string[], { choices }: AssetPlan, id: string): string[] {
  if (choices.some(({ platform }) => platform === undefined)) return [];
  const endings = choices.map(({ name }) => name.slice(name.lastIndexOf('.')));
  return names.filter((name) => {
    const reading = readPlatform(name, [id]);
    const platforms =
      reading.kind === 'settled' ? reading.platforms : reading.kind === 'unsettled' ? reading.likely : [];
    return (
      endings.some((ending) => name.endsWith(ending)) &&
      !isPassedOver(name, [id]) &&
      platforms.length > 0 &&
      !choices.some((each) => each.name === name || platforms.includes(each.platform ?? ''))
    );
  });
}
