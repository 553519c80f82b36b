/** Finds out whom a maintainer means to block. It is urgent, so GitHub's silence does not stop it. */
import { type Account, sameAccount } from '../../model/config/settings.js';
import { githubOwnerOf } from '../../model/plugin/block.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { statedRepository } from '../../model/plugin/standing.js';
import type { Registry } from '../../registry/read/open.js';
import { GitHub } from '../../remote/github/api.js';
import { findAccount, listOrganisations } from '../../remote/github/repositories.js';
import { asWarning, type Finding, finding, findingsOf, misuse, wrongSetUp } from '../../util/findings/finding.js';
import { unique } from '../../util/plain-data.js';
import { quote, sameIgnoringCase } from '../../util/text.js';

/** Every owner and maintainer that an entry names. */
const accountsIn = (plugins: readonly Plugin[]): Account[] =>
  plugins
    .flatMap(({ versions }) => versions)
    .flatMap(({ entry }) => [...[githubOwnerOf(statedRepository(entry)) ?? []].flat(), ...(entry.maintainers ?? [])]);

/** A login, or a numeric id that an entry has. */
export function accountTyped(typed: string, known: readonly Account[]): Account {
  const login = typed.replace(/^(@|https:\/\/github\.com\/)|\/$/g, '');
  if (!/^[A-Za-z0-9][\w-]{0,38}(\[bot\])?$/.test(login))
    throw misuse(`${quote(typed)} is not a GitHub account.`, 'Give its login, such as octocat.');
  const isLogin = known.some((each) => sameIgnoringCase(each.login, login));
  return (isLogin ? undefined : known.findLast(({ id }) => String(id) === login)) ?? { login };
}

export async function findBlocked(
  typed: string,
  plugins: readonly Plugin[],
  { env, settings }: Registry,
): Promise<{ account: Account; organisations?: Account[]; warnings: Finding[] }> {
  const known = [...accountsIn(plugins), ...settings.maintainers];
  const wanted = accountTyped(typed, known);
  const namesakes = known.filter((each) => sameAccount(each, wanted));
  const ids = unique(namesakes.flatMap(({ id }) => id ?? []));
  const github = new GitHub(env, settings.limits.idle_seconds);
  const doubt = (message: string, hint: string): Finding => asWarning(finding('fact-unknown', message, hint));
  const warnings: Finding[] = [];
  let live: Account | undefined;
  let organisations: Account[] | undefined;
  try {
    live = await findAccount(github, wanted.login);
    organisations = live && (await listOrganisations(github, live.login));
  } catch (error) {
    warnings.push(
      doubt(
        `GitHub could not be asked about ${wanted.login}, so its organisations are not covered. ${findingsOf(error)[0]?.message ?? ''}`,
        'Commit this now, and run the command again later.',
      ),
    );
  }
  if (!live && namesakes.length === 0 && warnings.length === 0)
    throw wrongSetUp('not-listed', `Neither GitHub nor any entry knows ${quote(wanted.login)}.`, 'Check the spelling.');
  // A thief may have renamed the account, and the registry's own ids say whom it knew by this name.
  const id = wanted.id ?? (ids.length === 0 || ids.includes(live?.id ?? NaN) ? live?.id : ids.at(-1));
  const others = unique([...ids, ...(live?.id === undefined ? [] : [live.id])]).filter((each) => each !== id);
  if (others.length > 0)
    warnings.push(
      doubt(
        `The login ${wanted.login} stands for several accounts. This blocks the id ${id ?? ''}, and not ${others.join(' or ')}.`,
        'If you mean another that the entries know, undo this and give its id.',
      ),
    );
  if (id === undefined)
    warnings.push(
      doubt(
        `The numeric id of ${wanted.login} is not known, so a rename would escape the block.`,
        'Run the command again once GitHub answers.',
      ),
    );
  if (!known.some((each) => sameAccount(each, { ...wanted, id })) && known.some((each) => each.id === undefined))
    warnings.push(
      doubt(
        `No entry names ${wanted.login}. Some know an account only by a login, which may have changed.`,
        'If it had another login, block that too.',
      ),
    );
  const isLive = live !== undefined && live.id === id;
  return {
    account: { login: (isLive ? live : wanted)?.login ?? wanted.login, id },
    organisations: isLive ? organisations : undefined,
    warnings,
  };
}
