/** Does what a form asks for in a copy of the tree, and makes a commit of that. No branch moves. */
import { join } from 'node:path';
import type { Account } from '../../model/config/settings.js';
import { withCheckout } from '../../registry/git/checkout.js';
import { BOT, git, gitBytes } from '../../registry/git/git.js';
import type { JobOptions, Registry } from '../../registry/read/open.js';
import { type Finding, refusal } from '../../util/findings/finding.js';
import { deprecate, yank } from '../maintain/index.js';
import { add } from '../submit/index.js';
import type { FormRequest } from './read-request.js';

export interface Committed {
  commit: string;
  /** Made of checked ids and versions alone, so that no word of the author's can close an issue or skip a workflow. */
  title: string;
  warnings: Finding[];
}

async function carryOut(
  request: FormRequest,
  job: JobOptions,
  { login }: Account,
): Promise<Omit<Committed, 'commit'> & { paths: string[] }> {
  if (request.kind === 'add') {
    const { id, version, folder, diagnostics } = await add({ ...request.answers, ...job, submitter: login });
    return { title: `Add ${id} ${version}`, paths: [folder], warnings: diagnostics };
  }
  const { files, diagnostics } =
    request.kind === 'yank' ? await yank({ ...request, ...job }) : deprecate({ ...request, ...job });
  const [, , , id, version] = files[0]?.split('/') ?? [];
  if (id === undefined) throw refusal('already-exists', 'The registry says so already.', 'Close this issue.');
  const versions = files.length > 1 ? `(${files.length} versions)` : (version ?? '');
  return {
    title: request.kind === 'yank' ? `Withdraw ${id} ${versions}` : `Deprecate ${id}`,
    paths: files,
    warnings: diagnostics,
  };
}

export function commitRequest(
  { root, env, settings }: Registry,
  request: FormRequest,
  author: Required<Account>,
): Promise<Committed> {
  return withCheckout(root, 'HEAD', async (copy) => {
    const { paths, ...done } = await carryOut(request, { root: copy, env }, author);
    const person = { name: author.login, email: `${author.id}+${author.login}@users.noreply.github.com` };
    // The author has ticked the box for what they submit. A withdrawal brings nothing to certify.
    const signer = request.kind === 'add' ? person : BOT;
    const message = done.title + (settings.dco ? `\n\nSigned-off-by: ${signer.name} <${signer.email}>` : '');
    const inCopy = {
      GIT_DIR: git(root, 'rev-parse', '--absolute-git-dir'),
      GIT_WORK_TREE: copy,
      GIT_INDEX_FILE: join(copy, '..', 'form-index'),
      GIT_AUTHOR_NAME: person.name,
      GIT_AUTHOR_EMAIL: person.email,
      GIT_COMMITTER_NAME: BOT.name,
      GIT_COMMITTER_EMAIL: BOT.email,
    };
    const run = (...args: string[]): string => gitBytes(copy, args, undefined, inCopy).toString().trim();
    run('read-tree', 'HEAD');
    run('add', '--force', '--', ...paths);
    return { ...done, commit: run('commit-tree', run('write-tree'), '-p', 'HEAD', '-m', message) };
  });
}
