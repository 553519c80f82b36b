import { hoursSince } from '../../gate/facts/gather.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { comparePrecedence, isVersion } from '../../model/version/version.js';
import { fingerprintOf, type SkippedRelease } from '../../registry/read/skipped-releases.js';
import { mayChangeUnseen, type RemoteRelease } from '../../remote/sources/source.js';
import { approvedState, inheritsSame, withInherited } from './approved-state.js';
import { HeldPulls } from './held-pulls.js';
import type { Judge } from './judge-release.js';
import { RepositoryView } from './repository-view.js';
import { SyncState } from './sync-state.js';

/** For so long, a held or unusable release that may change unseen is downloaded again each day. */
const DAYS_OF_LOOKING = 30;

/** Whether what an earlier run noted of a plugin's releases still holds. */
export class SkipCheck {
  /** @param current The plugin, with what this run has listed so far. */
  constructor(
    private readonly run: Judge & { heldPulls?: HeldPulls },
    private readonly view: RepositoryView,
    private readonly state: SyncState,
    private readonly current: () => Plugin,
  ) {}

  fingerprint(
    release: RemoteRelease,
    { outcome, version, needs = [] }: Pick<SkippedRelease, 'outcome' | 'version' | 'needs'>,
  ): string {
    const { registry, digests, now } = this.run;
    const approved =
      outcome === 'held' && isVersion(version)
        ? approvedState(this.current(), (each) => comparePrecedence(each, version) <= 0)
        : this.current().versions[0]?.version;
    const installable = needs.map((id) => {
      const { versions, yanked = [], unpinned = [] } = digests.get(id) ?? {};
      return versions?.filter((each) => !yanked.includes(each) && !unpinned.includes(each));
    });
    const day = Math.min(DAYS_OF_LOOKING, Math.max(0, Math.floor(hoursSince(release, now) / 24)));
    const age = outcome !== 'other' && mayChangeUnseen(release) ? [day] : [];
    return fingerprintOf(release, registry.settings, [approved, this.view.found.repository.id, installable, ...age]);
  }

  upToDate(skip: SkippedRelease): SkippedRelease {
    return withInherited(skip, this.current(), this.run, this.view.found.repository.ownerId);
  }

  /** The held releases, without those that are known to be gone. */
  held(): SkippedRelease[] {
    const { headings, found } = this.view;
    const exists = ({ tag }: SkippedRelease): boolean =>
      !found.hasAllHeadings || headings.some((each) => each.tag === tag);
    return this.state.skipped.filter((skip) => skip.outcome === 'held' && exists(skip));
  }

  /** Whether what is remembered still says what a new download would. */
  stands(skip: SkippedRelease, release: RemoteRelease | undefined): boolean {
    const lacksPull = skip.outcome === 'held' && this.run.heldPulls && skip.pull === undefined;
    if (
      lacksPull ||
      !inheritsSame(skip, this.upToDate(skip)) ||
      (skip.rival !== undefined && !this.held().some(({ tag }) => tag === skip.rival)) ||
      skip.fingerprint === '' ||
      !(skip.file ?? `${this.current().path}/`).startsWith(`${this.current().path}/`)
    )
      return false;
    return !release || skip.fingerprint === this.fingerprint(release, skip);
  }
}
