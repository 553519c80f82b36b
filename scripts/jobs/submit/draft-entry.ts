import type { Settings } from '../../model/config/settings.js';
import type { Entry } from '../../model/generated/entry.js';
import { versionOf } from '../../model/plugin/entry.js';
import { repositoryName } from '../../model/plugin/repository.js';
import { readmeIn } from '../../registry/write/documents.js';
import { firstParagraph, fitListing } from '../../registry/write/listing.js';
import { misuse } from '../../util/findings/finding.js';
import { decodeLossily } from '../../util/formats/text-encoding.js';
import { withoutUndefined } from '../../util/plain-data.js';
import type { AddOptions } from './add-options.js';
import type { Identity } from './identify.js';
import { describe } from './listing-questions.js';
import { Interview } from './questions.js';
import type { Submission } from './submission.js';

export function firstDraft(
  { id, version, repository }: Identity,
  submission: Submission,
  { defaults, defaultAuthor }: AddOptions,
  settings: Settings,
): Entry {
  const { manifest, files } = submission.inspection;
  const prose =
    submission.readme ??
    readmeIn(submission.inspection) ??
    [...files].find(([path]) => path.endsWith('SKILL.md'))?.[1].bytes;
  // A repository's own words are about all of it, and not about one folder.
  const others = [
    submission.copiedFrom?.folder ? undefined : submission.repository?.description,
    prose && firstParagraph(decodeLossily(prose)),
  ];
  const fallback = others.map((description) => fitListing({ description }, settings).listing.description).find(Boolean);
  return withoutUndefined({
    name: id,
    // One that is too short is offered all the same, so that its author hears why it will not do.
    description: fallback ?? manifest?.description ?? '',
    license: submission.repository?.license,
    ...fitListing(manifest ?? {}, settings).listing,
    // Manifests often carry "Name <address> (site)", of which only the name is meant for a listing.
    author: manifest?.author?.replace(/\s*<[^>]*@[^>]*>.*$/, '') ?? defaultAuthor ?? repositoryName(repository).owner,
    ...defaults,
    id,
    repository,
    latest_version: version,
  });
}

/** Asks for what is missing, and in a terminal, shows the rest once. */
export async function settleEntry(
  draft: Entry,
  { listed }: Identity,
  options: AddOptions,
  interview: Interview,
  settings: Settings,
): Promise<Entry> {
  const entry = await describe(draft, listed !== undefined, options, interview, settings);
  const choices = ['yes', 'edit', 'cancel'];
  const answer = await options.ask?.({
    flag: 'yes',
    label: 'Write this entry?',
    details: describeEntry(entry),
    suggestion: 'yes',
    choices,
  });
  if (answer === 'cancel')
    throw misuse('Cancelled, and nothing is written.', 'Run the command again when you are ready.');
  return answer === 'edit'
    ? describe(entry, listed !== undefined, {}, new Interview(options.ask, true), settings)
    : entry;
}

function describeEntry(entry: Entry): string[] {
  const { id, name, author, description, category, tags, license, permissions, repository } = entry;
  const rows = {
    Name: name,
    Author: author,
    Description: description,
    Category: category,
    Tags: tags?.join(', '),
    Licence: license,
    Permissions: permissions?.join(', '),
    Repository: repository,
  };
  const lines = Object.entries(rows).map(
    ([label, value]) => `${label.padEnd(12)} ${value === undefined || value === '' ? 'none' : value}`,
  );
  return [`${id} ${versionOf(entry)}`, ...lines];
}
