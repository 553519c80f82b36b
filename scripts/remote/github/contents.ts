/** A repository's files, through the API, so that a token can open a private one. */
import type { CopiedFrom } from '../../model/plugin/entry.js';
import type { RepositoryName } from '../../model/plugin/repository.js';
import { outage, refusal } from '../../util/findings/finding.js';
import { blobHashOf, type RefName, type RemoteFile } from '../sources/folders.js';
import { Reply } from '../sources/reply.js';
import { GitHub, Refused } from './api.js';

const REPO = '/repos/{owner}/{repo}';

/** The README that GitHub would show at a ref. Undefined if there is none, or it is not Markdown, or over a megabyte. */
export async function findReadme(
  github: GitHub,
  { owner, repo }: RepositoryName,
  ref: string,
): Promise<Buffer | undefined> {
  const reply = await github.find(`${REPO}/readme`, { owner, repo, ref });
  const isUsable =
    reply && /\.(md|markdown)$/i.test(reply.at('name').text()) && reply.at('encoding').text() === 'base64';
  return isUsable ? Buffer.from(reply.at('content').text(), 'base64') : undefined;
}

/** A commit of a fork can be read through its parent too, so only a branch or a tag shows whose it is. */
export async function findRef(
  github: GitHub,
  { owner, repo }: RepositoryName,
  { branch, tag }: RefName,
): Promise<string | undefined> {
  if ((tag ?? branch) === undefined) return undefined;
  const ref = tag === undefined ? `heads/${branch ?? ''}` : `tags/${tag}`;
  let object = (await github.find(`${REPO}/git/ref/{ref}`, { owner, repo, ref }))?.at('object');
  // An annotated tag is an object of its own, and may name another.
  for (let depth = 0; object?.at('type').text() === 'tag' && depth < 5; depth++)
    object = (await github.get(`${REPO}/git/tags/{tag_sha}`, { owner, repo, tag_sha: object.at('sha').text() })).at(
      'object',
    );
  return object?.at('type').text() === 'commit' ? object.at('sha').text() : undefined;
}

export async function findCommit(
  github: GitHub,
  { owner, repo }: RepositoryName,
  ref: string,
): Promise<string | undefined> {
  try {
    return (await github.find(`${REPO}/commits/{ref}`, { owner, repo, ref, per_page: 1 }))?.at('sha').text();
  } catch (error) {
    if (error instanceof Refused && error.httpStatus === 422) return undefined;
    throw error;
  }
}

/** Whether a commit is in the history of one of the repository's own branches or tags. */
export async function isOnRef(github: GitHub, name: RepositoryName, commit: string, ref: RefName): Promise<boolean> {
  const tip = await findRef(github, name, ref);
  if (tip === undefined || tip === commit) return tip === commit;
  const reply = await github.find(`${REPO}/compare/{basehead}`, {
    owner: name.owner,
    repo: name.repo,
    basehead: `${commit}...${tip}`,
    per_page: 1,
  });
  return reply?.at('status').text() === 'ahead';
}

const MOST_TAG_PAGES = 30;

export async function listTags(
  github: GitHub,
  { owner, repo }: RepositoryName,
): Promise<{ tag: string; commit: string }[] | undefined> {
  const replies = await github.list(`${REPO}/tags`, { owner, repo }, MOST_TAG_PAGES);
  return replies?.map((each) => ({ tag: each.at('name').text(), commit: each.at('commit').at('sha').text() }));
}

/** Every file below a folder of a commit. Undefined if either is not there. */
export async function listFolder(
  github: GitHub,
  { owner, repo }: RepositoryName,
  { commit, folder }: CopiedFrom,
): Promise<RemoteFile[] | undefined> {
  const read = async (sha: string, recursive?: 1): Promise<Reply[] | undefined> => {
    const reply = await github.find(`${REPO}/git/trees/{tree_sha}`, { owner, repo, tree_sha: sha, recursive });
    if (reply?.at('truncated').flag())
      throw refusal(
        'archive-too-large',
        'The folder has more files than GitHub will list.',
        'Keep the plugin in a folder of its own.',
      );
    return reply?.at('tree').items();
  };
  let tree: string | undefined = commit;
  for (const name of folder?.split('/') ?? []) {
    const children: Reply[] | undefined = tree === undefined ? undefined : await read(tree);
    tree = children
      ?.find((each) => each.at('path').text() === name && each.at('type').text() === 'tree')
      ?.at('sha')
      .text();
  }
  return (tree === undefined ? undefined : await read(tree, 1))
    ?.filter((each) => each.at('type').text() !== 'tree')
    .map((each) => ({
      path: each.at('path').text(),
      blob: each.at('sha').text(),
      size: each.at('size').orNone()?.number() ?? 0,
      isLink: !each.at('mode').text().startsWith('100'),
      ...(each.at('type').text() === 'commit' && { isSubmodule: true }),
      ...(each.at('mode').text() === '100755' && { executable: true }),
    }));
}

export async function readBlob(github: GitHub, { owner, repo }: RepositoryName, blob: string): Promise<Buffer> {
  const reply = await github.get(`${REPO}/git/blobs/{file_sha}`, { owner, repo, file_sha: blob });
  const bytes = Buffer.from(reply.at('content').text(), 'base64');
  if (blobHashOf(bytes) !== blob) throw outage('A file came from GitHub damaged.');
  return bytes;
}
