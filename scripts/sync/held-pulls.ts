import pLimit from 'p-limit';
import { type GitHub, Refused } from '../github/api.js';
import { proposeOnce } from '../github/propose.js';
import { findPullOfBranch, listPulls, ownRepository, syncBranch } from '../github/pulls.js';
import { formatEntry } from '../model/entry.js';
import { Failure, finding, misuse } from '../model/finding.js';
import type { Version } from '../model/plugin.js';
import type { RepositoryName } from '../model/repository.js';
import type { Registry } from '../registry/open.js';
import { prefixOf } from '../tree/git.js';

/** A pull request takes four writes, and GitHub allows 500 an hour. The rest wait for the next run. */
const MAX_OPENED_IN_A_RUN = 50;

const FOOTER =
  '\n---\n\n`plugdex sync` found this release. Merge to approve it. Close to decline: it will not be offered again. Until then, the registry offers the last approved version.\n';

/** The pull requests for held versions: one for each, ever. */
export class HeldPulls {
  readonly #repository: RepositoryName;
  readonly #prefix: string;
  /** GitHub asks that writes be sent one at a time. */
  readonly #inTurn = pLimit(1);
  readonly #known = new Map<number, boolean>();
  #open?: Promise<number[]>;
  #opened = 0;

  constructor(
    private readonly github: GitHub,
    { env, settings, root }: Registry,
  ) {
    if (!github.hasToken)
      throw misuse('--open-prs needs a token.', 'Set GITHUB_TOKEN to one that may write contents and pull requests.');
    this.#repository = ownRepository(env, settings);
    this.#prefix = prefixOf(root);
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

  offer(
    { entry, version, file }: Version,
    report: string,
    dryRun: boolean,
  ): Promise<{ number?: number; isNew: boolean }> {
    const branch = syncBranch(entry.id, version);
    const proposal = {
      branch,
      path: this.#prefix + file,
      content: formatEntry(entry),
      title: `Review ${entry.id} ${version}`,
      body: report + FOOTER,
    };
    return this.#inTurn(async () => {
      const mayOpen = !dryRun && this.#opened < MAX_OPENED_IN_A_RUN;
      const pull = mayOpen
        ? await proposeOnce(this.github, this.#repository, proposal).catch(explain)
        : await findPullOfBranch(this.github, this.#repository, branch);
      if (pull) this.#known.set(pull.number, pull.isOpen);
      const isNew = pull ? 'isNew' in pull : dryRun;
      if (isNew) this.#opened++;
      return { number: pull?.number, isNew };
    });
  }
}

function explain(error: unknown): never {
  if (!(error instanceof Refused) || !error.reason.includes('not permitted to create')) throw error;
  const hint = 'In Settings > Actions > General, turn on "Allow GitHub Actions to create and approve pull requests".';
  throw new Failure(
    [finding('github-refused', 'GitHub Actions is not permitted to open pull requests in this repository.', hint)],
    3,
  );
}
