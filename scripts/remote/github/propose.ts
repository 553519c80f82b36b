import { isUtf8 } from 'node:buffer';
import type { RepositoryName } from '../../model/plugin/repository.js';
import { Failure, finding } from '../../util/findings/finding.js';
import { withRetries } from '../../util/http/retry.js';
import { sha256 } from '../../util/sha256.js';
import { type GitHub, Refused } from './api.js';
import { tipOf } from './own-repository.js';
import { findPullOfBranch, OBSOLETE_MARKER, type Pull } from './pulls.js';

export interface Proposal {
  branch: string;
  /** From the top of the repository. */
  path: string;
  content: string;
  /** Further files, by their paths from that one's folder. */
  beside: readonly [string, Uint8Array][];
  title: string;
  body: string;
}

const REPO = '/repos/{owner}/{repo}';

/** Commits the file on its branch, off the default branch's tip. GitHub refuses a pull request with no commit. */
async function pushBranch(
  github: GitHub,
  repository: RepositoryName,
  base: string,
  { branch, path, content, beside, title }: Proposal,
): Promise<void> {
  const tip = await tipOf(github, repository, base);
  const baseTree = (await github.get(`${REPO}/git/commits/{commit_sha}`, { ...repository, commit_sha: tip }))
    .at('tree')
    .at('sha')
    .text();
  const files: object[] = [{ path, content }];
  for (const [name, bytes] of beside) {
    const [file, data] = [path.replace(/[^/]+$/, () => name), Buffer.from(bytes)];
    // Text travels in the tree's own request, and costs no write of its own.
    const blob =
      isUtf8(data) && !data.includes(0)
        ? undefined
        : await github.write(`POST ${REPO}/git/blobs`, {
            ...repository,
            content: data.toString('base64'),
            encoding: 'base64',
          });
    files.push({ path: file, ...(blob ? { sha: blob.at('sha').text() } : { content: data.toString() }) });
  }
  // Without base_tree, the new tree would hold this one file and delete every other.
  const tree = await github.write(`POST ${REPO}/git/trees`, {
    ...repository,
    base_tree: baseTree,
    tree: files.map((file) => ({ ...file, mode: '100644', type: 'blob' })),
  });
  const commit = await github.write(`POST ${REPO}/git/commits`, {
    ...repository,
    message: title,
    tree: tree.at('sha').text(),
    parents: [tip],
  });
  const sha = commit.at('sha').text();
  const ref = `heads/${branch}`;
  // A run that was cut off may have left the branch without its pull request.
  if (await github.find(`${REPO}/git/ref/{ref}`, { ...repository, ref }))
    await github.write(`PATCH ${REPO}/git/refs/{ref}`, { ...repository, ref, sha, force: true });
  else await github.write(`POST ${REPO}/git/refs`, { ...repository, ref: `refs/${ref}`, sha });
}

/** Lets a later run see, from the pull request alone, whether it still proposes the same file. */
const markerOf = ({ path, content }: Proposal): string =>
  `<!-- plugdex:held ${sha256(path + content).slice(0, 16)} -->`;

export const isCurrent = (pull: Pull, proposal: Proposal): boolean => pull.body.includes(markerOf(proposal));

/**
 * Opens the pull request for a branch, or renews the open one. One that was declined stays so. Each attempt looks first,
 * so a write that landed behind an error is not repeated.
 */
export function propose(
  github: GitHub,
  repository: RepositoryName,
  proposal: Proposal,
): Promise<{ number: number; isOpen: boolean; did?: 'open' | 'renew' }> {
  const { branch, title } = proposal;
  const body = `${proposal.body}\n${markerOf(proposal)}\n`;
  return withRetries('Opening a pull request', github.env, async () => {
    const existing = await findPullOfBranch(github, repository, branch);
    if (existing && (!existing.isOpen || isCurrent(existing, proposal))) return existing;
    const base = (await github.get(REPO, { ...repository })).at('default_branch').text();
    await pushBranch(github, repository, base, proposal);
    const pull = existing
      ? await github.write(`PATCH ${REPO}/pulls/{pull_number}`, { ...repository, pull_number: existing.number, body })
      : await github.write(`POST ${REPO}/pulls`, { ...repository, head: branch, base, title, body });
    return { number: pull.at('number').number(), isOpen: true, did: existing ? 'renew' : 'open' };
  });
}

export async function closeAsObsolete(
  github: GitHub,
  repository: RepositoryName,
  { number }: Pull,
  why: string,
): Promise<void> {
  const body = `${OBSOLETE_MARKER}\n${why} It does not count as declined.\n`;
  await withRetries('Closing a pull request', github.env, () =>
    github.write(`PATCH ${REPO}/pulls/{pull_number}`, { ...repository, pull_number: number, state: 'closed', body }),
  );
}

export function explainRefusedPull(error: unknown): never {
  if (!(error instanceof Refused) || !error.reason.includes('not permitted to create')) throw error;
  const hint = 'In Settings > Actions > General, turn on "Allow GitHub Actions to create and approve pull requests".';
  throw new Failure(
    [finding('github-refused', 'GitHub Actions is not permitted to open pull requests in this repository.', hint)],
    3,
  );
}
