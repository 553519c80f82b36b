import { readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { askGit, git, prefixOf } from '../../registry/git/git.js';
import { type JobOptions, type JobResult, openRegistry, resultOf } from '../../registry/read/open.js';
import { finding } from '../../util/findings/finding.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import { bundled } from '../../util/fs/bundled.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { shellQuote } from '../../util/text.js';

const MARKER = '# Written by plugdex install-hooks.';

/** Installs a pre-commit hook that validates the registry. A hook that is not ours is never touched. */
export function installHooks(options: JobOptions = {}): JobResult & { hook: string; installed: boolean } {
  const { root, tree } = openRegistry(options);
  // This is where core.hooksPath and linked worktrees lead.
  const hook = resolve(root, git(root, 'rev-parse', '--git-path', 'hooks'), 'pre-commit');
  const top = git(root, 'rev-parse', '--show-toplevel');
  const bin = bundled('lib', 'cli', 'bin.js');
  // A relative path keeps working in a hooks folder that is committed, and after the clone is moved.
  const program = (relative(top, bin).startsWith('..') ? bin : relative(top, bin)).replaceAll('\\', '/');
  const validate = `node ${shellQuote(program)} validate --root ${shellQuote(`./${prefixOf(root)}`)}`;
  const command = `${validate} --staged`;

  const existing = unlessMissing(() => readFileSync(hook, 'utf8'));
  const isShared = /^(global|system)\s/.test(askGit(root, 'config', '--show-scope', 'core.hooksPath') ?? '');
  if (existing?.includes(validate) && !existing.includes(MARKER))
    return { ...resultOf([], tree), hook, installed: true };
  if (isShared || (existing !== undefined && !existing.includes(MARKER))) {
    const message = isShared
      ? `core.hooksPath makes ${hook} the hook of all your repositories, so it is left alone.`
      : `${hook} already exists, and is left alone.`;
    return {
      ...resultOf(
        [
          {
            ...finding('already-exists', message, `To validate before each commit, add this line to it: ${command}`),
            severity: 'warning',
          },
        ],
        tree,
      ),
      hook,
      installed: false,
    };
  }
  writeFileAtomic(hook, `#!/bin/sh\n${MARKER}\nexec ${command}\n`, { mode: 0o755 });
  return { ...resultOf([], tree), hook, installed: true };
}
