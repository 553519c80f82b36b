import { isVersion } from './version.js';

/** What is known of a release without its assets. */
export interface ReleaseHeading {
  tag: string;
  publishedAt: string;
  prerelease: boolean;
}

export interface TagReading {
  /** What comes before the number, in lower case and without separators or `v`. For a tag with no number, the tag. */
  prefix: string;
  /** As the tag spells it. */
  spelt?: string;
  /** As semver, for ordering. */
  number?: string;
  /** It has one number only, like `r45` or the moving `v1`. */
  isCounter: boolean;
}

const SHAPES = [/^(.*?)(\d+\.\d+\.\d+(?:[-+][\w.+-]+)?)$/, /^(.*?)(\d+(?:[._]\d+)+)(?:\D.*)?$/, /^(.*?)(\d+)$/];

/** Names that differ only in case and separators are one name. */
export const plainName = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '');

export function readTag(tag: string): TagReading {
  const match = SHAPES.map((shape) => shape.exec(tag)).find((found) => found && !/\d\.$/.test(found[1] ?? ''));
  const [, before, spelt] = match ?? [];
  if (before === undefined || spelt === undefined) return { prefix: plainName(tag), isCounter: false };
  const parts = spelt
    .split(/[-+]/, 1)
    .join()
    .split(/[._]/)
    .map((part) => part.replace(/^0+(?=\d)/, '').slice(0, 15));
  const padded = [...parts, '0', '0'].slice(0, 3).join('.');
  return {
    prefix: plainName(before.replace(/(^|[^a-z])(v|ver|version)[-_. ]?$/i, '$1')),
    spelt,
    number: isVersion(spelt) ? spelt : padded,
    isCounter: parts.length === 1,
  };
}
