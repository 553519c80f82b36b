import { existsSync, readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import ignore from 'ignore';
import type { Settings } from '../../model/config/settings.js';
import validateConfig from '../../model/generated/config-validator.js';
import type { ConfigFile } from '../../model/generated/config.js';
import { howToAddRegistry, registrySlug } from '../../model/plugin/folder-names.js';
import { pagesUrl, parseRepository, type RepositoryName, repositoryUrl } from '../../model/plugin/repository.js';
import { originOf } from '../../registry/git/git.js';
import { KEYS_FOLDER } from '../../registry/keys/committed-keys.js';
import { builtInHosts, CONFIG_FILE, customProfile, loadSettings } from '../../registry/read/load-settings.js';
import type { JobOptions, JobResult } from '../../registry/read/open.js';
import { Failure, hasErrors, misuse } from '../../util/findings/finding.js';
import { checkSchema } from '../../util/formats/json-schema.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import { diskTree, type FileTree } from '../../util/fs/file-tree.js';
import { ownSpecifier } from '../../util/fs/own-specifier.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { toJsonFile, withoutUndefined } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';
import { archiveAdvice } from './archive-advice.js';
import { MAKE_ENVIRONMENT } from './secrets-advice.js';
import { isShadowing, markOfFile, readMarks, starterFiles, writeMarks } from './starter-files.js';

export interface InitOptions extends JobOptions {
  /** A built-in host, an example's name, or the path of a profile to copy in. */
  host?: string;
  name?: string;
  url?: string;
  /** The registry's own repository. */
  repository?: string;
  maintainer?: string[];
  /** How package.json depends on Plugdex, such as a git URL. */
  plugdex?: string;
}

export interface InitResult extends JobResult {
  created: string[];
  /** Files that were there already, and were left alone. */
  kept: string[];
  /** What is left to do by hand. */
  next: string[];
}

const CUSTOM_PROFILE = 'host.json';
export const SCRIPTS = {
  build: 'build',
  validate: 'validate',
  'validate-plugins': 'validate',
  'validate-schemas': 'validate',
  'validate-files': 'validate',
  'check-duplicates': 'validate',
  format: 'format',
  'create-plugin': 'add',
  'install-hooks': 'install-hooks',
  start: 'serve',
};

/** What is left to do in the folder. */
export function localSteps(
  { url, maintainers }: Settings,
  root: string,
  kept: readonly string[],
  host?: string,
): string[] {
  const text = (file: string): string => unlessMissing(() => readFileSync(join(root, file), 'utf8')) ?? '';
  const lacks = (file: string, line: string): boolean => kept.includes(file) && !text(file).includes(line);
  return [
    !/"plugdex"\s*:/.test(text('package.json')) &&
      'Add Plugdex to package.json: npm install --save-dev git+https://github.com/OWNER/plugdex.git#COMMIT',
    /"plugdex"\s*:\s*"file:(\.\.|\/)/.test(text('package.json')) &&
      'package.json gets Plugdex from a path that CI will not have. Commit the tarball, or use a git URL: npm install --save-dev git+https://github.com/OWNER/plugdex.git#COMMIT',
    lacks('package.json', 'create-plugin') &&
      `package.json has no npm scripts for Plugdex. \`npx plugdex\` needs none; to add them: npm pkg set ${Object.entries(
        SCRIPTS,
      )
        .map(([name, command]) => `scripts.${name}="plugdex ${command}"`)
        .join(' ')}`,
    host !== undefined &&
      lacks(CONFIG_FILE, `"${host}"`) &&
      `The config was kept. To change the host, set "host" to "${host}" in ${CONFIG_FILE}.`,
    !existsSync(join(root, 'package-lock.json')) && 'Run `npm install`, and commit package-lock.json with the rest.',
    ignore().add(text('.gitignore')).ignores('package-lock.json') &&
      'Add the line `!/package-lock.json` to .gitignore. The workflows need that file.',
    lacks('.gitignore', '!/dist/registry.json') &&
      'Add these two lines to .gitignore: `/dist/*` and `!/dist/registry.json`.',
    lacks('.gitattributes', 'package/** -text') && 'Add this line to .gitattributes: `plugins/**/package/** -text`.',
    maintainers.length === 0 && `Put your GitHub login in "maintainers" in ${CONFIG_FILE}, and in .github/CODEOWNERS.`,
    !url && `Set "url" in ${CONFIG_FILE} to the address that the registry will have.`,
  ].filter((step) => typeof step === 'string');
}

/** What is left to do in GitHub's settings. */
export function settingsSteps(settings: Settings, root: string): string[] {
  const archive = archiveAdvice(settings);
  return [
    'On GitHub, in Settings > Pages, set the source to "GitHub Actions". The registry is then the whole site. A private repository is deployed to a branch instead: see node_modules/plugdex/docs/private.md.',
    'Push, and then import .github/ruleset.json in Settings > Rules > Rulesets. It makes the gate binding.',
    `${MAKE_ENVIRONMENT} The secrets go there.`,
    'Give the workflows a GitHub App or a token that may bypass the ruleset: see node_modules/plugdex/docs/workflows.md.',
    !existsSync(join(root, KEYS_FOLDER)) &&
      'Run `npx plugdex keygen --with-root`, which makes a signing key for CI and a root key for your app.',
    'In Settings > Actions > General, allow GitHub Actions to create pull requests. The submission forms need that.',
    archive && `${archive.why} ${archive.fix}`,
    'Run `npx plugdex doctor`, which names whatever is still missing.',
  ].filter((step) => typeof step === 'string');
}

export function repositoryFor(
  root: string,
  { repository, env = process.env }: InitOptions,
): RepositoryName | undefined {
  if (repository === undefined) return parseRepository(env.GITHUB_REPOSITORY ?? '') ?? originOf(root);
  const name = parseRepository(repository);
  if (!name) throw misuse(`${quote(repository)} is not a GitHub repository.`, 'Write OWNER/REPO.');
  return name;
}

export const nameFromFolder = (root: string): string =>
  basename(root)
    .replace(/[-_]+/g, ' ')
    .replace(/^./, (first) => first.toUpperCase());

/** Starts a registry in a folder. It needs no network, and leaves every existing file alone. */
export function init(options: InitOptions = {}): InitResult {
  const { host = 'generic' } = options;
  const root = resolve(options.root ?? '.');
  const repository = repositoryFor(root, options);

  const disk = diskTree(root);
  const files = new Map<string, string | Buffer>();
  const isBuiltIn = builtInHosts().includes(host);
  if (!isBuiltIn) files.set(CUSTOM_PROFILE, customProfile(host));
  // What the folder will hold: its own files where it has them, else ours.
  const planned: FileTree = {
    list: () => [],
    read: (file, maxBytes) =>
      disk.read(file, maxBytes) ?? (files.has(file) ? Buffer.from(files.get(file) ?? '') : undefined),
  };
  const config: ConfigFile = withoutUndefined({
    $schema: './node_modules/plugdex/schemas/config.schema.json',
    name: options.name ?? nameFromFolder(root),
    url: options.url ?? (repository && pagesUrl(repository)),
    repository: repository && repositoryUrl(repository),
    host: isBuiltIn ? host : CUSTOM_PROFILE,
    maintainers: options.maintainer ?? [],
    code_check: 'hold',
  });
  const wrong = checkSchema(validateConfig, config, null);
  if (hasErrors(wrong)) throw new Failure(wrong, 2);
  files.set(CONFIG_FILE, toJsonFile(config));
  if (loadSettings(planned).host.dco) files.set(CONFIG_FILE, toJsonFile({ ...config, dco: true }));
  const settings = loadSettings(planned);

  const scripts = Object.fromEntries(Object.entries(SCRIPTS).map(([name, command]) => [name, `plugdex ${command}`]));
  files.set(
    'package.json',
    toJsonFile({
      name: `${registrySlug(settings)}-registry`,
      private: true,
      scripts,
      devDependencies: { plugdex: options.plugdex ?? ownSpecifier(root) },
    }),
  );
  const starters = starterFiles(settings);
  for (const [path, content] of starters) if (!isShadowing(path, disk)) files.set(path, content);

  const paths = [...files.keys()].sort();
  const created = paths.filter((path) =>
    writeFileAtomic(join(root, path), files.get(path) ?? '', { keepExisting: true }),
  );
  const kept = paths.filter((path) => !created.includes(path));
  const marks = [...starters]
    .filter(([path]) => created.includes(path))
    .map(([path, content]) => [path, markOfFile(content)] as const);
  if (marks.length > 0) writeMarks(root, { ...readMarks(disk), ...Object.fromEntries(marks) });
  const forUsers = howToAddRegistry(settings);
  const next = [
    ...localSteps(settings, root, kept, options.host && config.host),
    ...settingsSteps(settings, root),
    ...(forUsers ? [`Tell your users: ${forUsers}`] : []),
  ];
  return { ok: true, diagnostics: [], created, kept, next };
}
