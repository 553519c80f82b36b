import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type Settings, takesReleases } from '../../model/config/settings.js';
import type { HostProfile } from '../../model/generated/host.js';
import { isLitter, whyNotPortable } from '../../model/package/file-names.js';
import { looseNamesOf } from '../../model/package/loose-files.js';
import { idFromName } from '../../model/plugin/allowed-ids.js';
import { slugOf } from '../../model/plugin/folder-names.js';
import { askGit } from '../../registry/git/git.js';
import type { JobResult } from '../../registry/read/open.js';
import { portableHost } from '../../registry/read/rules-file.js';
import { misuse, refusal } from '../../util/findings/finding.js';
import { fillPlaceholders } from '../../util/formats/placeholders.js';
import { createFolder, writeFileAtomic } from '../../util/fs/atomic.js';
import { bundled } from '../../util/fs/bundled.js';
import { ownSpecifier } from '../../util/fs/own-specifier.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { toJsonFile } from '../../util/plain-data.js';
import { quote, quoteAll } from '../../util/text.js';
import { type Ask, checkerFor, Interview } from '../submit/index.js';
import { assetNameFor, type HostChoice, REMEMBERED_RULES, settingsFor } from './choose-host.js';
import { starterOf, type StarterValues } from './starter.js';

export interface NewOptions extends HostChoice, Partial<Omit<StarterValues, 'version' | 'email'>> {
  folder: string;
  /** A registry's rules, in place of `host`. */
  settings?: Settings;
  /** How the workflow installs Plugdex, such as a git URL. */
  plugdex?: string;
  ask?: Ask;
}

export interface NewResult extends JobResult {
  id: string;
  version: string;
  host: string;
  created: string[];
  /** Files that a new repository came with, and that were left alone. */
  kept: string[];
  /** What a release calls the package. Null where it is loose files, or lives in the registry's tree. */
  asset: string | null;
  next: string[];
}

const FIRST_VERSION = '0.1.0';
/** What GitHub offers to put into a new repository. */
const OF_NEW_REPOSITORY = /^(\.git|\.gitignore|\.gitattributes|README\.md|LICEN[CS]E(\.\w+)?)$/i;

function likelyId(name: string, settings: Settings): string | undefined {
  const slug = slugOf(name);
  const guesses = [idFromName(name, settings.host), slug.replaceAll('-', '_'), slug.replaceAll('-', '')];
  // An app that knows its plugins by a GUID has no use for a name.
  const isGuid = /^[\da-f-]{36}$/i.test(settings.host.ids?.example ?? '');
  return isGuid ? randomUUID() : (guesses.find((id) => !checkerFor('id', settings)?.(id)) ?? guesses[0]);
}

async function settleValues(options: NewOptions, settings: Settings): Promise<StarterValues> {
  const interview = new Interview(options.ask, true);
  const settle = (
    flag: 'id' | 'name' | 'author' | 'description',
    label: string,
    suggestion?: string,
  ): Promise<string> => interview.settle(options[flag], { flag, label, suggestion, check: checkerFor(flag, settings) });
  const words = basename(options.folder).replace(/[-_]+/g, ' ');
  const id = await settle('id', 'What is its id? It can never change.', likelyId(basename(options.folder), settings));
  const name = await settle('name', 'What is its name?', words.charAt(0).toUpperCase() + words.slice(1));
  const you = askGit(options.root ?? '.', 'config', 'user.name');
  const author = await settle(
    'author',
    'Who is its author?',
    you && !checkerFor('author', settings)?.(you) ? you : 'Your Name',
  );
  const description = await settle('description', 'What does it do?', 'Says hello, until it learns to do more');
  interview.finish();
  const why = whyNotPortable(id);
  if (why) throw misuse(`${quote(id)} cannot be a plugin's id: ${why}.`, 'Choose another with --id.');
  const email =
    /^[\w.+-]+@[\w.-]+$/.exec(askGit(options.root ?? '.', 'config', 'user.email') ?? '')?.[0] ?? 'you@example.com';
  return { id, name, author, email, description, version: FIRST_VERSION };
}

function specifierOf({ plugdex, folder }: NewOptions): string {
  const specifier = plugdex ?? ownSpecifier(folder);
  if (/['\s]|\{\{|\}\}/.test(specifier) && plugdex !== undefined)
    throw misuse(`--plugdex is ${quote(plugdex)}.`, 'Give what `npm install` takes, such as a git URL.');
  // A path on this machine is of no use to a runner, and a bare version would fetch someone else's package.
  return plugdex ?? (/^(git\+|github:|https:)[^'\s{}]+$/.test(specifier) ? specifier : '');
}

/** For a plugin that has to be compiled: how, and where its files then are. */
function buildValues(
  { starter_build: build }: HostProfile,
  values: StarterValues,
): { build: { command: string }[]; built: string; folder: string } {
  const commands = build?.commands.map((each) => ({ command: fillPlaceholders(each, values) })) ?? [];
  return { build: commands, built: build?.folder ?? '', folder: build?.folder ?? '.' };
}

function repositoryFiles(values: Record<string, unknown>, host: HostProfile): [string, string][] {
  const template = (name: string): string =>
    fillPlaceholders(readFileSync(bundled('templates', 'plugin', name), 'utf8'), values);
  const workflow: [string, string][] = values.releases
    ? [['.github/workflows/release.yml', template('release.yml')]]
    : [];
  return [
    ['README.md', template('README.md')],
    ['.gitignore', template('gitignore')],
    [REMEMBERED_RULES, toJsonFile({ host: portableHost(host), id: host.manifest?.fields.id ? undefined : values.id })],
    ...workflow,
  ];
}

/** Starts a plugin in an empty folder, or in the clone of a new repository. */
export async function newPlugin(options: NewOptions): Promise<NewResult> {
  const { folder } = options;
  const settings = options.settings ?? settingsFor(options, dirname(folder));
  const { host } = settings;
  const present = (unlessMissing(() => readdirSync(folder)) ?? []).filter((name) => !isLitter(name));
  const foreign = present.filter((name) => !OF_NEW_REPOSITORY.test(name));
  const inUse = refusal(
    'already-exists',
    `${folder} already holds ${quoteAll(foreign, 3)}.`,
    'Choose a new or empty folder.',
  );
  if (foreign.length > 0) throw inUse;

  const plugdex = specifierOf(options);
  const values = await settleValues(options, settings);
  const asset = assetNameFor(host, values.id);
  const [releases, v] = [takesReleases(host), host.tag_is_version ? '' : 'v'];
  const files = new Map([
    ...repositoryFiles(
      {
        ...values,
        plugdex,
        asset: asset ?? '',
        loose: looseNamesOf(host).join(' '),
        releases,
        v,
        host: host.title,
        ...buildValues(host, values),
        idFlag: host.manifest?.fields.id ? '' : ` --id ${values.id}`,
      },
      host,
    ),
    ...(await starterOf(host, values)),
  ]);
  const paths = [...files.keys()].sort();
  const isFresh = !existsSync(folder);
  if (isFresh && !createFolder(folder, files)) throw inUse;
  const created = paths.filter(
    (path) => isFresh || writeFileAtomic(join(folder, path), files.get(path) ?? '', { keepExisting: true }),
  );
  const naming = host.manifest ? '' : ` --id ${values.id} --version ${values.version}`;
  const next = [
    host.package_help,
    host.starter_build && 'README.md says how to compile it.',
    `\`plugdex check ${host.starter_build?.folder ?? '.'}\` in the folder says whether a registry would take it.`,
    releases &&
      plugdex === '' &&
      "On GitHub, set the repository's variable PLUGDEX to where `npm install` gets Plugdex, such as a git URL.",
    releases &&
      `Push the tag ${v}${values.version}, and the workflow makes the release. Do not publish one in the browser first.`,
    `Then list it, in a clone of the registry: \`plugdex add ${releases ? 'OWNER/REPO' : `--from FOLDER${naming}`}\`.`,
  ].filter((step) => typeof step === 'string');
  const kept = paths.filter((path) => !created.includes(path));
  return {
    ok: true,
    diagnostics: [],
    id: values.id,
    version: values.version,
    host: host.title,
    created,
    kept,
    asset: asset ?? null,
    next,
  };
}
