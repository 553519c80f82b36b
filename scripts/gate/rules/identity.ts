/** Identity: a plugin does not take on another's looks, nor keep the words of a version withdrawn for security. */
import { authorFolderOf, lastSegment } from '../../model/plugin/folder-names.js';
import { textOnlyIn } from '../../model/plugin/listing-text.js';
import { findVersion, isWithdrawnForSecurity, type Version } from '../../model/plugin/plugin.js';
import type { Standing } from '../../model/plugin/standing.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { unique } from '../../util/plain-data.js';
import { quote, quoteAll } from '../../util/text.js';
import { eachVersion, isUnknown, type Namesake, type Rule } from '../case.js';
import { isMove, mainFileOf, type PluginChange, touchedVersions } from '../plugin-change.js';
import { lookalikes } from './lookalike-names.js';

/** Both the folder and the name count: "Аlice" with a Cyrillic А has the folder "lice". */
function similarAuthors(folder: string, author: string, existing: ReadonlySet<string>): string[] {
  return unique([folder, author].flatMap((name) => lookalikes(name, existing))).filter(
    (other) => other !== folder && !(existing.has(folder) && /^[ -~]*$/.test(author)),
  );
}

/** An author's own plugins may resemble each other. */
function similarIds(path: string, existing: readonly string[]): string[] {
  const id = lastSegment(path);
  return lookalikes(
    id,
    existing.filter((other) => authorFolderOf(other) !== authorFolderOf(path)).map(lastSegment),
  ).filter((other) => other !== id);
}

/** The touched versions that give a field a value which users do not already know this plugin by. */
function renamed(change: PluginChange, was: Standing | undefined, key: 'name' | 'author'): Version[] {
  return touchedVersions(change).filter(({ version, entry }) =>
    [was?.shown, findVersion(change.before, version)].every((known) => known?.entry[key] !== entry[key]),
  );
}

/** Whether the rules below need the other plugins, which take long to read in a large registry. */
export const takesNewLooks = (change: PluginChange, was: Standing | undefined): boolean =>
  isMove(change) || renamed(change, was, 'name').length > 0 || renamed(change, was, 'author').length > 0;

function similarNames(name: string, others: readonly Namesake[]): string[] {
  const alike = new Set(
    lookalikes(
      name,
      others.flatMap((each) => [each.name, each.id]),
    ),
  );
  return others.filter((each) => alike.has(each.name) || alike.has(each.id)).map(({ id }) => id);
}

const POSING = 'Check that it does not pose as the other.';
const CREDIT = "Users will take it for that author's work. Check that it is.";

const moved = (id: string, from: string, to: string, file: string): Finding =>
  finding('plugin-moved', `"${id}" moves from ${quote(from)} to ${quote(to)}.`, CREDIT, { file, at: ['author'] });

export const firstListing: Rule = ({ change: { id, path }, actor, facts: { ties, others }, was, will }) => {
  if (was || !will) return [];
  const { file, entry } = will.lastListed;
  const relation =
    ties?.ownsRepository === true
      ? 'owns'
      : ties?.ownsRepository === false
        ? 'does not own'
        : 'could not be shown to own';
  const cause = isUnknown(ties?.ownsRepository) ? ` ${ties.ownsRepository.unknown}` : '';
  const namesakes = similarNames(will.shown.entry.name, others);
  const alike = namesakes.length > 0 ? ` Its name is like that of ${quoteAll(namesakes, 5)}.` : '';
  const ids = similarIds(
    path,
    others.map((each) => each.path),
  );
  return [
    finding(
      'new-plugin',
      `"${id}" is a new plugin. ${actor.login} ${relation} ${entry.repository}.${cause}${alike}`,
      'Look at its source, and at whether its permissions fit what it says it does.',
      { file },
    ),
    ...(ids.length > 0
      ? [
          finding('lookalike-id', `The id "${id}" could be mistaken for ${quoteAll(ids)}.`, POSING, {
            file,
            at: ['id'],
          }),
        ]
      : []),
  ];
};

export const lookalikeName: Rule = ({ change, facts, was }) =>
  (was ? renamed(change, was, 'name') : []).flatMap(({ entry: { name }, file }) => {
    const similar = similarNames(name, facts.others);
    const message = `The name ${quote(name)} could be mistaken for that of ${quoteAll(similar)}.`;
    return similar.length > 0 ? [finding('lookalike-name', message, POSING, { file, at: ['name'] })] : [];
  });

export const lookalikeAuthor: Rule = ({ change, facts: { others }, was }) => {
  const folder = authorFolderOf(change.path);
  const folders = new Set([
    ...others.map(({ path }) => authorFolderOf(path)),
    ...(was && !isMove(change) ? [folder] : []),
  ]);
  // A name in another script has a login for its folder, so the folders alone do not show it.
  const authors = others.filter(({ path }) => authorFolderOf(path) !== folder).map(({ author }) => author);
  return (isMove(change) ? touchedVersions(change) : renamed(change, was, 'author')).flatMap(
    ({ entry: { author }, file }) => {
      const byFolder = similarAuthors(folder, author, folders);
      const isAtHome = others.some((each) => each.author === author && authorFolderOf(each.path) === folder);
      const similar = byFolder.length > 0 || isAtHome ? byFolder : unique(lookalikes(author, authors));
      const message = `The author ${quote(author)} could be mistaken for ${quoteAll(similar)}.`;
      if (similar.length > 0) return [finding('lookalike-author', message, POSING, { file, at: ['author'] })];
      // Any name in another script fits the same folder, so it would not show as a move.
      const former = was && !isMove(change) ? was.shown.entry.author : author;
      return former === author || lookalikes(author, [former]).length > 0
        ? []
        : [moved(change.id, former, author, file)];
    },
  );
};

export const authorFolder: Rule = ({ change, actor, facts: { ownsNeighbour }, was, will }) => {
  const place = { file: mainFileOf(change), at: ['author'] };
  const findings: Finding[] = [];
  if (was && will && isMove(change))
    findings.push(moved(change.id, was.shown.entry.author, will.shown.entry.author, place.file));
  if (ownsNeighbour !== undefined && ownsNeighbour !== true) {
    const doubt = isUnknown(ownsNeighbour) ? 'could not be shown to own any' : 'owns none';
    const message = `The author folder "${authorFolderOf(change.path)}" already has plugins, and ${actor.login} ${doubt} of them.`;
    findings.push(finding('foreign-author-folder', message, CREDIT, place));
  }
  return findings;
};

export const withdrawnText = eachVersion(({ version, prior, change: { before, after }, facts }) => {
  if (!before || !after || isWithdrawnForSecurity(version)) return [];
  const withdrawn = after.versions
    .filter(isWithdrawnForSecurity)
    .map((each) => findVersion(before, each.version) ?? each);
  // What the same change adds or withdraws cannot vouch for anything.
  const trusted = before.versions.filter(
    (each) => each === prior || !withdrawn.some((other) => other.version === each.version),
  );
  const keys = textOnlyIn(version, withdrawn, trusted, facts.settings.host);
  if (keys.length === 0) return [];
  const message = `${version.version} repeats ${quoteAll(keys)} from a version that was withdrawn for security.`;
  const hint = 'Whoever made that version wrote these too. Check each one.';
  return [finding('withdrawn-text-kept', message, hint, { file: version.file, at: keys[0]?.split('.') })];
});
