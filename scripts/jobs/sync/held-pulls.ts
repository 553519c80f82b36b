import pLimit from 'p-limit';
import { ALL_LABELS, labelsOf } from '../../gate/report/labels.js';
import { formatEntry } from '../../model/plugin/entry.js';
import type { RepositoryName } from '../../model/plugin/repository.js';
import { prefixOf } from '../../registry/git/git.js';
import type { Registry } from '../../registry/read/open.js';
import type { Shard } from '../../registry/scan/shards.js';
import type { GitHub } from '../../remote/github/api.js';
import { setLabels } from '../../remote/github/labels.js';
import { closeAsObsolete, explainRefusedPull, isCurrent, propose } from '../../remote/github/propose.js';
import { findPullOfBranch, listPulls, ownRepository } from '../../remote/github/pulls.js';
import { findingsOf, misuse } from '../../util/findings/finding.js';
import type { Judgement } from './judge-release.js';

/** For all shards together: a pull request takes six writes, and GitHub allows 500 an hour. The rest wait. */
const MAX_CHANGED_IN_A_RUN = 50;

const FOOTER =
  '\n---\n\n`plugdex sync` found this release. Merge to approve it. Close to decline: it will not be offered again. Until then, the registry offers the last approved version.\n';

const OBSOLETE = '`plugdex sync` closed this: the release has since been listed, changed or deleted.';

/** The pull requests for held versions: one for each, kept in step with its release. */
export class HeldPulls {
  readonly #repository: RepositoryName;
  readonly #prefix: string;
  /** GitHub asks that writes be sent one at a time. */
  readonly #inTurn = pLimit(1);
  readonly #known = new Map<number, boolean>();
  #open?: Promise<number[]>;
  #allowance: number;

  constructor(
    private readonly github: GitHub,
    { env, settings, root }: Registry,
    { total }: Shard,
    private readonly dryRun: boolean,
  ) {
    if (!github.hasToken)
      throw misuse('--open-prs needs a token.', 'Set GITHUB_TOKEN to one that may write contents and pull requests.');
    this.#repository = ownRepository(env, settings);
    this.#prefix = prefixOf(root);
    this.#allowance = Math.max(1, Math.floor(MAX_CHANGED_IN_A_RUN / total));
  }

  async isDeclined(number: number): Promise<boolean> {
    const isOpen =
      this.#known.get(number) ??
      (
        await (this.#open ??= listPulls(this.github, this.#repository, { state: 'open' }).then((pulls) =>
          pulls.map((pull) => pull.number),
        ))
      ).includes(number);
    return !isOpen;
  }

  /** No number means that it has to wait for another run. */
  offer(
    { version: { entry, version, file }, files, doubts, report = '' }: Judgement,
    branch: string,
  ): Promise<{ number?: number; did?: 'open' | 'renew' }> {
    const proposal = {
      branch,
      path: this.#prefix + file,
      content: formatEntry(entry),
      beside: files,
      title: `Review ${entry.id} ${version}`,
      body: report + FOOTER,
    };
    return this.#inTurn(async () => {
      if (this.dryRun || this.#allowance === 0) {
        const pull = await findPullOfBranch(this.github, this.#repository, branch);
        if (pull && (!pull.isOpen || isCurrent(pull, proposal))) return { number: pull.number };
        return this.dryRun ? { did: pull ? 'renew' : 'open' } : {};
      }
      const pull = await propose(this.github, this.#repository, proposal).catch(explainRefusedPull);
      this.#known.set(pull.number, pull.isOpen);
      if (pull.did) this.#allowance--;
      // The review sets them again, so a failure here loses nothing.
      if (pull.did === 'open')
        await setLabels(
          this.github,
          this.#repository,
          { ...pull, labels: [] },
          labelsOf('needs-review', doubts, []),
          ALL_LABELS,
        ).catch(findingsOf);
      return pull;
    });
  }

  /** Closes a branch's pull request, which no release stands behind any more. */
  withdraw(branch: string): Promise<'closed' | 'declined' | 'none' | 'later'> {
    return this.#inTurn(async () => {
      const pull = await findPullOfBranch(this.github, this.#repository, branch);
      if (!pull?.isOpen) return pull ? 'declined' : 'none';
      if (this.#allowance === 0) return 'later';
      this.#allowance--;
      if (!this.dryRun) await closeAsObsolete(this.github, this.#repository, pull, OBSOLETE);
      return 'closed';
    });
  }
}
