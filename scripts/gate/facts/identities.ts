import { type Account, sameAccount } from '../../model/config/settings.js';
import type { Block } from '../../model/plugin/block.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { isOnGitHub } from '../../model/plugin/repository.js';
import { NO_PAST, type RepositoryClaim, type Standing, standingOf } from '../../model/plugin/standing.js';
import { findAccount, findRepositoryById, isPublicMember } from '../../remote/github/repositories.js';
import type { Inspector } from '../../remote/sources/inspector.js';
import type { RepositoryDetails } from '../../remote/sources/source.js';
import { type Finding, findingsOf } from '../../util/findings/finding.js';
import { memoize } from '../../util/plain-data.js';
import { isUnknown, type Ties, type Unknown } from '../case.js';

/** Asks GitHub who is who, each question once. A failure becomes an Unknown, never a "no". */
export class Identities {
  /** Where a service failed, so that running again may give another verdict. */
  readonly faults: Finding[] = [];

  constructor(
    private readonly servers: Pick<Inspector, 'github' | 'sourceOf'>,
    private readonly login: string,
  ) {}

  async orUnknown<T>(ask: () => Promise<T>): Promise<T | Unknown> {
    try {
      return await ask();
    } catch (error) {
      this.faults.push(...findingsOf(error));
      return { unknown: findingsOf(error)[0]?.message ?? '' };
    }
  }

  readonly repository = memoize((url): Promise<RepositoryDetails | 'missing' | Unknown> =>
    this.orUnknown(async () => (await this.servers.sourceOf(url).findRepository(url)) ?? 'missing'),
  );

  readonly account = memoize((login): Promise<Account | Unknown> =>
    this.orUnknown(
      async () => (await findAccount(this.servers.github, login)) ?? { unknown: `GitHub has no account ${login}.` },
    ),
  );

  /** Whether the actor is one of these accounts. GitHub is asked only where an id has to be matched. */
  async isAmong(accounts: readonly Account[]): Promise<boolean | Unknown> {
    if (accounts.some((each) => each.id === undefined && sameAccount(each, { login: this.login }))) return true;
    if (accounts.every(({ id }) => id === undefined)) return false;
    const actor = await this.account(this.login);
    return isUnknown(actor) ? actor : accounts.some((each) => sameAccount(each, actor));
  }

  async blockAmong(blocks: readonly Block[]): Promise<Block | Unknown | undefined> {
    for (const block of blocks) {
      const isBlocked = await this.isAmong([block]);
      if (isBlocked) return isBlocked === true ? block : isBlocked;
    }
    return undefined;
  }

  /** The repository that the plugin was listed with, wherever it has moved, and never one that took over its name. */
  async #home({ url, id }: RepositoryClaim): Promise<RepositoryDetails | Unknown> {
    const named = await this.repository(url);
    if (isUnknown(named) || (named !== 'missing' && (id === undefined || named.id === id))) return named;
    const moved =
      id === undefined ? undefined : await this.orUnknown(() => findRepositoryById(this.servers.github, id));
    return (
      moved ?? {
        unknown:
          named === 'missing' ? `${url} is deleted or private.` : `${url} is no longer the repository that was listed.`,
      }
    );
  }

  async #owns({ owner }: RepositoryDetails): Promise<boolean | Unknown> {
    if (!owner) return false;
    if (!owner.isOrganization) return this.isAmong([owner]);
    const isMember = await this.orUnknown(() => isPublicMember(this.servers.github, owner.login, this.login));
    return (
      isMember || {
        unknown: `${this.login} is not a public member of ${owner.login}, and private membership cannot be seen.`,
      }
    );
  }

  /** @param standing As it is at the base, so that a change cannot make its own author an owner. */
  async tiesTo(standing: Pick<Standing, 'repository' | 'maintainers' | 'doubtfulMaintainers'>): Promise<Ties> {
    const { repository, maintainers, doubtfulMaintainers } = standing;
    const isListed = await this.isAmong(maintainers);
    if (isListed === true) return { isMaintainer: true, ownsRepository: false, isApprovedOwner: false };
    const isDoubtful = isListed === false && (await this.isAmong(doubtfulMaintainers)) !== false;
    const isMaintainer = isDoubtful
      ? { unknown: 'a yanked version names them as a maintainer, and the one on offer does not.' }
      : isListed;
    if (!isOnGitHub(repository.url)) {
      const unconfirmed = {
        unknown: 'Their tie to it is unconfirmed, since an account on GitHub says nothing of another server.',
      };
      return { isMaintainer, ownsRepository: maintainers.length > 0 ? false : unconfirmed, isApprovedOwner: false };
    }
    const home = await this.#home(repository);
    const { ownerId: id } = repository;
    return {
      isMaintainer,
      ownsRepository: isUnknown(home) ? home : await this.#owns(home),
      isApprovedOwner: id !== undefined && (await this.isAmong([{ login: '', id }])) === true,
      home: isUnknown(home) ? undefined : home,
    };
  }

  async ownsAny(plugins: readonly Plugin[]): Promise<boolean | Unknown> {
    let doubt: Unknown | undefined;
    for (const plugin of plugins) {
      const { isMaintainer, ownsRepository } = await this.tiesTo(standingOf(plugin, NO_PAST));
      if (isMaintainer === true || ownsRepository === true) return true;
      doubt ??= [ownsRepository, isMaintainer].find(isUnknown);
    }
    return doubt ?? false;
  }
}
