import type { Octokit } from 'octokit';
import type { Env } from '../../util/env.js';
import { Failure, type Finding, finding } from '../../util/findings/finding.js';
import { fetchFor } from '../../util/http/as-fetch.js';
import {
  isTransientStatus,
  LONGEST_WAIT_SECONDS,
  pause,
  Transient,
  waitFromHeaders,
  withRetries,
} from '../../util/http/retry.js';
import { isRecord } from '../../util/plain-data.js';
import { messageOf, shorten } from '../../util/text.js';
import { type Credential, credentialsOf, MEND_TOKEN } from './credentials.js';
import { Reply } from '../sources/reply.js';

const PAGE_SIZE = 100;
/** What GitHub asks for when it limits a caller without saying for how long. */
const SECONDARY_LIMIT_SECONDS = 60;

/** GitHub understood the request and said no. */
export class Refused extends Failure {
  constructor(
    readonly httpStatus: number,
    readonly reason: string,
    what: string,
  ) {
    const hint =
      httpStatus === 401
        ? 'The token is wrong or has expired. Replace it, or unset it.'
        : "Check the token's permissions and the repository's settings.";
    super(
      [finding('github-refused', `GitHub refused ${what} with status ${httpStatus}: ${shorten(reason, 300)}`, hint)],
      3,
    );
  }
}

function classify(error: unknown, what: string): Error {
  const { status, response } = error as { status?: number; response?: { headers: Record<string, unknown> } };
  if (status === undefined || !response) return new Transient(messageOf(error));
  const wait = waitFromHeaders(response.headers);
  if (status === 429 || (status === 403 && (wait !== undefined || /rate limit|abuse/i.test(messageOf(error)))))
    return new Transient("GitHub's rate limit is used up", wait ?? SECONDARY_LIMIT_SECONDS);
  return isTransientStatus(status)
    ? new Transient(`status ${status}`, wait)
    : new Refused(status, messageOf(error), what);
}

type Parameters = Record<string, unknown>;

interface Answer {
  data: unknown;
  headers: Parameters;
}

/** The one way to GitHub. Every call ends in a reply, a Refused, or an outage. */
export class GitHub {
  /** What a run should say although it went on. */
  readonly warnings: Finding[] = [];
  /** In order of preference. One that GitHub calls dead is dropped. */
  #credentials: Credential[];
  #octokit?: Promise<Octokit>;
  #hasWritten = false;
  /** A limit applies to the token, so every request waits it out, not only the one that was told. */
  #backOff?: Promise<void>;

  constructor(
    readonly env: Env,
    private readonly idleSeconds?: number,
    only?: Credential,
  ) {
    this.#credentials = only
      ? [only]
      : credentialsOf(env, async () => (await (this.#octokit ??= this.#connect())).request);
  }

  get credentials(): readonly Credential[] {
    return this.#credentials;
  }

  get hasToken(): boolean {
    return this.#credentials.length > 0;
  }

  async #connect(): Promise<Octokit> {
    const { Octokit } = await import('octokit');
    const quiet = (): void => undefined;
    // Octokit's own retries resend writes and wait out a whole hour's quota, so withRetries decides in their place.
    return new Octokit({
      baseUrl: (this.env.GITHUB_API_URL ?? 'https://api.github.com').replace(/\/$/, ''),
      userAgent: 'plugdex',
      retry: { enabled: false },
      throttle: { enabled: false },
      log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
      request: { fetch: fetchFor(this.env, this.idleSeconds) },
    });
  }

  #slowDown(fault: Error): Error {
    if (fault instanceof Transient && fault.waitSeconds !== undefined && fault.waitSeconds <= LONGEST_WAIT_SECONDS)
      this.#backOff = pause(fault.waitSeconds, this.env);
    return fault;
  }

  async #sendWith(token: string | undefined, route: string, parameters: Parameters): Promise<Answer> {
    const octokit = await (this.#octokit ??= this.#connect());
    await this.#backOff;
    try {
      return await octokit.request(route, {
        ...parameters,
        ...(token && { headers: { authorization: `token ${token}` } }),
      });
    } catch (error) {
      throw this.#slowDown(classify(error, route));
    }
  }

  #drop(credential: Credential, why: string): void {
    if (!this.#credentials.includes(credential)) return;
    this.#credentials = this.#credentials.filter((each) => each !== credential);
    this.warnings.push(finding('token-refused', `${why} The next token is used in its place.`, MEND_TOKEN));
  }

  async #send(route: string, parameters: Parameters): Promise<Answer> {
    const [credential, next] = this.#credentials;
    try {
      return await this.#sendWith(await credential?.token(), route, parameters);
    } catch (error) {
      const isDead =
        error instanceof Refused ? error.httpStatus === 401 : error instanceof Failure && error.status === 3;
      if (!isDead || !credential || !next) throw error;
      this.#drop(
        credential,
        error instanceof Refused ? `${credential.name} is wrong or has expired.` : messageOf(error),
      );
      return this.#send(route, parameters);
    }
  }

  /** An organisation can turn a token away from a public repository that it serves to another, or to anyone. */
  async #read(route: string, parameters: Parameters): Promise<Answer> {
    const owner = parameters.owner ?? parameters.org ?? parameters.id;
    try {
      return await this.#send(route, parameters);
    } catch (refusal) {
      // A private repository looks absent to every token but one that may read it.
      const reader = this.env.PLUGDEX_READ_TOKEN?.trim();
      if (reader && refusal instanceof Refused && refusal.httpStatus === 404 && owner !== undefined)
        return this.#sendWith(reader, route, parameters).catch((error: unknown) => {
          if (!(error instanceof Refused) || error.httpStatus !== 401) throw error;
          if (this.warnings.length === 0)
            this.warnings.push(
              finding('token-refused', 'PLUGDEX_READ_TOKEN is wrong or has expired.', 'Replace the secret.'),
            );
          throw refusal;
        });
      if (!(refusal instanceof Refused) || refusal.httpStatus !== 403 || owner === undefined || !this.hasToken)
        throw refusal;
      for (const credential of [...this.#credentials.slice(1), undefined]) {
        try {
          return await this.#sendWith(await credential?.token(), route, parameters);
        } catch (error) {
          // With fewer rights, "not found" proves nothing, and a smaller quota being spent stops nobody else.
          if (!(error instanceof Refused || error instanceof Transient)) throw error;
        }
      }
      throw refusal;
    }
  }

  /** Undefined where GitHub says that the thing is not there: 404, 410, or 451 for a takedown. */
  async find(
    path: string,
    parameters: Parameters = {},
  ): Promise<(Reply & { hasNextPage: boolean; headers: Parameters }) | undefined> {
    try {
      const { data, headers } = await withRetries('Asking GitHub', this.env, () =>
        this.#read(`GET ${path}`, parameters),
      );
      return Object.assign(new Reply(data), { hasNextPage: String(headers.link).includes('rel="next"'), headers });
    } catch (error) {
      if (error instanceof Refused && [404, 410, 451].includes(error.httpStatus)) return undefined;
      throw error;
    }
  }

  async get(path: string, parameters: Parameters = {}): Promise<Reply> {
    const reply = await this.find(path, parameters);
    if (!reply) throw new Refused(404, 'Not Found', `GET ${path}`);
    return reply;
  }

  /** The items of a paged list, or undefined if its owner is not there. */
  async list(path: string, parameters: Parameters, maxPages: number): Promise<Reply[] | undefined> {
    const items: Reply[] = [];
    for (let page = 1; page <= maxPages; page++) {
      const reply = await this.find(path, { ...parameters, per_page: PAGE_SIZE, page });
      if (!reply) return undefined;
      items.push(...reply.items());
      if (!reply.hasNextPage) break;
    }
    return items;
  }

  /** A whole list of the registry's own repository, which has to be there. */
  async listOwn(path: string, parameters: Parameters): Promise<Reply[]> {
    const items = await this.list(path, parameters, 100);
    if (!items) throw new Refused(404, 'Not Found', `GET ${path}`);
    return items;
  }

  /** Sent once, a second after the last write as GitHub asks. Callers retry the look-up and the write together. */
  async write(route: string, parameters: Parameters): Promise<Reply> {
    if (this.#hasWritten) await pause(1, this.env);
    this.#hasWritten = true;
    const { data } = await this.#send(route, parameters).catch(async (error: unknown) => {
      // A token that was made to push may lack a permission, such as for issues, that the default one has.
      const [, ...others] = this.#credentials;
      if (!(error instanceof Refused) || error.httpStatus !== 403 || others.length === 0) throw error;
      return this.#sendWith(await others.at(-1)?.token(), route, parameters);
    });
    return new Reply(data);
  }

  /** Sent once. Partial errors come back with the data; a time-out or a spent quota is a Transient. */
  async graphql(query: string, variables: Parameters): Promise<{ data: Reply; errors: Reply[] }> {
    const api = this.env.GITHUB_API_URL ?? 'https://api.github.com';
    const url = this.env.GITHUB_GRAPHQL_URL ?? `${api.replace(/(\/v3)?\/?$/, '')}/graphql`;
    const { data: body, headers } = await this.#send('POST /graphql', { url, query, variables });
    if (!isRecord(body)) throw new Transient('the answer is not JSON');
    const errors = new Reply(body).at('errors').orNone()?.items() ?? [];
    // A secondary limit may come with status 200, and nothing but its words and a header to tell it by.
    const complaints = [
      body.message,
      ...errors.flatMap((each) => ['type', 'message'].map((key) => each.at(key).orNone()?.text())),
    ];
    if (
      complaints.some((each) => /^RATE_LIMIT|rate limit|abuse detection/i.test(String(each))) ||
      (headers['retry-after'] && !isRecord(body.data))
    )
      throw this.#slowDown(
        new Transient("GitHub's rate limit is used up", waitFromHeaders(headers) ?? SECONDARY_LIMIT_SECONDS),
      );
    if (!isRecord(body.data))
      throw new Transient(errors[0]?.at('message').orNone()?.text() ?? 'the answer has no data');
    return { data: new Reply(body.data), errors };
  }
}
