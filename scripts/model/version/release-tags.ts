import { comparePrecedence, isPrerelease, isSemver, isVersion, type Numbering, versionOfTag } from './version.js';

/** What is known of a release without its assets. */
export interface ReleaseHeading {
  tag: string;
  publishedAt: string;
  prerelease: boolean;
}

export interface TagReading {
  /** What comes before the number, in lower case and without separators, `v` or an npm scope. For a tag with no number, the tag. */
  prefix: string;
  /** As the tag spells it. */
  spelt?: string;
  /** With three numbers, or four, for ordering. */
  number?: string;
  /** It has a date or one number only, like `r45` or the moving `v1`. */
  isCounter: boolean;
  /** What the tag has after `number`, like the `b` of `v1.0.0b`. */
  suffix?: string;
}

const SHAPES = [/^(.*?)(\d+\.\d+\.\d+(?:[-+][\w.+-]+)?)$/, /^(.*?)(\d+(?:[._]\d+)+)(?:\D.*)?$/, /^(.*?)(\d+)$/];
const DATE = /^(\D*)(\d{4}-\d\d-\d\d)(?:\D.*)?$/;

/** Names that differ only in case and separators are one name. */
export const plainName = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '');

export function readTag(tag: string): TagReading {
  const isDate = DATE.test(tag);
  const match = [DATE, ...SHAPES]
    .map((shape) => shape.exec(tag))
    .find((found) => found && !/\d\.$/.test(found[1] ?? ''));
  const [, before, spelt] = match ?? [];
  if (before === undefined || spelt === undefined) return { prefix: plainName(tag), isCounter: false };
  const core = isDate ? spelt : spelt.split(/[-+]/, 1).join();
  const parts = core.split(/[-._]/).map((part) => part.replace(/^0+(?=\d)/, '').slice(0, 15));
  const padded = [...parts, '0', '0'].slice(0, parts.length > 3 ? 4 : 3).join('.');
  return {
    prefix: plainName(before.replace(/^@[^/]+\/(?=.)/, '').replace(/(^|[^a-z])(v|ver|version)[-_. ]?$/i, '$1')),
    spelt,
    number: isSemver(spelt) ? spelt : padded,
    isCounter: isDate || parts.length === 1,
    suffix: tag.slice(before.length + (isSemver(spelt) ? spelt : core).length) || undefined,
  };
}

export const isBefore = (a: string | undefined, b: string | undefined): boolean =>
  Date.parse(a ?? '') < Date.parse(b ?? '');

const STREAM = '(nightly|latest|edge|continuous|canary|rolling|snapshot|testing)';

/** Whether a tag's prefix, apart from the plugin's own name, is the name of a stream of builds. */
export const isStreamPrefix = (prefix: string, id: string): boolean =>
  new RegExp(`^${STREAM}(builds?|releases?)?$`).test(prefix.replace(plainName(id), '')) && prefix !== plainName(id);

/** Whether the words after a tag's number say that it is not the final build of a version. */
export function isDraftOf(tag: string, version: string): boolean {
  const { number, suffix = '' } = readTag(tag);
  const words = number !== undefined && isPrerelease(number) ? number : suffix;
  return isPrerelease(version)
    ? new RegExp(`${STREAM}$`, 'i').test(words)
    : new RegExp(`(?<![a-z])(${STREAM}|alpha|beta|rc|pre|preview|dev|test)(?![a-z])`, 'i').test(words);
}

/** The version of a package that does not say its own. Undefined if the tag names none. */
export function versionNamedBy(tag: string, numbering: Numbering | undefined): string | undefined {
  const { spelt = '', number, suffix = '' } = readTag(tag);
  if (numbering === 'numbers') return [spelt + suffix, spelt].find(isVersion);
  return isSemver(spelt) || /^\d+\.\d+$/.test(spelt) ? number : undefined;
}

/** Also takes `my-plugin-v1.2.0` and `1.2`. The package's manifest has the last word. */
export function tagMayName(tag: string, version: string): boolean {
  const named = versionOfTag(tag, 'numbers');
  if (named !== undefined)
    return (
      named === version ||
      (!named.includes('+') && isVersion(version) && comparePrecedence(named, version) === 0 && !version.includes('+'))
    );
  return tag.endsWith(version) && /[-_/@]v?$/i.test(tag.slice(0, -version.length));
}
