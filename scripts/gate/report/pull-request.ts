import type { HostProfile } from '../../model/config/settings.js';
import type { FileChanges } from '../../model/package/contents.js';
import { formatEntry } from '../../model/plugin/entry.js';
import { lastSegment } from '../../model/plugin/folder-names.js';
import { describePermission, type PermissionChange } from '../../model/plugin/permissions.js';
import { tidyRepositoryUrl } from '../../model/plugin/repository.js';
import type { Finding } from '../../util/findings/finding.js';
import { byteSize, count, shorten } from '../../util/text.js';
import type { Verdict } from '../judge.js';
import { codeBlocks } from './code-report.js';
import { code, fitBlocks, inBlocks, jsonBlock, text } from './markdown.js';
import type { MoveReport } from './move-report.js';
import type { VersionReport } from './version-report.js';

export interface Reportable {
  verdict: Verdict;
  diagnostics: Finding[];
  versions: VersionReport[];
  moves?: MoveReport[];
  /** The commit that was judged. */
  head?: string;
}

const FILES_LISTED = 30;

function opening({ verdict, diagnostics, versions }: Reportable): string {
  const total = (severity: string): number => diagnostics.filter((each) => each.severity === severity).length;
  if (verdict === 'fail')
    return `## ❌ Changes needed\n\n**Contributor:** fix ${total('error') === 1 ? 'the error' : `the ${total('error')} errors`} below and push again. This comment will update.`;
  if (verdict === 'pass')
    return '## ✅ Ready to merge\n\n**Maintainer:** every check passed, and nothing here widens trust.';
  const contributor = versions.some(({ completed }) => completed)
    ? 'paste the completed entry below, to pin your package.'
    : 'there is nothing to fix.';
  return `## 👀 Needs a maintainer's review\n\n**Maintainer:** decide on ${total('review') === 1 ? 'the point' : `the ${total('review')} points`} below. Merging is approving.<br>**Contributor:** ${contributor}`;
}

export function findingLine({ code: name, file, line, message, hint }: Finding): string {
  const place = file === null ? '' : `${code(`${shorten(file, 300)}:${line ?? 1}`)} · `;
  return `- ${text(shorten(message, 1000))}<br>→ ${text(shorten(hint, 500))}<br><sub>${place}${name}</sub>`;
}

function findingBlocks(findings: readonly Finding[], severity: string, heading: string): string[] {
  const lines = findings.filter((each) => each.severity === severity).map(findingLine);
  return lines.length > 0 ? [`### ${heading}`, ...inBlocks(lines)] : [];
}

function permissionTable({ added, removed, kept }: PermissionChange, host: HostProfile): string {
  const row =
    (change: string) =>
    (permission: string): string => {
      const { description, risk } = describePermission(permission, host);
      return `| ${change} | ${code(permission)} | ${text(description)} | ${risk} |`;
    };
  const rows = [...added.map(row('**added**')), ...removed.map(row('removed')), ...kept.map(row('kept'))];
  return rows.length > 0
    ? ['| Change | Permission | What it allows | Risk |', '| --- | --- | --- | --- |', ...rows].join('\n')
    : 'It asks for no permissions.';
}

function fileList({ added, removed, changed }: FileChanges, previous: string | null): string {
  const lines = Object.entries({ added, removed, changed }).flatMap(([kind, paths]) => [
    ...paths.slice(0, FILES_LISTED).map((path) => `- ${kind} ${code(shorten(path, 200))}`),
    ...(paths.length > FILES_LISTED ? [`- and ${paths.length - FILES_LISTED} more ${kind}`] : []),
  ]);
  const summary = previous
    ? `Files since ${previous}: ${added.length} added, ${removed.length} removed, ${changed.length} changed`
    : count(added.length, 'file');
  return lines.length > 0
    ? `<details><summary>${summary}</summary>\n\n${lines.join('\n')}\n\n</details>`
    : `${summary}.`;
}

function versionBlocks(report: VersionReport, host: HostProfile): string[] {
  const { id, version, previous, action, packages, files, completed, edited = [] } = report;
  // The entry schema allows nothing in a repository's URL that could end the link.
  const source = `[source](${tidyRepositoryUrl(report.repository)})`;
  const what = {
    added: previous ? `new version, compared with ${previous}` : 'no earlier version to compare with',
    yanked: 'yanked',
    edited:
      edited.length > 0
        ? `edits ${edited
            .slice(0, 20)
            .map((key) => code(shorten(key, 50)))
            .join(', ')}`
        : 'edits files beside the entry',
  };
  const hasNews = action === 'added' || packages.length > 0;
  const pins = packages.map(
    ({ url, sha256, size = 0, platform }) =>
      `| ${code(shorten(lastSegment(url), 100))}${platform ? ` for ${platform}` : ''} | ${byteSize(size)} | ${code(sha256)} |`,
  );
  return [
    `### ${code(`${id}@${version}`)}\n\n${code(report.name)} · ${source} · ${what[action]}`,
    hasNews && permissionTable(report.permissions, host),
    pins.length > 0 && ['| Package | Size | SHA-256 |', '| --- | --- | --- |', ...pins].join('\n'),
    ...(report.code ? codeBlocks(report.code) : []),
    files && fileList(files, previous),
    report.files_unknown &&
      `Files could not be compared with ${previous ?? ''}: ${text(shorten(report.files_unknown, 500))}`,
    files &&
      files.added.length + files.changed.length > 0 &&
      `To read ${previous ? 'the changes' : 'its code'}, run ${code(['plugdex diff', id, previous, version].filter(Boolean).join(' '))} on this branch.`,
    completed &&
      `**Contributor:** to pin this version, replace ${code(report.file)} with:\n\n${jsonBlock(formatEntry(completed))}`,
  ].filter((block) => typeof block === 'string');
}

function moveBlock({ id, from, to, versions }: MoveReport): string {
  const rows = (['author', 'path', 'repository'] as const)
    .filter((key) => from[key] !== to[key])
    .map((key) => `| ${key} | ${code(from[key])} | ${code(to[key])} |`);
  const heading = `### ${code(id)} moves, with ${count(versions.length, 'version')}`;
  return [heading, '', '| What | From | To |', '| --- | --- | --- |', ...rows].join('\n');
}

/** The verdict and what to do next, then the reasons, then each version. Always within GitHub's size limit. */
export function renderReport(review: Reportable, host: HostProfile): string {
  const { diagnostics, versions, moves = [], head } = review;
  const blocks = [
    opening(review),
    ...findingBlocks(diagnostics, 'error', 'To fix'),
    ...findingBlocks(diagnostics, 'review', 'To decide'),
    ...moves.map(moveBlock),
    ...versions.flatMap((version) => versionBlocks(version, host)),
    ...findingBlocks(diagnostics, 'warning', 'Warnings'),
  ];
  return (
    fitBlocks(blocks, "The job's log lists every finding.") +
    (head ? `\n<sub>Plugdex judged commit ${head.slice(0, 7)}.</sub>\n` : '')
  );
}
