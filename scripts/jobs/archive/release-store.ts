import pLimit from 'p-limit';
import { hashInName } from '../../model/package/copies.js';
import { CONFIG_FILE } from '../../registry/read/load-settings.js';
import type { Registry } from '../../registry/read/open.js';
import { GitHub } from '../../remote/github/api.js';
import { type ArchivedAsset, type ArchiveRelease, ArchiveReleases } from '../../remote/github/archive-releases.js';
import { readOwnRepository } from '../../remote/github/own-repository.js';
import { ownRepository } from '../../remote/github/pulls.js';
import { type Finding, misuse, outage, wrongSetUp } from '../../util/findings/finding.js';
import { unique } from '../../util/plain-data.js';
import type { Fetcher, Store, Wanted } from './store.js';

/** To remove one copy from an immutable release, the others have to move. This keeps that small. */
const PER_RELEASE = 100;

const soundIn = ({ assets }: ArchiveRelease): (ArchivedAsset & { sha256: string })[] =>
  assets.flatMap(({ sha256, ...asset }) => (sha256 === undefined ? [] : { ...asset, sha256 }));

class ReleaseStore implements Store {
  constructor(
    private readonly api: ArchiveReleases,
    private readonly github: GitHub,
    private releases: ArchiveRelease[],
    private readonly move: Fetcher,
  ) {}

  get copies(): Map<string, string> {
    const published = this.releases.filter(({ isDraft }) => !isDraft);
    return new Map(published.flatMap(soundIn).map(({ sha256, url }) => [sha256, url]));
  }

  warnings(): Finding[] {
    return this.github.warnings;
  }

  #replace(old: ArchiveRelease | undefined, next?: ArchiveRelease): void {
    this.releases = [...this.releases.filter(({ id }) => id !== old?.id), ...(next ? [next] : [])];
  }

  /** What has arrived is published even if the rest fails, so that the next run goes on from there. */
  async #fill(batch: readonly Wanted[], fetch: Fetcher, left?: ArchiveRelease): Promise<void> {
    const [inTurn, state] = [pLimit(1), { draft: left, assets: left ? soundIn(left).length : 0 }];
    try {
      await fetch(batch, ({ name }, download) =>
        inTurn(async () => {
          await this.api.upload((state.draft ??= await this.api.startDraft()), name, download);
          state.assets++;
        }),
      );
    } finally {
      if (state.draft && state.assets > 0) this.#replace(left, await this.api.publish(state.draft));
    }
  }

  async add(wanted: readonly Wanted[], fetch: Fetcher): Promise<void> {
    const drafts = this.releases.filter(({ isDraft }) => isDraft);
    for (const draft of drafts) for (const asset of draft.assets) if (!asset.sha256) await this.api.deleteAsset(asset);
    const arrived = new Set(drafts.flatMap(soundIn).map(({ sha256 }) => sha256));
    const lacking = wanted.filter(({ sha256 }) => !arrived.has(sha256));
    for (const draft of drafts)
      await this.#fill(lacking.splice(0, Math.max(0, PER_RELEASE - draft.assets.length)), fetch, draft);
    while (lacking.length > 0) await this.#fill(lacking.splice(0, PER_RELEASE), fetch);
  }

  /** An immutable release can only go as a whole, and does so once its other copies are in a new one. */
  async #dissolve(release: ArchiveRelease, hashes: ReadonlySet<string>): Promise<void> {
    const isElsewhere = (hash: string): boolean =>
      this.releases.some(
        (each) => each.id !== release.id && !each.isDraft && soundIn(each).some(({ sha256 }) => sha256 === hash),
      );
    const others = (): Wanted[] => soundIn(release).filter(({ sha256 }) => !hashes.has(sha256) && !isElsewhere(sha256));
    await this.#fill(others(), this.move);
    if (others().length > 0)
      throw outage(
        `The release ${release.tag} still holds a copy that has to go, because its other copies could not be moved.`,
        'Run `plugdex archive` again.',
      );
    await this.api.deleteRelease(release);
    this.#replace(release);
  }

  async drop(hashes: ReadonlySet<string>): Promise<string[]> {
    const dropped: string[] = [];
    for (const release of this.releases) {
      const doomed = release.assets.filter(({ name }) => hashes.has(hashInName(name) ?? ''));
      if (doomed.length === 0) continue;
      let isImmutable = false;
      for (const asset of doomed) isImmutable ||= !(await this.api.deleteAsset(asset));
      if (isImmutable) await this.#dissolve(release, hashes);
      else this.#replace(release, { ...release, assets: release.assets.filter((each) => !doomed.includes(each)) });
      dropped.push(...doomed.flatMap(({ name }) => hashInName(name) ?? []));
    }
    return unique(dropped);
  }
}

/** @param move Fetches the archive's own copies. */
export async function openReleaseStore({ env, settings }: Registry, move: Fetcher): Promise<Store> {
  const [github, repository] = [new GitHub(env, settings.limits.idle_seconds), ownRepository(env, settings)];
  if (!github.hasToken)
    throw misuse(
      'Keeping copies as releases needs a token.',
      'Set GITHUB_TOKEN to one that may write to this repository.',
    );
  if ((await readOwnRepository(github, repository)).isPrivate)
    throw wrongSetUp(
      'config-invalid',
      "Apps cannot download a private repository's releases.",
      'Set "archive" to "folder".',
      { file: CONFIG_FILE },
    );
  const api = new ArchiveReleases(github, repository);
  return new ReleaseStore(api, github, await api.list(), move);
}
