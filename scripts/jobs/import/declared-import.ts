/** An import that a profile declares. */
import { asList, compileTemplate, ExpressionError, isTrue } from '../../feeds/template.js';
import type { Settings } from '../../model/config/settings.js';
import type { Entry } from '../../model/generated/entry.js';
import type { HostProfile } from '../../model/generated/host.js';
import { CHECKSUMS, checksumsIn, type Pin, writtenPin } from '../../model/plugin/entry.js';
import { parseRepository, repositoryUrl } from '../../model/plugin/repository.js';
import { encodePath } from '../../model/published/v1.js';
import { fitListing, LISTING_KEYS } from '../../registry/write/listing.js';
import { findingsOf, refusal } from '../../util/findings/finding.js';
import { nameOf } from '../../util/formats/json-schema.js';
import { isRecord, memoize, unique, withoutUndefined } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';
import type { ImportFile } from './import-file.js';
import type { Imported, Item } from './importer.js';

export type ImportProfile = NonNullable<HostProfile['imports']>[number];

const SHORTEST_DESCRIPTION = 10;

async function evaluate(
  template: unknown,
  key: string,
  input: unknown,
  bindings?: Record<string, unknown>,
): Promise<unknown> {
  try {
    return await compiled(JSON.stringify([template ?? null, key]))(input, bindings);
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    throw refusal(
      'field-invalid',
      `The profile's ${nameOf(error.at)} fails on it: ${error.message}.`,
      'Correct the record, or the expression.',
    );
  }
}

const compiled = memoize((text) => {
  const [template, key] = JSON.parse(text) as [unknown, string];
  return compileTemplate(template, [key]);
});

export const recognises = async ({ when }: ImportProfile, { data }: ImportFile): Promise<boolean> =>
  isTrue(await evaluate(when, 'when', data).catch((error: unknown) => void findingsOf(error)));

/** The keys that have a value, and that no expression names. */
export function unreadKeys(value: unknown, profile: ImportProfile): string[] {
  const textsOf = (template: unknown): string[] =>
    typeof template === 'object' && template !== null ? Object.values(template).flatMap(textsOf) : [String(template)];
  const words = new Set(
    textsOf({ ...profile, name: '' })
      .flatMap((text) => [text, ...(text.match(/`[^`]+`|[\w@]+/g) ?? [])])
      .map((word) => word.replaceAll('`', '')),
  );
  const hasValue = (inner: unknown): boolean => inner === 0 || inner === false || isTrue(inner);
  return isRecord(value) ? Object.keys(value).filter((key) => hasValue(value[key]) && !words.has(key)) : [];
}

const withoutEmpty = (value: unknown): Record<string, unknown> =>
  Object.fromEntries(
    Object.entries(isRecord(value) ? value : {}).filter(([, inner]) => inner !== null && inner !== ''),
  );

const textIn = (value: unknown): string | undefined => (typeof value === 'string' && value !== '' ? value : undefined);
const countIn = (value: unknown): number =>
  Number.isSafeInteger(Number(value)) && Number(value) > 0 ? Number(value) : 0;

/** Without a SHA-256 and a size it is only an address, which `pin` completes and checks against the other hashes. */
function pinFields(given: Record<string, unknown>): Partial<Entry> {
  const { url, sha256, size, platform } = given as Partial<Pin>;
  if (url === undefined) return {};
  const checksums = checksumsIn(Object.fromEntries(CHECKSUMS.map((kind) => [kind, textIn(given[kind])])));
  if (sha256 !== undefined && size !== undefined)
    return { packages: [writtenPin({ url, sha256, size: Number(given.size), platform, ...checksums })] };
  const known = withoutUndefined({ sha256, ...checksums });
  return { distribution: withoutUndefined({ url, checksums: isTrue(known) ? known : undefined }) };
}

/** The first that is on GitHub. */
function repositoryAmong(candidates: readonly unknown[]): string | undefined {
  const name = candidates
    .map((each) =>
      typeof each === 'string' && !/^[\w-]+\.\w+\//.test(each.replace(/^github\.com/, ''))
        ? parseRepository(each)
        : undefined,
    )
    .find(Boolean);
  return name && repositoryUrl(name);
}

export interface Destination {
  settings: Settings;
  /** For records that name no repository on GitHub. */
  fallback?: string;
}

async function convert(
  profile: ImportProfile,
  input: unknown,
  bindings: Record<string, unknown>,
  { settings, fallback }: Destination,
): Promise<Omit<Imported, 'dropped'>> {
  const value = (key: keyof ImportProfile): Promise<unknown> => evaluate(profile[key], key, input, bindings);
  const refused = textIn(await value('refuse'));
  if (refused) throw refusal('field-invalid', refused, 'Submit it with `plugdex add`, or do without it.');
  const [fields, pin, copy] = [
    withoutEmpty(await value('entry')),
    withoutEmpty(await value('package')),
    withoutEmpty(await value('copy')),
  ];
  const [folder, name, description] = [textIn(await value('folder')), textIn(fields.name), textIn(fields.description)];
  const copied = repositoryAmong([copy.repository]);
  if (copy.repository !== undefined && !copied)
    throw refusal(
      'field-invalid',
      `Its code is at ${quote(copy.repository)}, which is not on GitHub.`,
      'Clone it, and use `plugdex add --from`.',
    );
  const own = copied ?? repositoryAmong([...asList(fields.repository), pin.url]);
  const repository = own ?? fallback;
  if (!repository)
    throw refusal(
      'field-missing',
      'It names no repository on GitHub, and each entry needs one.',
      'Pass --repository OWNER/REPO.',
    );

  const isShort = name !== undefined && (description?.trim().length ?? 0) < SHORTEST_DESCRIPTION && !folder && !copied;
  const { listing, unfit } = fitListing(
    { ...fields, description: isShort ? `${name}: ${description ?? 'no description'}` : description },
    settings,
  );
  const extra = withoutEmpty(fields.extra);
  const entry = withoutUndefined({
    ...fields,
    ...Object.fromEntries(LISTING_KEYS.map((key) => [key, listing[key]])),
    version: undefined,
    latest_version: fields.latest_version ?? fields.version,
    repository,
    ...pinFields(pin),
    extra: isTrue(extra) ? extra : undefined,
  }) as Entry;
  const [likes, downloads] = [countIn(await value('likes')), countIn(await value('downloads'))];
  const tree =
    copied &&
    [
      copied,
      'tree',
      encodePath(
        [textIn(copy.ref) ?? 'HEAD', ...(textIn(copy.folder)?.split('/') ?? [])]
          .filter((part) => part !== '' && part !== '.')
          .join('/'),
      ),
    ].join('/');
  return {
    entry,
    folder,
    adding: tree
      ? { repository: tree, commit: textIn(copy.commit) }
      : folder === undefined
        ? undefined
        : { repository, defaultFiles: withoutEmpty(await value('default_files')) },
    notes: textIn(await value('notes')),
    counts: likes + downloads > 0 ? { likes, downloads } : undefined,
    remarks: [
      ...unfit,
      ...(own || folder
        ? []
        : [`It names no repository on GitHub, so it is listed under ${repository}, and no release of it is followed.`]),
    ],
  };
}

/** One item for each record, or for each version of a record that lists several. */
export async function itemsOf(profile: ImportProfile, file: ImportFile, destination: Destination): Promise<Item[]> {
  const items: Item[] = [];
  for (const [index, record] of asList(await evaluate(profile.records, 'records', file.data)).entries()) {
    const bindings = { record, file: file.data };
    const versions =
      profile.versions === undefined
        ? [record]
        : asList(
            await evaluate(profile.versions, 'versions', record, bindings).catch(
              (error: unknown) => void findingsOf(error),
            ),
          );
    for (const input of versions.length > 0 ? versions : [undefined]) {
      const id = await evaluate(profile.entry.id, 'entry', input ?? record, bindings).catch(
        (error: unknown) => void findingsOf(error),
      );
      items.push({
        label: typeof id === 'string' ? quote(id) : `Record ${index + 1}`,
        place: file.placeOf(input ?? record),
        async convert() {
          if (!isRecord(input))
            throw refusal(
              'field-invalid',
              input === undefined ? 'It has no version.' : 'It is not an object.',
              'Remove it.',
            );
          return {
            ...(await convert(profile, input, bindings, destination)),
            dropped: unique([record, input].flatMap((each) => unreadKeys(each, profile))),
          };
        },
      });
    }
  }
  return items;
}
