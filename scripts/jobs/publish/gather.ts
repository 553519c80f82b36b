/** Scans the tree for a build, and decides which plugins are in it. */
import { collisionKey } from '../../model/package/file-names.js';
import { lastSegment, pluginPathOf } from '../../model/plugin/folder-names.js';
import { summariseUnpinned } from '../../registry/checks/across-plugins.js';
import type { Registry } from '../../registry/read/open.js';
import { scanTree } from '../../registry/scan/whole-tree.js';
import { asWarning, type Finding, finding, isError } from '../../util/findings/finding.js';
import { compacted, groupBy, unique } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';
import { type LeftOutRecord, withdrawalsOf } from './left-out.js';
import type { Listing } from './listing.js';
import { createExaminer, type PublishInput } from './publish-plugin.js';

/** What a build may lose: nothing, too little for a mass loss, or within that, all but the withdrawals. */
export type Tolerance = 'no-loss' | 'small-loss' | 'only-withdrawals';

export interface Gathered {
  findings: Finding[];
  listings: Listing[];
  leftOut: string[];
  /** The records of those left out that have withdrawn something. */
  withdrawals: LeftOutRecord[];
  /** Those whose files were written before they turned out to be broken. */
  strays: Listing[];
}

/** Where a profile's paths let two plugins want one file, neither can be trusted to have it. */
function contestedPaths(listings: Iterable<Listing>): Finding[] {
  const claims = [...listings].flatMap(({ path, feedFiles }) => feedFiles.map((name) => ({ path, name })));
  return [...groupBy(claims, ({ name }) => collisionKey(name)).values()]
    .filter((rivals) => rivals.some(({ path }) => path !== rivals[0]?.path))
    .flat()
    .map(({ path: file, name }) =>
      finding(
        'name-collision',
        `Another plugin's feed file is ${quote(name)} too.`,
        "Change the feeds' paths in the profile.",
        { file },
      ),
    );
}

export async function gather(
  registry: Registry,
  input: PublishInput,
  { keepGoing, allowShrink }: { keepGoing?: boolean; allowShrink?: boolean },
  tolerance: Tolerance,
): Promise<Gathered> {
  const { findings, digests, results } = await scanTree(registry, {
    createExaminer,
    module: 'jobs/publish/publish-plugin.js',
    input,
    shrink: ({ tracked, feeds, findings: own, ...rest }) => ({ tracked, feeds, findings: own, ...compacted(rest) }),
  });
  findings.push(...contestedPaths(results.values()));
  const broken = new Set(findings.filter(isError).map(({ file }) => pluginPathOf(file)));
  const sound = digests.filter(({ path }) => !broken.has(path));
  const listings = sound.flatMap(({ path }) => results.get(path) ?? []);
  const paths = [...broken].filter((path) => path.split('/').length === 4 && !path.endsWith('.json'));
  const kept = new Set(listings.map(({ id }) => id));
  const withdrawals = [...groupBy(keepGoing ? paths : [], lastSegment)].flatMap(([id, folders]) =>
    kept.has(id) ? [] : (withdrawalsOf(id, folders, registry) ?? []),
  );
  // With nothing left to say, going on would only blank the store.
  const isWorthIt = withdrawals.length > 0 && (paths.length === 1 || tolerance === 'only-withdrawals');
  const isBlank = broken.size > 0 && listings.length === 0 && !isWorthIt && !allowShrink;
  if (!keepGoing || isBlank)
    return {
      findings: [...findings, ...summariseUnpinned(digests)],
      listings,
      leftOut: [],
      withdrawals: [],
      strays: [],
    };

  const named = paths.map((file) =>
    finding(
      'plugin-left-out',
      `${quote(lastSegment(file))} has errors and is left out.`,
      'Mend them, and it returns with the next build. Its yanks are published all the same.',
      { file },
    ),
  );
  return {
    findings: [...findings.map(asWarning), ...named, ...summariseUnpinned(sound)],
    listings,
    leftOut: unique(paths.map(lastSegment)).sort(),
    withdrawals,
    strays: paths.flatMap((path) => results.get(path) ?? []),
  };
}
