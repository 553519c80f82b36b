/** A repository's files, through the API, so that a token can open a private one. */
import type { RepositoryName } from '../model/repository.js';
import { GitHub } from './api.js';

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
