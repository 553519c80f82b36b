import { join } from 'node:path';
import { TRACKED_FEED } from '../../model/config/settings.js';
import { pluginPathOf } from '../../model/plugin/folder-names.js';
import { openRegistry, type Registry } from '../../registry/read/open.js';
import { finding, findingsOf } from '../../util/findings/finding.js';
import { type BuildOptions, type BuildResult, buildTree } from './build-tree.js';
import { readOutput } from './output.js';

export type { BuildOptions, BuildResult };

/** Each costs a whole build. */
const MOST_STATES_TRIED = 20;

/** Undefined if no earlier state builds, as outside git, or where Plugdex itself is the cause. */
async function buildEarlierState(
  registry: Registry,
  options: BuildOptions,
  refused: BuildResult,
): Promise<BuildResult | undefined> {
  const { root, env } = registry;
  const [{ withCheckout }, { bringUpToDate, earlierStates }] = await Promise.all([
    import('../../registry/git/checkout.js'),
    import('./last-whole-tree.js'),
  ]);
  const feed = readOutput(join(root, 'dist'), TRACKED_FEED) ?? readOutput(refused.out, TRACKED_FEED);
  const broken = refused.diagnostics.filter(({ code, severity }) => code === 'plugin-left-out' || severity === 'error');
  const states = earlierStates(registry, new Set(broken.map(({ file }) => pluginPathOf(file)))).slice(
    0,
    MOST_STATES_TRIED,
  );
  // A loss may have come in several commits. One that is only small enough to pass is the last resort.
  for (const tolerance of ['no-loss', 'small-loss'] as const)
    for (const state of states) {
      const built = await withCheckout(root, state.commit, (copy) => {
        bringUpToDate(copy, state, registry, [`dist/${TRACKED_FEED}`, feed]);
        return buildTree(openRegistry({ root: copy, env }), { ...options, out: refused.out }, tolerance, registry);
      }).catch((error: unknown) => void findingsOf(error));
      if (built?.ok) return { ...built, held_at: state.commit };
    }
  return undefined;
}

/** With `keepGoing`, a tree that is refused still gets its withdrawals out. The result is a failure all the same. */
export async function build(options: BuildOptions = {}): Promise<BuildResult> {
  const registry = openRegistry(options);
  const result = await buildTree(registry, options, options.check ? 'only-withdrawals' : 'small-loss');
  if (result.ok || !options.keepGoing || options.check) return result;
  const earlier = await buildEarlierState(registry, options, result);
  if (!earlier) return buildTree(registry, options, 'only-withdrawals');
  const held = finding(
    'build-held',
    `The output is the registry as it was at ${earlier.held_at?.slice(0, 7) ?? ''}, with every yank and deprecation since.`,
    'Mend the errors. Until then, apps get no new version.',
  );
  return { ...earlier, ok: false, diagnostics: [...result.diagnostics, held] };
}
