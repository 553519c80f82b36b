import { code, fitBlocks, inBlocks, text } from '../../gate/report/markdown.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { repositoryOf } from '../../model/plugin/standing.js';
import type { Registry } from '../../registry/read/open.js';
import {
  readSkippedFile,
  readSyncFile,
  SKIPPED_FOLDER,
  type SkippedRelease,
  writeSyncFile,
} from '../../registry/read/skipped-releases.js';
import type { GitHub } from '../../remote/github/api.js';
import { trackIssue } from '../../remote/github/issues.js';
import { ownRepository } from '../../remote/github/pulls.js';
import { type Finding, finding, findingsOf } from '../../util/findings/finding.js';
import { count, shorten } from '../../util/text.js';

const MARKER = '<!-- plugdex:releases -->';
/** Present while the issue is open, so that a run with nothing to say costs no request. */
const OPEN_FILE = '.plugdex/tracking-issue.json';

function linesFor({ id }: Plugin, url: string, skipped: readonly SkippedRelease[]): string[] {
  return (
    skipped
      .filter(({ outcome, isOvertaken }) => outcome === 'unusable' && !isOvertaken)
      // The entry schema allows nothing in a repository's URL that could end the link.
      .map(
        ({ tag, reason }) =>
          `- ${code(id)}, release ${code(shorten(tag, 200))} ([releases](${url}/releases))<br>${text(reason)}`,
      )
  );
}

/**
 * Keeps one issue current with the releases that their authors have to mend. It reads every shard's files, so that
 * any shard writes the same. A failure is a warning: the files stand without it.
 */
export async function updateAuthorIssue(
  { root, tree, env, settings }: Registry,
  github: GitHub,
  followed: readonly Plugin[],
): Promise<{ findings: Finding[]; writes: string[] }> {
  const noted = new Set(tree.list(SKIPPED_FOLDER).map(({ name }) => name));
  const lines = followed
    .filter(({ id }) => noted.has(`${id}.json`))
    .flatMap((plugin) => linesFor(plugin, repositoryOf(plugin).url, readSkippedFile(tree, plugin.id).releases));
  if (lines.length === 0 && !readSyncFile(tree, OPEN_FILE).open) return { findings: [], writes: [] };
  const opening = `${count(lines.length, 'release')} could not be listed. Authors: mend the release or publish a new one, and the next run takes it. This issue keeps itself current, and closes once none is left.`;
  const content = {
    title: 'Some releases cannot be listed',
    text: fitBlocks([opening, ...inBlocks(lines)], 'Run `plugdex sync --dry-run` to see all.'),
  };
  try {
    if (lines.length > 0) writeSyncFile(root, OPEN_FILE, { open: true });
    const action = await trackIssue(
      github,
      ownRepository(env, settings),
      MARKER,
      lines.length > 0 ? content : undefined,
    );
    if (lines.length === 0) writeSyncFile(root, OPEN_FILE, undefined);
    const verbs = { opened: ['open'], updated: ['update'], closed: ['close'], unchanged: [] };
    return { findings: [], writes: verbs[action].map((verb) => `${verb} the issue of releases that cannot be listed`) };
  } catch (error) {
    const message = `Authors were not told of releases that cannot be listed. ${findingsOf(error)[0]?.message ?? ''}`;
    return {
      findings: [
        finding('comment-failed', message, 'The repository needs issues turned on, and the token `issues: write`.'),
      ],
      writes: [],
    };
  }
}
