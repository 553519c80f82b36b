/** A record's packages, as an entry's pins. */
import { asList, isTrue } from '../../feeds/template.js';
import { packageFor } from '../../model/package/package-for.js';
import { isPlatform } from '../../model/package/platform.js';
import { CHECKSUMS, checksumsIn, type Entry, type Pin, writtenPin } from '../../model/plugin/entry.js';
import { refusal } from '../../util/findings/finding.js';
import { unique, withoutUndefined } from '../../util/plain-data.js';
import { quote, quoteAll } from '../../util/text.js';
import type { Remark } from './imported.js';
import { lenient, textIn, wholeNumberIn, withoutEmpty } from './real-values.js';

/** Without those that no app could get. If that is all of them, the checks say why. */
function usablePins<T extends { url: string; platform: unknown }>(
  pins: readonly T[],
  isOrdered: boolean,
  remarks: Remark[],
): readonly T[] {
  const usable: T[] = [];
  for (const pin of pins) {
    const platform = textIn(pin.platform);
    const earlier = isOrdered && packageFor(usable as { platform?: string }[], platform);
    const why =
      pin.platform !== undefined && !isPlatform(platform)
        ? 'a registry does not know that platform'
        : earlier && 'an earlier one fits there too';
    if (why)
      remarks.push({
        message: `Its package for ${quote(pin.platform)} is left out, since ${why}.`,
        hint: 'If users need it, give it another platform, or put it first.',
      });
    else usable.push(pin);
  }
  return usable.length > 0 ? usable : pins;
}

/** A package with no SHA-256 is only an address, which `pin` completes and checks against the other hashes. */
export function pinFields(
  given: readonly Record<string, unknown>[],
  isOrdered: boolean,
  base: string | undefined,
  remarks: Remark[],
): Partial<Entry> {
  const listed = given
    .filter(({ url }) => url !== undefined)
    .flatMap((each) => {
      if (typeof each.url !== 'string' || !URL.canParse(each.url, base))
        throw refusal(
          'field-invalid',
          `Its package's address is ${quote(each.url)}, which is not a full one.`,
          'Pass --base-url with the address that the file was served from.',
        );
      const extra = withoutEmpty(each.extra);
      const pin = {
        url: URL.canParse(each.url) ? each.url : new URL(each.url, base).href,
        sha256: textIn(each.sha256)
          ?.trim()
          .replace(/^sha256[:-]/i, ''),
        size: lenient(
          each.size,
          (size) => (/[km]$/i.test(String(size)) ? undefined : wholeNumberIn(size) || undefined),
          'a size',
          remarks,
        ),
        ...checksumsIn(Object.fromEntries(CHECKSUMS.map((kind) => [kind, textIn(each[kind])]))),
        extra: isTrue(extra) ? extra : undefined,
      };
      return isTrue(each.platform)
        ? asList(each.platform).map((platform) => ({ ...pin, platform }))
        : [{ ...pin, platform: undefined }];
    });
  const pins = usablePins(listed, isOrdered, remarks);
  const [first, ...more] = pins;
  if (!first) return {};
  const { url, sha256, size, platform, extra, ...checksums } = first;
  if (more.length === 0 && platform === undefined && !extra && (sha256 === undefined || size === undefined)) {
    const known = withoutUndefined({ sha256, ...checksums });
    return { distribution: withoutUndefined({ url, checksums: isTrue(known) ? known : undefined }) };
  }
  if (pins.every((each) => each.sha256 !== undefined)) return { packages: (pins as Pin[]).map(writtenPin) };
  remarks.push({
    message: `It has no SHA-256 for each platform, so ${quoteAll(unique(pins.map((each) => each.url)), 3)} is not carried over.`,
    hint: "`plugdex pin` takes the packages from the version's release on GitHub.",
  });
  return {};
}
