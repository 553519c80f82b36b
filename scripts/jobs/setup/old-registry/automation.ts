/** What a repository's own workflows and npm scripts do to a feed, judged from their text. Pure: nothing is run. */
import { posix } from 'node:path';
import { unlessRefused } from '../../../util/findings/finding.js';
import { parseYaml } from '../../../util/formats/yaml.js';
import { groupBy, isRecord, own } from '../../../util/plain-data.js';
import type { RepositoryFiles } from './repository-files.js';

const DEPLOYS_PAGES =
  /actions\/deploy-pages|gh-?action-github-pages|\w-gh-pages@|github-pages-deploy-action|chart-releaser|\bgh-deploy\b|\bgh-pages(@\S+)? +-|\bghp-import\b|git-publish-subdir|\bpush\b[^\n]*\bgh-pages\b|\bcr index\b/i;
const PUSHES =
  /\bgit\b[^\n|;&]*\bpush\b|['"]git['"],\s*\[?['"]push['"]|^[\w-]+\/[\w-]*(commit(?!s|lint)|push)[\w-]*@|create-pull-request|createOrUpdateFileContents|\bgh api\b[^\n]*\/contents\//im;
const UPLOADS =
  /\b(aws s3|s3cmd|gsutil|rsync|scp|sftp|rclone|wrangler|netlify|vercel|firebase|azcopy|gh release upload)\b|ftp-deploy/i;
const WRITES =
  /writeFile|write_(text|bytes)|json\.dump\(|open\([^)]*['"]w|\brepo index\b|Out-File|Set-Content|WriteAll|\btee\b|> *['"]?[\w./-]+\.(json|xml|ya?ml)\b/;
/** These make a feed without naming it. */
const MAKES_A_FEED = /\brepo index\b|\bserver-generate\b|\bjprm\b/;
const CODE = /\.([cm]?[jt]s|py|rb|pl|php|go|sh|bash|ps1|example|sample)$|(^|\/)([\w-]+|action\.ya?ml)$/;
const DOCUMENT = /\.(md|txt|rst)$|(^|\/)(LICEN[SC]E|CNAME|CODEOWNERS)$|^(package(-lock)?\.json|\.gitignore)$/i;
const MOST_FILES_FOLLOWED = 200;

/** A command, with the npm scripts and the files that it leads to. */
export interface Reach {
  text: string;
  scripts: Set<string>;
  files: Set<string>;
}

export interface Workflow {
  path: string;
  /** `in-the-way` writes or deploys the feed. `unsure` may. */
  verdict: 'in-the-way' | 'unsure' | 'harmless';
  /** Completes "It ...". */
  why: string;
  reach: Reach;
}

/** Comments, printed advice and other sites' addresses do nothing here. */
const withoutProse = (text: string): string =>
  text.replace(/^\s*(#|\/\/).*$|\becho +(["'])[^"'\n$]*\2(?! *[>|])|https?:\/\/(?!api\.|\$)[^\s'"]+/gm, '');

export function npmScriptsOf({ textOf }: RepositoryFiles): Record<string, string> {
  try {
    const { scripts } = JSON.parse(textOf('package.json') ?? '') as { scripts?: unknown };
    const named = Object.entries(isRecord(scripts) ? scripts : {});
    return Object.fromEntries(named.map(([name, command]) => [name, String(command)]));
  } catch {
    // Whoever edits the file reports its fault.
    return {};
  }
}

/** Returns a function that follows a command through the repository. */
export function follower(repository: RepositoryFiles): (command: string) => Reach {
  const scripts = npmScriptsOf(repository);
  const paths = new Set(repository.paths.filter((path) => !DOCUMENT.test(path)));
  const byName = groupBy(paths, (path) => posix.basename(path));
  function filesNamed(word: string, from: string): string[] {
    const places = [posix.normalize(word), posix.join(from, word)];
    const endings = ['', '.js', '.ts', '/action.yml', '/action.yaml'];
    const exact = places.flatMap((place) => endings.map((ending) => place + ending)).filter((path) => paths.has(path));
    if (word === 'make' && paths.has('Makefile')) return ['Makefile'];
    // A bare word is a file only by chance, and a path may be joined from parts.
    if (!/[./]/.test(word)) return [];
    const namesakes = byName.get(posix.basename(word)) ?? [];
    return exact.length > 0 || namesakes.length > 1 ? exact : namesakes;
  }
  return (command) => {
    const reach: Reach = { text: '', scripts: new Set(), files: new Set() };
    const pending = [{ text: command, from: '' }];
    for (const { text: given, from } of pending) {
      const text = withoutProse(given);
      reach.text += `${text}\n`;
      // A program that prints "npm run build" as advice does not run it.
      const calls = /\.[cm]?[jt]s$/.test(from)
        ? []
        : text.matchAll(/\b(?:npm|yarn|pnpm|bun) +(?:run(?:-script)? +)?(?:-\S+ +)*([\w:.-]+)/g);
      for (const [, called = ''] of calls)
        for (const name of [`pre${called}`, called, `post${called}`]) {
          const script = own(scripts, name);
          if (script === undefined || reach.scripts.has(name)) continue;
          reach.scripts.add(name);
          pending.push({ text: script, from: '' });
        }
      for (const word of new Set(text.match(/[\w./-]{1,300}/g)))
        for (const path of filesNamed(word, posix.dirname(from))) {
          if (reach.files.has(path) || reach.files.size >= MOST_FILES_FOLLOWED) continue;
          reach.files.add(path);
          if (CODE.test(path)) pending.push({ text: repository.textOf(path) ?? '', from: path });
        }
    }
    return reach;
  };
}

/** @param feeds Their paths. Only the last name counts, since a script may join the rest. */
export function namesFeed({ text }: Reach, feeds: readonly string[]): boolean {
  const words = new Set(text.match(/[\w.-]*\w/g));
  return feeds.some((feed) => words.has(posix.basename(feed))) || MAKES_A_FEED.test(text);
}

export const writesOrDeploys = (reach: Reach, feeds: readonly string[]): boolean =>
  DEPLOYS_PAGES.test(reach.text) ||
  (namesFeed(reach, feeds) && [WRITES, PUSHES, UPLOADS].some((pattern) => pattern.test(reach.text)));

const valuesOf = (value: unknown): unknown[] => (typeof value === 'object' && value ? Object.values(value) : []);
const textsIn = (value: unknown): string[] => (typeof value === 'string' ? [value] : valuesOf(value).flatMap(textsIn));

function mayWrite(permissions: unknown): boolean {
  return isRecord(permissions)
    ? permissions.contents === 'write' || permissions.pages === 'write'
    : permissions === 'write-all';
}

/** A token's default rights may include writing, and a secret may be any token. */
const isReadOnly = (data: Record<string, unknown>, jobs: readonly Record<string, unknown>[]): boolean =>
  !/secrets\.(?!GITHUB_TOKEN)/.test(JSON.stringify(data)) &&
  jobs.every(
    (job) => (job.permissions ?? data.permissions) !== undefined && !mayWrite(job.permissions ?? data.permissions),
  );

function judge(
  data: unknown,
  reach: Reach,
  feeds: readonly string[],
  usesPages: boolean,
): Omit<Workflow, 'path' | 'reach'> {
  if (!isRecord(data)) return { verdict: 'unsure', why: 'cannot be read' };
  const jobs = valuesOf(data.jobs).filter(isRecord);
  const [isNamed, deploys] = [namesFeed(reach, feeds), DEPLOYS_PAGES.test(reach.text)];
  if (deploys && /"(external_repository|repository-name|install_only)"/.test(JSON.stringify(data)))
    return { verdict: 'unsure', why: 'uses a tool that deploys to Pages, perhaps for another site' };
  if (deploys && usesPages) return { verdict: 'in-the-way', why: 'deploys to GitHub Pages' };
  if (isNamed && PUSHES.test(reach.text)) return { verdict: 'in-the-way', why: 'commits the feed' };
  if (/\bplugdex +(build|sync)\b/.test(reach.text) && (PUSHES.test(reach.text) || UPLOADS.test(reach.text)))
    return { verdict: 'unsure', why: 'runs Plugdex, and sends the result somewhere' };
  if (isNamed && (deploys || UPLOADS.test(reach.text)))
    return { verdict: 'unsure', why: 'names the feed, and uploads files' };
  if (PUSHES.test(reach.text)) return { verdict: 'unsure', why: 'pushes commits, which may change the feed' };
  if (isNamed && WRITES.test(reach.text) && !isReadOnly(data, jobs))
    return { verdict: 'unsure', why: 'seems to write the feed' };
  if (jobs.some(({ uses }) => typeof uses === 'string' && !uses.startsWith('./')))
    return { verdict: 'unsure', why: 'calls a workflow of another repository' };
  if (jobs.some((job) => mayWrite(job.permissions ?? data.permissions)))
    return { verdict: 'unsure', why: 'may write to the repository or its site' };
  return { verdict: 'harmless', why: 'neither writes nor deploys' };
}

/** @param usesPages A repository has one Pages site, so then any other deployment replaces the registry. */
export function judgeWorkflows(
  repository: RepositoryFiles,
  feeds: readonly string[],
  usesPages: boolean,
  isOurs: (path: string) => boolean,
): Workflow[] {
  const follow = follower(repository);
  return repository.paths
    .filter((path) => /^\.github\/workflows\/[^/]+\.ya?ml$/.test(path) && !isOurs(path))
    .map((path) => {
      const data = unlessRefused(() => parseYaml(repository.textOf(path) ?? '', path, 64).data);
      const steps = valuesOf(isRecord(data) && data.jobs).flatMap((job) => [
        job,
        ...valuesOf(isRecord(job) && job.steps),
      ]);
      // A step's name is prose, and does nothing.
      const texts = steps.filter(isRecord).flatMap((step) => textsIn([step.run, step.uses, step.with, step.env]));
      const reach = follow([...texts, ...textsIn(isRecord(data) && data.env)].join('\n'));
      return { path, reach, ...judge(data, reach, feeds, usesPages) };
    });
}
