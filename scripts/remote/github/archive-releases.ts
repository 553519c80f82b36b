/** The registry's own releases that hold copies of packages. GitHub is asked each time, so a killed run loses nothing. */
import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { hashInName } from '../../model/package/copies.js';
import type { RepositoryName } from '../../model/plugin/repository.js';
import { dropBody, request } from '../../util/http/request.js';
import { isTransientStatus, pause, Transient, waitFromHeaders, withRetries } from '../../util/http/retry.js';
import type { Download } from '../sources/download.js';
import { type GitHub, Refused } from './api.js';
import type { Reply } from '../sources/reply.js';

const RELEASES = '/repos/{owner}/{repo}/releases';
const TAG_PREFIX = 'plugdex-archive-';

export interface ArchivedAsset {
  id: number;
  name: string;
  url: string;
  /** Absent unless it has arrived whole, and GitHub's digest is the hash in its name. */
  sha256?: string;
}

export interface ArchiveRelease {
  id: number;
  tag: string;
  isDraft: boolean;
  uploadUrl: string;
  assets: ArchivedAsset[];
}

function toAsset(reply: Reply): ArchivedAsset {
  const name = reply.at('name').text();
  const [hash, digest] = [hashInName(name), reply.at('digest').orNone()?.text()];
  const isSound =
    reply.at('state').text() === 'uploaded' && (digest === undefined || digest === `sha256:${hash ?? ''}`);
  return {
    id: reply.at('id').number(),
    name,
    url: reply.at('browser_download_url').url(),
    sha256: isSound ? hash : undefined,
  };
}

const toArchiveRelease = (reply: Reply): ArchiveRelease => ({
  id: reply.at('id').number(),
  tag: reply.at('tag_name').text(),
  isDraft: reply.at('draft').flag(),
  uploadUrl: reply.at('upload_url').text().replace(/\{.*/, ''),
  assets: reply.at('assets').items().map(toAsset),
});

export class ArchiveReleases {
  constructor(
    private readonly github: GitHub,
    private readonly repository: RepositoryName,
  ) {}

  /** Oldest first. */
  async list(): Promise<ArchiveRelease[]> {
    const all = await this.github.listOwn(RELEASES, { ...this.repository });
    return all
      .filter((each) => each.at('tag_name').text().startsWith(TAG_PREFIX))
      .map(toArchiveRelease)
      .sort((a, b) => a.id - b.id);
  }

  async #read(id: number): Promise<ArchiveRelease> {
    return toArchiveRelease(await this.github.get(`${RELEASES}/{release_id}`, { ...this.repository, release_id: id }));
  }

  #retrying<T>(what: string, work: () => Promise<T>): Promise<T> {
    return withRetries(what, this.github.env, work);
  }

  /** An immutable release takes assets only as a draft, and its tag can never be used again. */
  startDraft(): Promise<ArchiveRelease> {
    const tag = `${TAG_PREFIX}${new Date().toISOString().slice(0, 10)}-${Math.random().toString(36).slice(2, 10)}`;
    const fields = {
      tag_name: tag,
      name: 'Copies of packages',
      body: 'Apps install from these files. `plugdex archive` looks after them.',
      draft: true,
      prerelease: true,
    };
    let isRetry = false;
    return this.#retrying('Starting a release', async () => {
      const made = isRetry ? (await this.list()).find((each) => each.tag === tag) : undefined;
      isRetry = true;
      return made ?? toArchiveRelease(await this.github.write(`POST ${RELEASES}`, { ...this.repository, ...fields }));
    });
  }

  /** Its assets have their lasting addresses only from now on. */
  publish({ id }: ArchiveRelease): Promise<ArchiveRelease> {
    return this.#retrying('Publishing a release', async () => {
      if ((await this.#read(id)).isDraft)
        await this.github.write(`PATCH ${RELEASES}/{release_id}`, {
          ...this.repository,
          release_id: id,
          draft: false,
          make_latest: 'false',
        });
      return this.#read(id);
    });
  }

  async #delete(path: string, parameters: object): Promise<void> {
    try {
      await this.#retrying('Removing a copy', () =>
        this.github.write(`DELETE ${RELEASES}${path}`, { ...this.repository, ...parameters }),
      );
    } catch (error) {
      if (!(error instanceof Refused) || error.httpStatus !== 404) throw error;
    }
  }

  deleteRelease({ id }: ArchiveRelease): Promise<void> {
    return this.#delete('/{release_id}', { release_id: id });
  }

  /** Returns false where the release is immutable. */
  async deleteAsset({ id }: ArchivedAsset): Promise<boolean> {
    try {
      await this.#delete('/assets/{asset_id}', { asset_id: id });
      return true;
    } catch (error) {
      if (error instanceof Refused && (error.httpStatus === 422 || /immutable/i.test(error.reason))) return false;
      throw error;
    }
  }

  async #send({ uploadUrl }: ArchiveRelease, name: string, { archive, size }: Download): Promise<void> {
    const { env, credentials } = this.github;
    const url = new URL(`${uploadUrl}?name=${name}`);
    const api = new URL(env.GITHUB_API_URL ?? 'https://api.github.com');
    // The token goes nowhere but to the GitHub that it is for.
    if (![api.origin, api.origin.replace('//api.', '//uploads.')].includes(url.origin))
      throw new Refused(400, `It names ${url.origin} for uploads.`, 'an upload');
    const headers = {
      authorization: `token ${(await credentials[0]?.token()) ?? ''}`,
      'content-type': 'application/octet-stream',
      'content-length': String(size),
    };
    const body = typeof archive === 'string' ? createReadStream(archive) : Readable.from([archive]);
    const response = await request(url, { method: 'POST', headers, body, idleSeconds: 120 }, env);
    dropBody(response);
    const { status } = response;
    const wait = waitFromHeaders(response.headers);
    // 422 is a name that an earlier, broken upload has taken.
    if (isTransientStatus(status) || status === 422 || (status === 403 && wait !== undefined))
      throw new Transient(`status ${status}`, wait);
    if (status !== 201) throw new Refused(status, 'The token needs write access to contents.', 'an upload');
  }

  /** One at a time, a second apart, as GitHub asks. */
  upload(draft: ArchiveRelease, name: string, download: Download): Promise<void> {
    let isRetry = false;
    return this.#retrying('Uploading a copy', async () => {
      // A failed upload can leave an empty asset behind, or have arrived after all.
      const earlier = isRetry ? (await this.#read(draft.id)).assets.find((each) => each.name === name) : undefined;
      isRetry = true;
      if (earlier?.sha256) return;
      if (earlier) await this.deleteAsset(earlier);
      await pause(1, this.github.env);
      await this.#send(draft, name, download);
    });
  }
}
