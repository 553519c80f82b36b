/** Several records of one version become one entry. Whatever that loses is said. */
import { type Entry, pinsOf, versionOf, writtenPin } from '../../model/plugin/entry.js';
import { Failure, findingsOf, refusal } from '../../util/findings/finding.js';
import { differs, unique } from '../../util/plain-data.js';
import { quoteAll } from '../../util/text.js';
import type { Imported, Item, Remark } from './imported.js';

export interface Converted {
  item: Item;
  outcome: Imported | Failure;
}

const addressesOf = ({ packages = [], distribution }: Entry): string[] =>
  [...packages.map(({ url }) => url), distribution?.url ?? []].flat();

/** The keys in which two records of one version disagree, apart from their packages and times. */
function disagreements(first: Entry, other: Entry): string[] {
  const valuesOf = ({
    packages,
    distribution,
    published_at: time,
    extra = {},
    ...rest
  }: Entry): Record<string, unknown> => ({
    ...rest,
    ...Object.fromEntries(Object.entries(extra).map(([key, value]) => [`extra.${key}`, value])),
  });
  const [ours, theirs] = [valuesOf(first), valuesOf(other)];
  return unique([...Object.keys(ours), ...Object.keys(theirs)]).filter((key) => differs(ours[key], theirs[key]));
}

/** Adds to `first` what it can take of a later record, and returns what is lost. */
function absorb(first: Entry, other: Entry): Remark[] {
  const version = versionOf(first);
  const pins = first.packages ?? asPins(first);
  const fresh = (other.packages ?? asPins(other)).filter(
    ({ platform }) => !pins.some((each) => each.platform === platform),
  );
  const isMerged = pins.length > 0 && fresh.length > 0;
  if (isMerged) Object.assign(first, { packages: [...pins, ...fresh] });
  if (isMerged) delete first.distribution;
  const lost = unique(addressesOf(other)).filter((url) => !addressesOf(first).includes(url));
  const keys = disagreements(first, other);
  if (lost.length > 0) {
    const message = `${version} has a second build, ${quoteAll(lost)}, which is not imported${keys.length > 0 ? `. It differs in ${quoteAll(keys)}` : ''}.`;
    return [
      {
        message,
        hint: 'A version has one package for each platform. List the other build under a version of its own, or put it into the entry in place of the first.',
      },
    ];
  }
  const message = `The records of ${version} differ in ${quoteAll(keys)}, and the entry has the first one's.`;
  return keys.length > 0
    ? [{ message, hint: 'One entry speaks for every platform. Correct it before you commit it.' }]
    : [];
}

const asPins = (entry: Entry): NonNullable<Entry['packages']> => pinsOf(entry).map(writtenPin);

export async function convertAll(items: readonly Item[]): Promise<Converted[]> {
  const converted: Converted[] = [];
  const firsts = new Map<string, Imported>();
  for (const item of items) {
    try {
      const outcome = await item.convert();
      const key = JSON.stringify([outcome.entry.id, outcome.entry.latest_version]);
      const first = firsts.get(key);
      if (first && (first.folder !== outcome.folder || differs(first.adding?.repository, outcome.adding?.repository)))
        throw refusal(
          'duplicate-id',
          'An earlier record has its id, and its code is elsewhere.',
          'Give one of them another id.',
        );
      if (first) {
        first.remarks.push(...absorb(first.entry, outcome.entry), ...outcome.remarks);
        first.dropped = unique([...first.dropped, ...outcome.dropped]);
      } else {
        firsts.set(key, outcome);
        converted.push({ item, outcome });
      }
    } catch (error) {
      if (error instanceof Failure && error.status === 2) throw error;
      converted.push({ item, outcome: new Failure(findingsOf(error)) });
    }
  }
  return converted;
}
