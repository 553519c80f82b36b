import { type Settings, takesReleases } from '../../model/config/settings.js';
import { type Entry, pinsKeyOf, versionKeyOf } from '../../model/plugin/entry.js';
import { authorFolders, isAuthorFolder, loginsBehind, pluginPath } from '../../model/plugin/folder-names.js';
import type { Version } from '../../model/plugin/plugin.js';
import { lineForSources, mayBeAsked, notASource } from '../../model/plugin/servers.js';
import { comparePrecedence } from '../../model/version/version.js';
import type { Code } from '../../util/findings/codes.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { quote, quoteAll, shellQuote } from '../../util/text.js';

export interface Placed {
  file: string;
  folderName: string;
  fields: Partial<Entry>;
  inTree: boolean;
}

/** Checks that a plugin's entries agree with the folders that they are in. */
export function checkPlacement(
  path: string,
  entries: readonly Placed[],
  { host, sources }: Settings,
  findings: Finding[],
): void {
  const [, letter, folder = '', id = ''] = path.split('/');
  // Any version's owner will do, so that transferring the repository does not strand the plugin.
  const owners = (): string[] => entries.flatMap(({ fields }) => loginsBehind(fields));
  let acceptedAuthor: string | undefined;

  for (const { file, folderName, fields, inTree } of entries) {
    const report = (code: Code, key: string | undefined, message: string, hint: string): void =>
      void findings.push(finding(code, message, hint, { file, at: key === undefined ? undefined : [key] }));
    if (fields.id !== undefined && fields.id !== id)
      report(
        'id-mismatch',
        'id',
        `"id" is ${quote(fields.id)}, but its folder is ${quote(id)}.`,
        'Make the two the same.',
      );
    const key = versionKeyOf(fields as Entry);
    if (fields[key] !== undefined && fields[key] !== folderName) {
      const message = `"${key}" is ${quote(fields[key])}, but its folder is ${quote(folderName)}.`;
      report('version-mismatch', key, message, 'Make the two the same. Each version has a folder of its own.');
    }
    if (inTree && (fields.packages ?? fields.loose_files ?? fields.distribution)) {
      const message = 'The version has both a package/ folder and a pinned download.';
      report('pin-conflict', pinsKeyOf(fields), message, 'Keep one of the two.');
    }
    // What is pinned stays valid when its server is taken off the list.
    if (!inTree && !fields.released_from && fields.repository && !mayBeAsked(fields.repository, sources))
      report(
        'field-invalid',
        'repository',
        `"repository" cannot be used. ${notASource(fields.repository)}`,
        lineForSources(fields.repository),
      );
    if (!inTree && fields.copied_from) {
      const message = 'The version says that it is a copy, but has no package/ folder.';
      report('package-file-missing', 'copied_from', message, 'Commit that folder too, or remove "copied_from".');
    } else if (!inTree && !takesReleases(host)) {
      const message = `${host.title} loads plugin code from the registry itself, but this version has no package/ folder.`;
      report('package-file-missing', undefined, message, 'Create the version with `plugdex add --from DIR`.');
    }
    const { author } = fields;
    if (author === undefined || author === acceptedAuthor) continue;
    const isAccepted = isAuthorFolder(folder, author, owners);
    if (isAccepted && letter === folder.charAt(0)) acceptedAuthor = author;
    else
      findings.push(wrongAuthorFolder(file, author, isAccepted ? [folder] : authorFolders(author, owners()), path, id));
  }
}

function wrongAuthorFolder(file: string, author: string, accepted: string[], path: string, id: string): Finding {
  const [best = 'OWNER'] = accepted;
  const others = accepted.length > 1 ? ` The folder may also be ${quoteAll(accepted.slice(1))}.` : '';
  return finding(
    'author-folder',
    `Plugins by ${quote(author)} belong in ${pluginPath(best, id)}, not ${path}.`,
    `For a listed plugin, run \`plugdex move ${id} --author ${shellQuote(author)}\`. Move a new one there, or correct "author".${others}`,
    { file, at: ['author'] },
  );
}

/** `1.0.0+a` and `1.0.0+b` have no order, so an app could not tell which is newer. */
export function checkVersionOrder(ascending: readonly Version[], findings: Finding[]): void {
  ascending.forEach(({ version, file, entry }, index) => {
    const packed = version.replace(/\.(zip|tar|tar\.gz)$/, '');
    if (packed !== version && ascending.some((each) => each.inTree && each.version === packed)) {
      const message = `${version} is the name under which the package of ${packed} is published.`;
      findings.push(finding('name-collision', message, 'Choose another version.', { file, at: [versionKeyOf(entry)] }));
    }
    const previous = ascending[index - 1]?.version;
    if (previous === undefined || comparePrecedence(previous, version) !== 0) return;
    findings.push(
      finding(
        'duplicate-version',
        `${version} and ${previous} differ only ${(version + previous).includes('+') ? 'after the "+"' : 'in zeros'}, so they count as one version.`,
        'Raise the version number.',
        { file, at: [versionKeyOf(entry)] },
      ),
    );
  });
}
