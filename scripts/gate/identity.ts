import { type Finding, finding } from '../model/finding.js';
import { authorFolderOf, lastSegment } from '../model/names.js';
import { newestOf, type Plugin, type Version } from '../model/plugin.js';
import { quote, quoteAll } from '../model/text.js';
import { unique } from '../model/values.js';
import { lookalikes } from '../rules/lookalike.js';
import { type Actor, isUnknown, type Neighbours, type Ownership } from './facts.js';

/** Both the folder and the name count: "Аlice" with a Cyrillic А has the folder "lice". */
export function similarAuthors(folder: string, author: string, existing: ReadonlySet<string>): string[] {
  return unique([folder, author].flatMap((name) => lookalikes(name, existing))).filter(
    (other) => other !== folder && !(existing.has(folder) && /^[ -~]*$/.test(author)),
  );
}

/** An author's own plugins may resemble each other. */
export function similarIds(path: string, existing: readonly string[]): string[] {
  const id = lastSegment(path);
  return lookalikes(
    id,
    existing.filter((other) => authorFolderOf(other) !== authorFolderOf(path)).map(lastSegment),
  ).filter((other) => other !== id);
}

/** For an author's name that the registry has not seen on this plugin. */
export function judgeAuthor(
  path: string,
  { entry: { author }, file }: Version,
  pluginPaths: readonly string[],
): Finding[] {
  const similar = similarAuthors(authorFolderOf(path), author, new Set(pluginPaths.map(authorFolderOf)));
  if (similar.length === 0) return [];
  return [
    finding(
      'lookalike-author',
      `The author ${quote(author)} could be mistaken for ${quoteAll(similar)}.`,
      'Check that it does not pose as the other.',
      { file, at: ['author'] },
    ),
  ];
}

/** The gate's rules for a plugin that is not yet listed. */
export function judgeNewcomer(
  plugin: Plugin,
  actor: Actor,
  ownership: Ownership,
  { pluginPaths, folderOwnership }: Neighbours,
): Finding[] {
  const { id, path } = plugin;
  const { file, entry } = newestOf(plugin);
  const folder = authorFolderOf(path);
  const relation =
    ownership === 'owner' ? 'owns' : ownership === 'stranger' ? 'does not own' : 'could not be shown to own';
  const findings = [
    finding(
      'new-plugin',
      `"${id}" is a new plugin. ${actor.login} ${relation} ${entry.repository}.`,
      'Look at its source, and at whether its permissions fit what it says it does.',
      { file },
    ),
  ];

  const ids = similarIds(path, pluginPaths);
  if (ids.length > 0)
    findings.push(
      finding(
        'lookalike-id',
        `The id "${id}" could be mistaken for ${quoteAll(ids)}.`,
        'Check that it does not pose as the other.',
        { file, at: ['id'] },
      ),
    );

  findings.push(...judgeAuthor(path, newestOf(plugin), pluginPaths));

  const resident = folderOwnership.get(folder);
  if (resident !== undefined && resident !== 'owner') {
    const doubt = isUnknown(resident) ? 'could not be shown to own any' : 'owns none';
    findings.push(
      finding(
        'foreign-author-folder',
        `The author folder "${folder}" already has plugins, and ${actor.login} ${doubt} of them.`,
        "Users will take it for that author's work. Check that it is.",
        { file, at: ['author'] },
      ),
    );
  }
  return findings;
}
