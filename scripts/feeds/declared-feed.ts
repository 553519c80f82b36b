/** A feed that a profile declares. */
import type { HostProfile } from '../model/generated/host.js';
import { Failure, type JsonPath, refusal, wrongSetUp } from '../util/findings/finding.js';
import { checkSchema, compileSchema, nameOf } from '../util/formats/json-schema.js';
import { toXml } from '../util/formats/xml.js';
import { toJsonFile } from '../util/plain-data.js';
import { messageOf } from '../util/text.js';
import type { VersionView } from './feed-inputs.js';
import { compileTemplate, type Evaluate, ExpressionError, isTrue } from './template.js';

export type FeedProfile = Exclude<NonNullable<HostProfile['feeds']>[number], string>;

export class DeclaredFeed {
  readonly path: string;
  readonly wantsNotes: boolean;
  readonly #keeps: Evaluate;
  readonly #kind?: Evaluate;
  readonly #record: Evaluate;
  readonly #document: Evaluate;
  /** Those that the document declares around its records, each with its expression. */
  readonly #namespaces: Map<string, unknown>;

  /** Throws an ExpressionError for an expression that cannot be parsed. */
  constructor(
    readonly profile: FeedProfile,
    at: JsonPath,
  ) {
    const { path, where = true, newest_per: kind, record, document = 'records' } = profile;
    this.path = path;
    this.wantsNotes = /\bnotes\b/.test(JSON.stringify(profile));
    this.#keeps = compileTemplate(where, [...at, 'where']);
    this.#kind = kind && compileTemplate(Object.fromEntries(kind.entries()), [...at, 'newest_per']);
    this.#record = compileTemplate(record, [...at, 'record']);
    this.#document = compileTemplate(document, [...at, 'document']);
    const declared = JSON.stringify(document).matchAll(/"@xmlns:([\w.-]+)":("[^"]*")/g);
    this.#namespaces = new Map([...declared].map(([, prefix = '', uri]) => [prefix, uri]));
  }

  get #isXml(): boolean {
    return (this.profile.format ?? (this.path.endsWith('.xml') ? 'xml' : 'json')) === 'xml';
  }

  #subjects(versions: VersionView[]): object[] {
    const { each = 'plugin' } = this.profile;
    if (each === 'plugin') return versions.filter(({ latest }) => latest).map((latest) => ({ ...latest, versions }));
    // A prerelease comes after the releases, for an app that takes the first record that fits.
    const ordered = [
      ...versions.filter(({ prerelease }) => !prerelease),
      ...versions.filter(({ prerelease }) => prerelease),
    ];
    return each === 'version'
      ? ordered
      : ordered.flatMap((version) => version.packages.map((one) => ({ ...version, package: one })));
  }

  #check(record: unknown): void {
    const { schema } = this.profile;
    const [wrong] = schema ? checkSchema(compileSchema(schema), record, null) : [];
    if (wrong) throw refusal('feed-record-invalid', wrong.message, wrong.hint);
    // Found out now, it costs one plugin and not the whole file.
    if (this.#isXml) toXml({ records: { record } }, this.#namespaces);
  }

  /** One plugin's records. Throws a Failure if any of them cannot be made. */
  async recordsOf(versions: VersionView[]): Promise<unknown[]> {
    const [records, kinds]: [unknown[], Set<string>] = [[], new Set()];
    for (const subject of this.#subjects(versions)) {
      try {
        if (!isTrue(await this.#keeps(subject))) continue;
        const kind = this.#kind && JSON.stringify(await this.#kind(subject));
        if (kind !== undefined && kinds.size === kinds.add(kind).size) continue;
        const record = await this.#record(subject);
        this.#check(record);
        records.push(record);
      } catch (error) {
        const { version } = subject as { version: string };
        const place = error instanceof ExpressionError ? `The profile's ${nameOf(error.at)} fails: ` : '';
        const [
          { message, hint } = {
            message: `${place}${messageOf(error)}.`,
            hint: 'Correct the entry, or the expression.',
          },
        ] = error instanceof Failure ? error.diagnostics : [];
        throw refusal('feed-record-invalid', `${version} has no valid record in ${this.path}. ${message}`, hint);
      }
    }
    return records;
  }

  /** Throws a Failure if the profile's document is at fault. */
  async write(input: { records: unknown[] } & Record<string, unknown>): Promise<string> {
    try {
      const document = await this.#document(input);
      if (document === undefined) throw new TypeError('it has no value');
      return this.#isXml ? toXml(document) : toJsonFile(document);
    } catch (error) {
      const message = `The document of the feed ${this.path} cannot be made: ${messageOf(error)}.`;
      throw wrongSetUp('config-invalid', message, 'Correct its "document" in the host profile.');
    }
  }
}

const compiled = new WeakMap<HostProfile, DeclaredFeed[]>();

export function declaredFeeds(host: HostProfile): DeclaredFeed[] {
  const feeds =
    compiled.get(host) ??
    (host.feeds ?? []).flatMap((each, index) =>
      typeof each === 'string' ? [] : new DeclaredFeed(each, ['feeds', index]),
    );
  compiled.set(host, feeds);
  return feeds;
}
