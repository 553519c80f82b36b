/** A feed that a profile declares. */
import type { FeedProfile } from '../model/config/settings.js';
import type { HostProfile } from '../model/generated/host.js';
import { Failure, type Finding, finding, type JsonPath, refusal, wrongSetUp } from '../util/findings/finding.js';
import { checkSchema, compileSchema, nameOf } from '../util/formats/json-schema.js';
import { toXml } from '../util/formats/xml.js';
import { isRecord } from '../util/plain-data.js';
import { messageOf } from '../util/text.js';
import { type Choose, compileChoice } from './choice.js';
import { formatOf, serialise } from './feed-formats.js';
import type { VersionView } from './feed-inputs.js';
import { isPerPlugin } from './feed-paths.js';
import { asList, compileTemplate, type Evaluate, ExpressionError, isTrue } from './template.js';

/** One record's input. With `each` as `file`, it also has `file`, and with `plugin`, `versions`. */
export type RecordInput = VersionView & {
  file?: string;
  versions?: VersionView[];
  limits?: Record<string, readonly string[] | undefined>;
};

export const textsIn = (template: unknown): string[] =>
  typeof template === 'object' && template !== null ? Object.values(template).flatMap(textsIn) : [String(template)];

export class DeclaredFeed {
  /** As messages name it. */
  readonly name: string;
  /** It lists plugins, as opposed to their versions' files or what is withdrawn. */
  readonly isListing: boolean;
  readonly wantsNotes: boolean;
  /** It needs the files of in-tree packages, or their archives. */
  readonly wantsHosted: boolean;
  /** It gives out addresses, and the registry's own packages have none until the config has a `url`. */
  readonly wantsAddress: boolean;
  readonly #keeps: Evaluate;
  readonly #kind?: Evaluate;
  readonly #choose?: Choose;
  readonly #record: Evaluate;
  readonly #advice: Evaluate;
  readonly #onlyFor: Evaluate;
  readonly #document: Evaluate;
  /** Those that the document declares around its records, each with its expression. */
  readonly #namespaces: Map<string, unknown>;

  /** Throws an ExpressionError for an expression that cannot be parsed. */
  constructor(
    readonly profile: FeedProfile,
    at: JsonPath,
  ) {
    const { path, git, each = 'plugin', where = true, newest_per: kind, choice, record, warn } = profile;
    const isOneRecord =
      isPerPlugin(profile) && (each === 'plugin' || (each === 'version' && path.includes('{version}')));
    const { document = isOneRecord ? 'records[0]' : 'records' } = profile;
    const names = textsIn([where, kind, record])
      .map((text) => text.replace(/'[^']*'/g, ''))
      .join(' ');
    this.name = git ?? path;
    this.isListing = !/\{(version|file)\}/.test(path) && where !== 'false';
    this.wantsNotes = /\bnotes\b/.test(JSON.stringify(profile));
    this.wantsHosted = record === undefined || /(?<![.\w])files\b/.test(names);
    this.wantsAddress = profile.needs_url === true || /\bpackages?\b|(^| )(\$|versions)( |$)/.test(names);
    this.#keeps = compileTemplate(where, [...at, 'where']);
    this.#kind = kind && compileTemplate(Object.fromEntries(kind.entries()), [...at, 'newest_per']);
    this.#choose = choice && compileChoice(choice, [...at, 'choice']);
    this.#record = compileTemplate(record, [...at, 'record']);
    this.#advice = compileTemplate(warn, [...at, 'warn']);
    this.#onlyFor = compileTemplate(profile.only_for, [...at, 'only_for']);
    this.#document = compileTemplate(document, [...at, 'document']);
    const declared = JSON.stringify(document).matchAll(/"@xmlns:([\w.-]+)":("[^"]*")/g);
    this.#namespaces = new Map([...declared].map(([, prefix = '', uri]) => [prefix, uri]));
  }

  #candidates(versions: VersionView[]): RecordInput[] {
    const { each = 'plugin', folder } = this.profile;
    if (each === 'plugin') return versions.filter(({ latest }) => latest).map((latest) => ({ ...latest, versions }));
    // A prerelease comes after the releases, for an app that takes the first record that fits.
    const ordered = versions.toSorted((a, b) => Number(a.prerelease) - Number(b.prerelease));
    if (each === 'version') return ordered;
    if (each === 'package') return ordered.flatMap((view) => view.packages.map((one) => ({ ...view, package: one })));
    const prefix = folder === undefined ? '' : `${folder}/`;
    return ordered.flatMap((view) =>
      ((view.files ?? []) as string[]).flatMap((name) =>
        name.startsWith(prefix) ? { ...view, file: name.slice(prefix.length) } : [],
      ),
    );
  }

  /** Whatever goes wrong for one version is told as that version's fault. */
  async #about<T>({ version }: Pick<RecordInput, 'version'>, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const place = error instanceof ExpressionError ? `The profile's ${nameOf(error.at)} fails: ` : '';
      const { message, hint } = (error instanceof Failure ? error.diagnostics[0] : undefined) ?? {
        message: `${place}${messageOf(error)}.`,
        hint: 'Correct the entry, or the expression.',
      };
      throw refusal('feed-record-invalid', `${version} has no valid record in ${this.name}. ${message}`, hint);
    }
  }

  /** What a plugin's records are made from, in their order. Throws a Failure if an expression fails. */
  async subjectsOf(versions: VersionView[]): Promise<RecordInput[]> {
    const [subjects, kinds]: [RecordInput[], Set<string>] = [[], new Set()];
    for (const subject of this.#candidates(versions))
      await this.#about(subject, async () => {
        if (!isTrue(await this.#keeps(subject))) return;
        const kind = this.#kind && JSON.stringify(await this.#kind(subject));
        if (kind === undefined || kinds.size < kinds.add(kind).size) subjects.push(subject);
      });
    const [choose, first] = [this.#choose, subjects[0]];
    return choose && first ? this.#about(first, () => choose(subjects)) : subjects;
  }

  /** Throws a Failure if the record cannot be made, or the app would refuse it. */
  recordOf(subject: RecordInput): Promise<unknown> {
    return this.#about(subject, async () => {
      const [{ schema }, record] = [this.profile, await this.#record(subject)];
      const [wrong] = schema ? checkSchema(compileSchema(schema), record, null) : [];
      if (wrong) throw refusal('feed-record-invalid', wrong.message, wrong.hint);
      // Found out now, it costs one plugin and not the whole file.
      if (formatOf(this.profile) === 'xml') toXml({ records: { record } }, this.#namespaces);
      return record;
    });
  }

  /** What a user has to do to be shown this version. Empty if everyone is. */
  conditionsOn(subject: RecordInput): Promise<string[]> {
    return this.#about(subject, async () =>
      asList(await this.#onlyFor(subject)).filter((each) => typeof each === 'string'),
    );
  }

  /** What the profile wants an author to hear of a version that arrives. */
  async adviceOn(subject: RecordInput): Promise<Finding[]> {
    const warnings = await this.#about(subject, async () => asList(await this.#advice(subject)));
    return warnings.filter(isRecord).map(({ message, fix }) => finding('feed-advice', String(message), String(fix)));
  }

  /** Throws a Failure if the profile's document is at fault. */
  async write(input: { records: unknown[] } & Record<string, unknown>): Promise<string> {
    try {
      const document = await this.#document(input);
      if (document === undefined) throw new TypeError('it has no value');
      return serialise(this.profile, document, input);
    } catch (error) {
      const message = `The document of the feed ${this.name} cannot be made: ${messageOf(error)}.`;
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
