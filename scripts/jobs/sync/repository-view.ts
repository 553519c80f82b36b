import type { ReleaseHeading } from '../../model/version/release-tags.js';
import type { AssetChoice } from '../../remote/sources/choose-assets.js';
import { type InspectedPackage, inspectRelease } from '../../remote/sources/inspect-release.js';
import type { Inspector } from '../../remote/sources/inspector.js';
import type { Found, RemoteRelease } from '../../remote/sources/source.js';

/** Above this many single look-ups, the whole list is cheaper. */
const MOST_SINGLE_LOOKUPS = 3;

/** One repository during a run. Its plugins share every look-up and download. */
export class RepositoryView {
  readonly headings: ReleaseHeading[];
  readonly #surveyed: Map<string, RemoteRelease>;
  readonly #confirmed = new Map<string, RemoteRelease | undefined>();
  readonly #packages = new Map<string, Promise<InspectedPackage[]>>();
  #hasAll = false;

  constructor(
    private readonly inspector: Inspector,
    readonly found: Found,
  ) {
    this.#surveyed = new Map(found.releases.map((each) => [each.tag, each]));
    this.headings = [...found.headings, ...found.releases];
  }

  /** With its assets, if the survey brought them. */
  surveyed(tag: string): RemoteRelease | undefined {
    return this.#surveyed.get(tag);
  }

  /** As the server has it when asked by name, since a survey may not tell a whole asset from half of one. Undefined if it has gone meanwhile. */
  async confirmed(tag: string): Promise<RemoteRelease | undefined> {
    const surveyed = this.#surveyed.get(tag);
    if (surveyed?.isUploading !== undefined) return surveyed;
    if (this.#hasAll || this.#confirmed.has(tag)) return this.#confirmed.get(tag);
    const { repository } = this.found;
    const source = this.inspector.sourceOf(repository.url);
    if (this.#confirmed.size < MOST_SINGLE_LOOKUPS) this.#confirmed.set(tag, await source.findRelease(repository, tag));
    else {
      for (const each of (await source.listReleases(repository)) ?? []) this.#confirmed.set(each.tag, each);
      this.#hasAll = true;
    }
    return this.#confirmed.get(tag);
  }

  packages(release: RemoteRelease, choices: readonly AssetChoice[]): Promise<InspectedPackage[]> {
    const key = JSON.stringify([release.tag, choices]);
    const packages = this.#packages.get(key) ?? inspectRelease(this.inspector, release, choices);
    this.#packages.set(key, packages);
    return packages;
  }
}
