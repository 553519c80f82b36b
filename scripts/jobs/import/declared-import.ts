/** An import that a profile declares. */
import { textsIn } from '../../feeds/declared-feed.js';
import { asList, compileTemplate, ExpressionError, isTrue } from '../../feeds/template.js';
import type { Settings } from '../../model/config/settings.js';
import type { Entry } from '../../model/generated/entry.js';
import type { HostProfile } from '../../model/generated/host.js';
import { parseRepository, repositoryName, repositoryUrl } from '../../model/plugin/repository.js';
import type { Server } from '../../model/plugin/servers.js';
import { encodePath } from '../../model/published/v1.js';
import { fitListing, LISTING_KEYS } from '../../registry/write/listing.js';
import { projectOnSource } from '../../remote/sources/typed-source.js';
import { findingsOf, misuse, refusal } from '../../util/findings/finding.js';
import { nameOf } from '../../util/formats/json-schema.js';
import { isRecord, memoize, unique, withoutUndefined } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';
import type { ImportFile } from './import-file.js';
import type { Imported, Item } from './imported.js';
import { lenient, textIn, timeIn, versionIn, wholeNumberIn, withoutEmpty } from './real-values.js';
import { pinFields } from './record-packages.js';

export type ImportProfile = NonNullable<HostProfile['imports']>[number];

const SHORTEST_DESCRIPTION = 10;
const BOUNDS = ['min_core_version', 'max_core_version', 'below_core_version', 'api_version'];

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

export const furtherFilesOf = async (
  { further_files: further }: ImportProfile,
  { data }: ImportFile,
): Promise<unknown[]> => asList(await evaluate(further, 'further_files', data));

export const KEEP_IN_EXTRA =
  'If the app needs it, copy the profile, and have its import and its feed carry it in "extra".';

/** The keys that have a value, and that no expression names. */
function unreadKeys(value: unknown, profile: ImportProfile): string[] {
  const words = new Set(
    textsIn({ ...profile, name: '' })
      .flatMap((text) => [text, ...(text.match(/`[^`]+`|[\w@]+/g) ?? [])])
      .map((word) => word.replaceAll('`', '')),
  );
  const hasValue = (inner: unknown): boolean => inner === 0 || inner === false || isTrue(inner);
  const isRead = (key: string): boolean => words.has(key) || profile.ignore?.includes('*') === true;
  return isRecord(value) ? Object.keys(value).filter((key) => hasValue(value[key]) && !isRead(key)) : [];
}

/** In a map by id no expression names a key, so one counts as read if it gives a record all by itself. */
export async function unreadKeysOfFile({ data }: ImportFile, profile: ImportProfile): Promise<string[]> {
  const recordsIn = (file: unknown): Promise<unknown[]> =>
    evaluate(profile.records, 'records', file).then(asList, (error: unknown) => (findingsOf(error), []));
  // A file that is itself the record has its keys named with that.
  if (profile.records === '$' || !isRecord(data)) return [];
  const unread: string[] = [];
  for (const key of unreadKeys(data, profile))
    if (key !== 'categories' && (await recordsIn({ [key]: data[key] })).filter(isRecord).length === 0) unread.push(key);
  return unread;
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

/** A record may name a mirror too, so the project on another server that holds its package comes first. */
function repositoryOfRecord(
  named: readonly unknown[],
  address: unknown,
  servers: readonly Server[],
): string | undefined {
  const onSource = (text: unknown): string | undefined => projectOnSource(textIn(text) ?? '', servers)?.url;
  return onSource(address) ?? repositoryAmong([...named, address]) ?? named.map(onSource).find(Boolean);
}

/** Off GitHub, an entry has to name the release that its packages are from, or later ones would not be known as its like. */
function releaseAmong(
  urls: readonly unknown[],
  repository: string,
  servers: readonly Server[],
): Entry['released_from'] {
  const named = urls.map((url) => projectOnSource(textIn(url) ?? '', servers));
  const { kind, tag } = named[0] ?? {};
  const isOne = named.every((each) => each?.asset !== undefined && each.url === repository && each.tag === tag);
  return isOne && kind && tag ? { kind, repository, tag } : undefined;
}

export interface Destination {
  settings: Settings;
  /** For records that name no repository that can be asked. */
  fallback?: string;
  /** What relative addresses start from. */
  base?: string;
}

async function convert(
  profile: ImportProfile,
  input: unknown,
  bindings: Record<string, unknown>,
  destination: Destination,
): Promise<Omit<Imported, 'dropped'>> {
  const { settings, fallback } = destination;
  const value = (key: keyof ImportProfile): Promise<unknown> => evaluate(profile[key], key, input, bindings);
  const refused = textIn(await value('refuse'));
  if (refused) throw refusal('field-invalid', refused, 'Submit it with `plugdex add`, or do without it.');
  const [fields, pins, copy] = [
    withoutEmpty(await value('entry')),
    asList(await value('package')).map(withoutEmpty),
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
  const own = copied ?? repositoryOfRecord(asList(fields.repository), pins[0]?.url, settings.sources);
  const repository = own ?? fallback;
  if (!repository)
    throw refusal(
      'field-missing',
      'It names no repository on GitHub or among the "sources", and each entry needs one.',
      'Pass --repository OWNER/REPO.',
    );

  const isAdded = copied !== undefined || (folder !== undefined && !profile.as_written);
  const isShort = name !== undefined && (description?.trim().length ?? 0) < SHORTEST_DESCRIPTION && !folder && !copied;
  const tags = typeof fields.tags === 'string' ? fields.tags.split(',').map((tag) => tag.trim()) : fields.tags;
  const { listing, unfit } = fitListing(
    {
      ...fields,
      tags: tags as string[],
      description: isShort ? `${name}: ${description ?? 'no description'}` : description,
    },
    settings,
  );
  const remarks = unfit.map((message) => ({
    message,
    hint: 'The entry does without that. If it matters, edit the entry.',
  }));
  if (!own && !folder)
    remarks.push({
      message: `It names no repository on GitHub or among the "sources", so it is listed under ${repository}, and no release of it is followed.`,
      hint: 'If it has one, put that into "repository". Otherwise its next versions come by pull request.',
    });
  const [extra, defaultAuthor] = [
    isRecord(fields.extra) && profile.as_written ? fields.extra : withoutEmpty(fields.extra),
    textIn(await value('default_author')),
  ];
  const entry = withoutUndefined({
    ...fields,
    ...Object.fromEntries(LISTING_KEYS.map((key) => [key, listing[key]])),
    ...Object.fromEntries(BOUNDS.map((key) => [key, versionIn(fields[key])])),
    author: fields.author ?? (isAdded ? undefined : (defaultAuthor ?? repositoryName(repository).owner)),
    version: undefined,
    latest_version: versionIn(fields.latest_version ?? fields.version),
    published_at: lenient(fields.published_at, timeIn, 'a time', remarks),
    repository,
    released_from: releaseAmong(
      pins.map(({ url }) => url),
      repository,
      settings.sources,
    ),
    ...pinFields(pins, profile.first_fits ?? false, destination.base, remarks),
    extra: isTrue(extra) ? extra : undefined,
  }) as Entry;
  const countOf = async (key: 'likes' | 'downloads'): Promise<number> =>
    lenient(await value(key), wholeNumberIn, 'a count', remarks) ?? 0;
  const [likes, downloads] = [await countOf('likes'), await countOf('downloads')];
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
    fromRelease: profile.latest_release,
    adding: tree
      ? { repository: tree, commit: textIn(copy.commit), defaultAuthor }
      : isAdded
        ? { repository, defaultFiles: withoutEmpty(await value('default_files')), defaultAuthor }
        : undefined,
    notes: textIn(await value('notes')),
    counts: likes + downloads > 0 ? { likes, downloads } : undefined,
    remarks,
  };
}

/** One item for each record, or for each version of a record that lists several. */
export async function itemsOf(profile: ImportProfile, file: ImportFile, destination: Destination): Promise<Item[]> {
  const items: Item[] = [];
  if (profile.as_written && profile.entry?.repository === undefined && !destination.fallback)
    throw misuse(
      `${profile.name} names no repository, and each entry needs one.`,
      'Pass --repository OWNER/REPO, or set GITHUB_REPOSITORY.',
    );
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
      const id = await evaluate(profile.entry?.id, 'entry', input ?? record, bindings).catch(
        (error: unknown) => void findingsOf(error),
      );
      items.push({
        label: typeof id === 'string' ? quote(id) : `Record ${index + 1}`,
        file,
        place: file.placeOf(input ?? record),
        raw: { record, version: input },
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
