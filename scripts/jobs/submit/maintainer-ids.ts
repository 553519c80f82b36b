import type { Account } from '../../model/config/settings.js';
import type { Entry } from '../../model/plugin/entry.js';
import { GitHub } from '../../remote/github/api.js';
import { findAccount } from '../../remote/github/repositories.js';
import type { Env } from '../../util/env.js';
import { findingsOf } from '../../util/findings/finding.js';

/**
 * A login alone passes to whoever takes it next. One that GitHub does not confirm stays as it is, and draws a warning.
 * @param isOnline GitHub has been asked already. A local folder is added offline, unless there is a token.
 */
export async function withMaintainerIds(entry: Entry, env: Env, isOnline: boolean): Promise<Entry> {
  const github = entry.maintainers?.some(({ id }) => id === undefined) ? new GitHub(env) : undefined;
  if (!github || !(isOnline || github.hasToken)) return entry;
  const complete = async (account: Account): Promise<Account> =>
    (account.id === undefined &&
      (await findAccount(github, account.login).catch((error: unknown) => void findingsOf(error)))) ||
    account;
  return { ...entry, maintainers: await Promise.all((entry.maintainers ?? []).map(complete)) };
}
