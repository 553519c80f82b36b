import { isUnknown, type Ownership, type Unknown } from '../gate/facts.js';
import type { GitHub } from '../github/api.js';
import {
  findAccount,
  findRepository,
  findRepositoryById,
  isPublicMember,
  type RepositoryDetails,
} from '../github/repositories.js';
import { findingsOf } from '../model/finding.js';
import { newestOf, type Plugin, repositoryOf } from '../model/plugin.js';
import { repositoryName } from '../model/repository.js';
import { type Account, sameAccount } from '../model/settings.js';
import { memoize } from '../model/values.js';

/** Asks GitHub who is who, each question once. A failure becomes an Unknown, never a "no". */
export class Identities {
  /** A service failed, so running again may give another verdict. */
  sawOutage = false;
  #actor?: Promise<Account | Unknown>;

  constructor(
    private readonly github: GitHub,
    private readonly login: string,
  ) {}

  async orUnknown<T>(ask: () => Promise<T>): Promise<T | Unknown> {
    try {
      return await ask();
    } catch (error) {
      const unknown = findingsOf(error)[0]?.message ?? '';
      this.sawOutage = true;
      return { unknown };
    }
  }

  readonly repository = memoize((url): Promise<RepositoryDetails | 'missing' | Unknown> =>
    this.orUnknown(async () => (await findRepository(this.github, repositoryName(url))) ?? 'missing'),
  );

  /** Whether the actor is one of these accounts. GitHub is asked only where an id has to be matched. */
  async isAmong(accounts: readonly Account[]): Promise<boolean | Unknown> {
    if (accounts.some((each) => each.id === undefined && sameAccount(each, { login: this.login }))) return true;
    if (accounts.every(({ id }) => id === undefined)) return false;
    const actor = await (this.#actor ??= this.orUnknown(
      async () => (await findAccount(this.github, this.login)) ?? { unknown: `GitHub has no account ${this.login}.` },
    ));
    return isUnknown(actor) ? actor : accounts.some((each) => sameAccount(each, actor));
  }

  /** The repository that the plugin was listed with, wherever it has moved, and never one that took over its name. */
  async #home(plugin: Plugin): Promise<RepositoryDetails | Unknown> {
    const { url, id } = repositoryOf(plugin);
    const named = await this.repository(url);
    if (isUnknown(named) || (named !== 'missing' && (id === undefined || named.id === id))) return named;
    const moved = id === undefined ? undefined : await this.orUnknown(() => findRepositoryById(this.github, id));
    return (
      moved ?? {
        unknown:
          named === 'missing' ? `${url} is deleted or private.` : `${url} is no longer the repository that was listed.`,
      }
    );
  }

  async ownsRepository(plugin: Plugin): Promise<Ownership> {
    const home = await this.#home(plugin);
    if (isUnknown(home)) return home;
    const { owner } = home;
    const answer = owner.isOrganization
      ? await this.orUnknown(() => isPublicMember(this.github, owner.login, this.login))
      : await this.isAmong([owner]);
    if (answer !== false) return answer === true ? 'owner' : answer;
    return owner.isOrganization
      ? { unknown: `${this.login} is not a public member of ${owner.login}, and private membership cannot be seen.` }
      : 'stranger';
  }

  /** @param plugin As it is at the base, so that a change cannot make its own author an owner. */
  async owns(plugin: Plugin): Promise<Ownership> {
    const isListed = await this.isAmong(newestOf(plugin).entry.maintainers ?? []);
    if (isListed === true) return 'owner';
    const ownership = await this.ownsRepository(plugin);
    return ownership === 'stranger' && isUnknown(isListed) ? isListed : ownership;
  }

  async ownsAny(plugins: readonly Plugin[]): Promise<Ownership> {
    let best: Ownership = 'stranger';
    for (const plugin of plugins) {
      const ownership = await this.owns(plugin);
      if (ownership === 'owner') return ownership;
      if (ownership !== 'stranger') best = ownership;
    }
    return best;
  }
}
