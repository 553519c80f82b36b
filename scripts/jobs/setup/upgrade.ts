import { join } from 'node:path';
import { type JobOptions, type JobResult, openRegistry, type Registry, resultOf } from '../../registry/read/open.js';
import { GUARDED_SECRETS, SECRETS_ENVIRONMENT } from '../../remote/github/environments.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import { own } from '../../util/plain-data.js';
import { MAKE_ENVIRONMENT, moveSecrets } from './secrets-advice.js';
import { firstReleaseMarks, isShadowing, markOfFile, readMarks, starterFiles, writeMarks } from './starter-files.js';

export interface UpgradeOptions extends JobOptions {
  /** Write nothing, and fail if any file is old. */
  check?: boolean;
}

export interface UpgradeResult extends JobResult {
  /** Renewed or added, or with `check`, due to be. */
  renewed: string[];
  /** Edited, and so left alone. */
  kept: string[];
  /** What is left to do by hand. */
  next: string[];
}

export interface StarterFile {
  path: string;
  content: string | Buffer;
  /** `dropped` was deleted on purpose, and has not changed since. A workflow never counts as that, since the others need it. */
  state: 'current' | 'old' | 'missing' | 'edited' | 'dropped';
  /** Plugdex has changed it since it was written. */
  isSuperseded: boolean;
}

export const isWorkflow = (path: string): boolean => path.startsWith('.github/workflows/');

export function surveyStarterFiles({ tree, settings }: Registry): StarterFile[] {
  const [recorded, first] = [readMarks(tree), firstReleaseMarks(settings)];
  return [...starterFiles(settings)].map(([path, content]): StarterFile => {
    const [bytes, wanted] = [tree.read(path, Infinity), markOfFile(content)];
    const written = [own(recorded, path), own(first, path)].filter((mark) => mark !== undefined);
    const stateOf = (): StarterFile['state'] => {
      if (!bytes)
        return (written[0] === wanted && !isWorkflow(path)) || isShadowing(path, tree) ? 'dropped' : 'missing';
      return markOfFile(bytes) === wanted ? 'current' : written.includes(markOfFile(bytes)) ? 'old' : 'edited';
    };
    return { path, content, state: stateOf(), isSuperseded: written[0] !== wanted };
  });
}

export const outdatedFinding = ({ path, state }: StarterFile): Finding =>
  finding(
    'file-outdated',
    state === 'old' ? 'This file is from an earlier Plugdex or config.' : 'This file is missing.',
    'Run `plugdex upgrade`, and commit the result.',
    { file: path },
  );

export const editedFinding = ({ path, isSuperseded }: StarterFile): Finding =>
  finding(
    'file-edited',
    `This file has been edited, so it is kept${isSuperseded ? ', although Plugdex has a newer one' : ''}.`,
    isSuperseded
      ? 'To take that, move yours away, run `plugdex upgrade`, and carry your edits over.'
      : 'Nothing needs doing: Plugdex has not changed it since.',
    { file: path },
  );

/** Renews the files that `init` wrote. One that somebody has edited is never touched. */
export function upgrade(options: UpgradeOptions = {}): UpgradeResult {
  const registry = openRegistry(options);
  const { root, tree } = registry;
  const files = surveyStarterFiles(registry);
  const due = files.filter(({ state }) => state === 'old' || state === 'missing');
  const edited = files.filter(({ state }) => state === 'edited');
  const hadEnvironment = tree
    .read('.github/workflows/publish.yml', Infinity)
    ?.includes(`environment: ${SECRETS_ENVIRONMENT}`);
  const next = hadEnvironment
    ? []
    : [
        'The secrets keep working where they are, but any branch can use them. To keep them to the default branch, once the new workflows are there:',
        MAKE_ENVIRONMENT,
        moveSecrets(GUARDED_SECRETS),
      ];
  if (!options.check) {
    // If this is cut short, each file is still either the new one or one that its old mark fits.
    for (const { path, content } of due) writeFileAtomic(join(root, path), content);
    const ours = [...due, ...files.filter(({ state }) => state === 'current')];
    writeMarks(root, {
      ...readMarks(tree),
      ...Object.fromEntries(ours.map(({ path, content }) => [path, markOfFile(content)])),
    });
  }
  const findings = [...(options.check ? due.map(outdatedFinding) : []), ...edited.map(editedFinding)];
  return {
    ...resultOf(findings, tree),
    renewed: due.map(({ path }) => path),
    kept: edited.map(({ path }) => path),
    next,
  };
}
