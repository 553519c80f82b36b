/** Asks one of the config's `sources`. Its token goes to it alone, and no redirect leads away from it. */
import { originOfUrl, repositoryAddress, tidyRepositoryUrl } from '../../model/plugin/repository.js';
import type { Server } from '../../model/plugin/servers.js';
import type { Env } from '../../util/env.js';
import { outage, refusal } from '../../util/findings/finding.js';
import { dropBody, type HttpResponse, request } from '../../util/http/request.js';
import { isTransientStatus, Transient, waitFromHeaders, withRetries } from '../../util/http/retry.js';
import { grouped, messageOf, quote } from '../../util/text.js';
import { Reply } from './reply.js';
import { tokenFor } from './tokens.js';

/** An npm package's one document has all its versions. */
const MOST_ANSWER_BYTES = 32 * 1024 * 1024;

async function readAll({ body }: HttpResponse, server: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of body as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > MOST_ANSWER_BYTES) break;
      chunks.push(chunk);
    }
  } catch (error) {
    throw new Transient(`the answer broke off (${messageOf(error)})`);
  }
  if (size > MOST_ANSWER_BYTES) throw outage(`${server} answers with more than ${grouped(MOST_ANSWER_BYTES)} bytes.`);
  return Buffer.concat(chunks);
}

export class ServerApi {
  readonly url: string;

  constructor(
    private readonly server: Server,
    private readonly env: Env,
    private readonly idleSeconds: number,
  ) {
    this.url = server.url;
  }

  /** A repository's address, without that of the server. */
  pathOf(url: string): string {
    return tidyRepositoryUrl(url).slice(this.url.length + 1);
  }

  /** The address of what the server says is at `path`. */
  urlOf(path: Reply): string {
    const url = `${this.url}/${path.text()}`;
    if (repositoryAddress(url) !== url) throw outage(`${this.url}'s answer has no usable repository name.`);
    return url;
  }

  async #ask(path: string): Promise<{ body: Buffer; headers: HttpResponse['headers'] } | undefined> {
    const token = tokenFor(this.url, this.env.PLUGDEX_SOURCE_TOKENS);
    const checkHop = ({ href }: URL): void => {
      if (!href.startsWith(`${this.url}/`))
        throw outage(
          `${this.url} redirects to ${quote(originOfUrl(href))}, which is not asked.`,
          'If it has moved, correct "sources" in the config.',
        );
    };
    const headers = { accept: 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
    const wanted = { headers, checkHop, redirects: 3, idleSeconds: this.idleSeconds };
    const response = await request(new URL(`${this.url}/${path}`), wanted, this.env);
    const { status } = response;
    if (status === 200) return { body: await readAll(response, this.url), headers: response.headers };
    dropBody(response);
    if (status === 404) return undefined;
    if (isTransientStatus(status)) throw new Transient(`status ${status}`, waitFromHeaders(response.headers));
    const hint = token
      ? 'Check its token in PLUGDEX_SOURCE_TOKENS.'
      : `If it wants a token, set PLUGDEX_SOURCE_TOKENS to ${this.url}=TOKEN.`;
    const message = `${this.url} answers with status ${status}.`;
    // These are about one repository, and do not pass by themselves.
    throw [403, 410, 451].includes(status)
      ? refusal('repository-not-found', message, `Its owner may have turned its releases off. ${hint}`)
      : outage(message, hint);
  }

  /** Undefined for what is not there. */
  async bytes(path: string): Promise<Buffer | undefined> {
    return (await withRetries(`Asking ${this.url}`, this.env, () => this.#ask(path)))?.body;
  }

  /** Undefined for what is not there. */
  async find(path: string): Promise<{ reply: Reply; header: (name: string) => string } | undefined> {
    const answer = await withRetries(`Asking ${this.url}`, this.env, () => this.#ask(path));
    if (!answer) return undefined;
    try {
      const reply = new Reply(JSON.parse(answer.body.toString()), 'body', this.url);
      return { reply, header: (name) => String(answer.headers[name] ?? '') };
    } catch {
      throw outage(
        `${this.url} does not answer with JSON.`,
        `Check that it is a server of the kind ${this.server.kind}.`,
      );
    }
  }
}
