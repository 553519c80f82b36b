import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { sameAccount } from '../../model/config/settings.js';
import { type Block, BLOCKS_FOLDER, type Role, roleOf } from '../../model/plugin/block.js';
import type { Plugin, Version } from '../../model/plugin/plugin.js';
import { standingBy } from '../../model/plugin/standing.js';
import { requireBlocks } from '../../registry/read/blocks.js';
import { type JobOptions, openRegistry, type Registry, resultOf } from '../../registry/read/open.js';
import { pastsAt } from '../../registry/read/plugin-history.js';
import { listPluginPaths, readPlugin } from '../../registry/read/read-plugin.js';
import { writtenTime } from '../../util/clock.js';
import { asWarning, type Finding, isError, misuse } from '../../util/findings/finding.js';
import { replaceFiles } from '../../util/fs/atomic.js';
import { differs, toJsonFile, withoutUndefined } from '../../util/plain-data.js';
import { quote, sameIgnoringCase } from '../../util/text.js';
import { accountTyped, findBlocked } from './blocked-account.js';
import { assertFields, editedFiles, type EditResult, unreadableAmong } from './edit-entries.js';
import { releasedSince } from './released-since.js';
import { inheritedWords, withYanks } from './yank.js';

export interface BlockOptions extends JobOptions {
  account: string;
  reason?: string;
  since?: string;
  undo?: boolean;
}

export interface BlockResult extends EditResult {
  account: { login: string; id?: number };
  /** What the account controls, and what this withdrew. */
  plugins: { id: string; role: Role; withdrawn: string[] }[];
}

/** A time with no zone is UTC, so that the same command does the same on every machine. */
function timeTyped(typed: string): string {
  const [, day, clock = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/i.exec(typed.trim()) ?? [];
  const time = new Date(`${day ?? ''}T${clock}${zone}`);
  if (!day || Number.isNaN(time.getTime()) || !new Date(day).toISOString().startsWith(day))
    throw misuse(`--since is ${quote(typed)}.`, 'Give a date or a time, such as 2026-01-31 or 2026-01-31T12:00Z.');
  if (time.getTime() > Date.now())
    throw misuse(
      `--since is ${quote(typed)}, which is yet to come.`,
      'Give the last time at which the account was safe. A time with no zone is UTC.',
    );
  return writtenTime(time);
}

/** Also a plugin that has errors, as far as it can be read. */
function readAll({ tree, settings }: Registry): { plugins: Plugin[]; errors: Finding[] } {
  const readings = listPluginPaths(tree).map((path) => readPlugin(tree, path, settings));
  const errors = readings.flatMap(({ plugin, findings }) => unreadableAmong(findings.filter(isError), plugin));
  return { plugins: readings.flatMap(({ plugin }) => plugin ?? []), errors };
}

function controlledBy(block: Block, plugins: readonly Plugin[], registry: Registry): { plugin: Plugin; role: Role }[] {
  const pastOf = pastsAt(registry);
  return plugins.flatMap((plugin) => {
    const role = roleOf(block, standingBy(plugin, pastOf));
    return role ? [{ plugin, role }] : [];
  });
}

async function unblock(registry: Registry, typed: string): Promise<BlockResult> {
  const blocks = [...requireBlocks(registry.tree)];
  const { plugins } = readAll(registry);
  const named = accountTyped(
    typed,
    blocks.map(([, each]) => each),
  );
  const isKnown = blocks.some(([, { login }]) => sameIgnoringCase(login, named.login));
  const account = isKnown ? named : (await findBlocked(typed, plugins, registry)).account;
  const lifted = blocks.filter(([, each]) => sameAccount(each, account));
  for (const [file] of lifted) rmSync(join(registry.root, file));
  const freed = lifted.flatMap(([, each]) => controlledBy(each, plugins, registry));
  return {
    ...resultOf([], registry.tree),
    files: lifted.map(([file]) => file),
    account,
    plugins: freed.map(({ plugin, role }) => ({ id: plugin.id, role, withdrawn: [] })),
  };
}

/** Freezes all that an account controls, now or later. Run again, it withdraws what has been listed meanwhile. */
export async function block({
  account: typed,
  reason,
  since,
  undo = false,
  ...options
}: BlockOptions): Promise<BlockResult> {
  if (undo && (reason ?? since) !== undefined)
    throw misuse('--undo lifts the block, so it takes no --reason or --since.', 'Use one or the other.');
  const registry = openRegistry(options);
  const { root, tree, settings } = registry;
  if (undo) return unblock(registry, typed);
  if (reason !== undefined) assertFields({ yanked: { reason } }, settings);
  const from = since === undefined ? undefined : timeTyped(since);
  const blocks = requireBlocks(tree);
  const { plugins, errors } = readAll(registry);
  const { account, organisations = [], warnings } = await findBlocked(typed, plugins, registry);
  const usual = `${BLOCKS_FOLDER}/${account.id ?? `login-${account.login.toLowerCase()}`}.json`;
  const [file = usual, earlier] = [...blocks].find(([, each]) => sameAccount(each, account)) ?? [];
  const words = reason ?? earlier?.reason;
  if (words === undefined)
    throw misuse('A block needs a reason. With --since, users see it too.', 'Pass --reason "...".');
  const joined = [
    ...(earlier?.organisations ?? []),
    ...organisations.filter((each) => !earlier?.organisations?.some((old) => sameAccount(old, each))),
  ];
  const record: Block = withoutUndefined({
    login: account.login,
    id: account.id ?? earlier?.id,
    reason: words,
    since: from ?? earlier?.since,
    organisations: joined.length > 0 ? joined : undefined,
  });

  const touched: { plugin: Plugin; role: Role; versions: Version[]; edited: Plugin }[] = [];
  for (const { plugin, role } of controlledBy(record, plugins, registry)) {
    const { versions, warnings: doubts } = await releasedSince(registry, plugin, record);
    const edited = withYanks(plugin, versions, () => ({ reason: words, security: true }));
    warnings.push(...doubts, ...(versions.length > 0 ? inheritedWords(edited, versions, settings.host) : []));
    touched.push({ plugin, role, versions, edited });
  }
  const isNew = differs(earlier, record);
  mkdirSync(join(root, BLOCKS_FOLDER), { recursive: true });
  replaceFiles([
    ...(isNew ? [[join(root, file), toJsonFile(record)] as [string, string]] : []),
    ...touched.flatMap(({ plugin, edited }) => editedFiles(registry, plugin, edited)),
  ]);
  return {
    ...resultOf([...errors.map(asWarning), ...warnings], tree),
    files: [...(isNew ? [file] : []), ...touched.flatMap(({ versions }) => versions.map((each) => each.file))],
    account,
    plugins: touched.map(({ plugin, role, versions }) => ({
      id: plugin.id,
      role,
      withdrawn: versions.map(({ version }) => version),
    })),
  };
}
