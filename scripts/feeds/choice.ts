/** A feed's `choice`: which of a plugin's records are written, in which order, and with which bounds. */
import type { FeedProfile } from '../model/config/settings.js';
import { mostExactFirst } from '../model/package/package-for.js';
import { isBound } from '../model/version/host-bounds.js';
import { byVersion } from '../model/version/version.js';
import type { JsonPath } from '../util/findings/finding.js';
import { quote } from '../util/text.js';
import type { VersionView } from './feed-inputs.js';
import { type Contender, justAbove, justBelow, lowerOf, type Region, regionsWon } from './newest-that-fits.js';
import { asList, compileTemplate, ExpressionError, isTrue } from './template.js';

type ChoiceProfile = NonNullable<FeedProfile['choice']>;

export type Choose = (subjects: VersionView[]) => Promise<VersionView[]>;

/** The same record, for a part of where it runs. A bound that has not moved stays as it was written. */
function narrowed(subject: VersionView, whole: Region, { from, below }: Region): VersionView {
  const keepsMax = below === whole.below && subject.below_core_version === undefined;
  const max = keepsMax ? subject.max_core_version : below && justBelow(below);
  return { ...subject, min_core_version: from, below_core_version: below, max_core_version: max };
}

/** Throws an ExpressionError for an expression that cannot be parsed. */
export function compileChoice(profile: ChoiceProfile, at: JsonPath): Choose {
  const { takes, limits = {} } = profile;
  const maxOf = compileTemplate(profile.max_core_version ?? 'max_core_version', [...at, 'max_core_version']);
  const optIn = compileTemplate(profile.opt_in ?? false, [...at, 'opt_in']);
  const valuesOf = Object.entries(limits).map(([name, { of }]) => compileTemplate(of, [...at, 'limits', name, 'of']));
  const all = Object.values(limits).map((each) => each.all);

  async function contenderOf(subject: VersionView): Promise<Contender & { subject: VersionView }> {
    const max = await maxOf(subject);
    if (max !== undefined && !isBound(max))
      throw new ExpressionError(`${quote(max)} is no version`, [...at, 'max_core_version']);
    const values = await Promise.all(valuesOf.map(async (evaluate) => asList(await evaluate(subject)).map(String)));
    const below = lowerOf(subject.below_core_version, max === undefined ? undefined : justAbove(max as string));
    return {
      subject,
      region: {
        from: subject.min_core_version,
        below,
        limits: values.map((each) => (each.length > 0 ? each : undefined)),
      },
      isOptIn: isTrue(await optIn(subject)),
      isVague: takes !== 'only' && subject.host_version !== undefined,
    };
  }

  return async (subjects) => {
    // A prerelease that every user would see is the last resort. Within a version, the build for a platform beats one for all.
    const isLastResort = ({ subject, isOptIn }: Contender & { subject: VersionView }): number =>
      Number(subject.prerelease && !isOptIn);
    const contenders = (await Promise.all(subjects.map(contenderOf))).sort(
      (a, b) =>
        isLastResort(a) - isLastResort(b) ||
        byVersion(b.subject, a.subject) ||
        mostExactFirst(a.subject.package ?? {}, b.subject.package ?? {}),
    );
    const won = regionsWon(contenders, all);
    const chosen = contenders.flatMap(({ subject, region }, index) => {
      const left = won[index] ?? [];
      return (takes === 'only' ? left : left.slice(0, 1).fill(region)).map((part) => ({
        ...(takes === 'only' ? narrowed(subject, region, part) : subject),
        limits: Object.fromEntries(Object.keys(limits).map((name, place) => [name, part.limits[place]])),
      }));
    });
    return takes === 'last' ? chosen.reverse() : chosen;
  };
}
