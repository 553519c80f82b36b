/** What `verify` does beside the pinned addresses: it checks the copies, and reads one where its original is lost. */
import { join } from 'node:path';
import { describeLoss, type PackageLoss, type PinnedBytes } from '../../model/package/copies.js';
import { pinsOf } from '../../model/plugin/entry.js';
import type { PluginVersion } from '../../model/plugin/plugin.js';
import type { Registry } from '../../registry/read/open.js';
import { isInTree, placeOfCopy, whereaboutsIn } from '../../registry/read/package-notes.js';
import { withPinnedDownload } from '../../remote/sources/download.js';
import { type Finding, finding, findingsOf, inFile, isServiceFault } from '../../util/findings/finding.js';
import { sha256OfFile } from '../../util/fs/hash.js';
import { inParallel, type OnProgress } from '../../util/http/parallel.js';
import { groupBy } from '../../util/plain-data.js';

export interface LostPin extends PinnedBytes {
  id: string;
  version: string;
  how: PackageLoss;
  /** The copy that apps get in its place. */
  copy?: string;
}

type PinWithCopy = PluginVersion & { pin: PinnedBytes; copy?: string };

export class CopyCheck {
  readonly lost: LostPin[] = [];
  readonly #findings: Finding[] = [];
  readonly #pins: PinWithCopy[];
  readonly #byAddress: Map<string, PinWithCopy[]>;

  constructor(
    private readonly registry: Registry,
    selected: readonly PluginVersion[],
  ) {
    const whereabouts = whereaboutsIn(registry.tree, registry.settings);
    this.#pins = selected.flatMap((each) =>
      pinsOf(each.version.entry).map((pin) => ({ ...each, pin, copy: whereabouts(each.plugin.id, pin).copy })),
    );
    this.#byAddress = groupBy(this.#pins, ({ pin }) => pin.url + pin.sha256);
  }

  readonly onLoss = ({ url, sha256 }: PinnedBytes, how: PackageLoss): string | undefined => {
    const same = this.#byAddress.get(url + sha256) ?? [];
    for (const {
      plugin: { id },
      version: { version, file },
      copy,
    } of same) {
      this.lost.push({ id, version, url, sha256, how, copy });
      if (copy !== undefined)
        this.#findings.push(
          finding(
            'package-lost',
            `The package of ${id}@${version} ${describeLoss(how)} at ${url}. Apps get the registry's copy.`,
            'Nothing needs doing.',
            { file },
          ),
        );
    }
    return placeOfCopy(this.registry.root, same[0]?.copy);
  };

  async #check(copy: string, sha256: string): Promise<Finding[]> {
    const { root, settings, env } = this.registry;
    const hint = 'Run `plugdex archive`. For a release, first delete the wrong asset.';
    if (isInTree(copy))
      return sha256OfFile(join(root, copy)) === sha256
        ? []
        : [finding('hash-mismatch', `The copy ${copy} does not have the hash in its name.`, hint)];
    return withPinnedDownload({ url: copy, sha256 }, settings, env, () => Promise.resolve([])).catch((error: unknown) =>
      findingsOf(error).map((each) =>
        isServiceFault(each) ? each : { ...each, message: `The registry's copy: ${each.message}`, hint },
      ),
    );
  }

  /** Call it last. A copy that stood in for its original has been checked by then. */
  async findings(onProgress?: OnProgress): Promise<Finding[]> {
    const used = new Set(this.lost.map(({ copy }) => copy));
    const copies = [...groupBy(this.#pins, ({ copy = '' }) => copy)].filter(([copy]) => copy !== '' && !used.has(copy));
    const checkOne = async ([copy, [first]]: (typeof copies)[number]): Promise<Finding[]> =>
      first ? inFile(await this.#check(copy, first.pin.sha256), first.version.file) : [];
    return [...this.#findings, ...(await inParallel(copies, checkOne, 'Checking copies', onProgress)).flat()];
  }
}
