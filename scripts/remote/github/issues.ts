import type { Account } from '../../model/config/settings.js';
import type { RepositoryName } from '../../model/plugin/repository.js';
import { withRetries } from '../../util/http/retry.js';
import { type GitHub, Refused } from './api.js';
import type { Reply } from '../sources/reply.js';
import { toAccount } from './repositories.js';

const REPO = '/repos/{owner}/{repo}';

export interface Issue {
  number: number;
  isOpen: boolean;
  body: string;
  /** Undefined if the account is deleted. */
  author?: Required<Account>;
}

export function toIssue(reply: Reply): Issue {
  const user = reply.at('user').orNone();
  return {
    number: reply.at('number').number(),
    isOpen: reply.at('state').orNone()?.text() !== 'closed',
    body: reply.at('body').orNone()?.text() ?? '',
    author: user && user.at('login').text() !== 'ghost' ? toAccount(user) : undefined,
  };
}

export async function findIssue(
  github: GitHub,
  repository: RepositoryName,
  number: number,
): Promise<Issue | undefined> {
  const reply = await github.find(`${REPO}/issues/{issue_number}`, { ...repository, issue_number: number });
  return reply && !reply.at('pull_request').orNone() ? toIssue(reply) : undefined;
}

/** One person's issues, open or closed, that have changed since a time. At most 100. */
export async function countIssuesBy(
  github: GitHub,
  repository: RepositoryName,
  { login }: Account,
  since: Date,
): Promise<number> {
  const filter = { creator: login, state: 'all', since: since.toISOString() };
  const issues = (await github.list(`${REPO}/issues`, { ...repository, ...filter }, 1)) ?? [];
  return issues.filter((each) => !each.at('pull_request').orNone() && toIssue(each).author?.login === login).length;
}

/** The login behind a personal token. Actions' and apps' tokens have none, and are refused. */
async function ownLogin(github: GitHub): Promise<string | undefined> {
  try {
    return (await github.find('/user'))?.at('login').text();
  } catch (error) {
    if (error instanceof Refused) return undefined;
    throw error;
  }
}

/** Anyone can paste the marker into a post of their own and edit it later, so the author counts too. */
async function findOurs(github: GitHub, posts: readonly Reply[], marker: string): Promise<Reply | undefined> {
  const marked = posts.filter(
    (post) => post.at('body').orNone()?.text().startsWith(marker) && post.at('user').orNone(),
  );
  const byBot = marked.find((post) => post.at('user').at('type').text() === 'Bot');
  if (byBot || marked.length === 0) return byBot;
  const login = await ownLogin(github);
  return marked.find((post) => post.at('user').at('login').text() === login);
}

/** Keeps one comment current. A second run with the same text writes nothing. */
export function upsertComment(
  github: GitHub,
  repository: RepositoryName,
  number: number,
  marker: string,
  text: string,
): Promise<void> {
  const body = `${marker}\n${text}`;
  return withRetries('Commenting', github.env, async () => {
    const ours = await findOurs(
      github,
      await github.listOwn(`${REPO}/issues/{issue_number}/comments`, { ...repository, issue_number: number }),
      marker,
    );
    if (!ours)
      await github.write(`POST ${REPO}/issues/{issue_number}/comments`, { ...repository, issue_number: number, body });
    else if (ours.at('body').text().trim() !== body.trim())
      await github.write(`PATCH ${REPO}/issues/comments/{comment_id}`, {
        ...repository,
        comment_id: ours.at('id').number(),
        body,
      });
  });
}

export type IssueAction = 'opened' | 'updated' | 'closed' | 'unchanged';

interface IssueContent {
  title: string;
  text: string;
}

/** Keeps one issue open with this content, or with no content, closed. A function makes it from the text that is there. */
export function trackIssue(
  github: GitHub,
  repository: RepositoryName,
  marker: string,
  given: IssueContent | undefined | ((text: string | undefined) => IssueContent | undefined),
): Promise<IssueAction> {
  return withRetries('Updating the tracking issue', github.env, async () => {
    const issues = (await github.listOwn(`${REPO}/issues`, { ...repository, state: 'open' })).filter(
      (each) => !each.at('pull_request').orNone(),
    );
    const ours = await findOurs(github, issues, marker);
    // Two shards may have opened one at the same moment.
    const twin =
      ours &&
      (await findOurs(
        github,
        issues.filter((each) => each !== ours),
        marker,
      ));
    if (twin)
      await github.write(`PATCH ${REPO}/issues/{issue_number}`, {
        ...repository,
        issue_number: twin.at('number').number(),
        state: 'closed',
      });
    const content = typeof given === 'function' ? given(ours?.at('body').text().slice(marker.length).trim()) : given;
    const wanted = content && { title: content.title, body: `${marker}\n${content.text}` };
    if (ours ? ours.at('body').text().trim() === wanted?.body.trim() : !wanted) return 'unchanged';
    if (!ours) await github.write(`POST ${REPO}/issues`, { ...repository, ...wanted });
    else
      await github.write(`PATCH ${REPO}/issues/{issue_number}`, {
        ...repository,
        issue_number: ours.at('number').number(),
        ...(wanted ?? { state: 'closed' }),
      });
    return !ours ? 'opened' : wanted ? 'updated' : 'closed';
  });
}
