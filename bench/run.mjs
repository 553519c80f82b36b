// npm run bench -- [PART...] [--times N] [--rounds N] [--tree DIR] [--baseline SCRIPT]
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { examples, pairs, speed } from './code.mjs';
import { generateTree } from './generate.mjs';
import { benchHistory } from './history.mjs';
import { benchInstaller } from './installer.mjs';
import { benchPackages } from './packages.mjs';
import { benchPublished } from './published.mjs';
import { benchStartUp, benchTenTimes, benchTree } from './tree.mjs';

const PARTS = {
  'start-up': benchStartUp,
  packages: benchPackages,
  history: benchHistory,
  installer: benchInstaller,
  tree: benchTree,
  'ten-times': benchTenTimes,
  published: benchPublished,
  code: speed,
  'code-examples': examples,
};
// These download packages, so they run only when they are named.
const NAMED_ONLY = { 'code-pairs': () => pairs('measured'), 'code-tuning-pairs': () => pairs('tuning') };
const ALL = { ...PARTS, ...NAMED_ONLY };
const text = (fallback) => ({ type: 'string', default: fallback });
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    times: text('1'),
    rounds: text('5'),
    tree: text(''),
    baseline: text(join(import.meta.dirname, 'baseline.mjs')),
  },
});
const parts = positionals.length > 0 ? positionals : Object.keys(PARTS);
if (!parts.every((part) => part in ALL)) throw new Error(`The parts are ${Object.keys(ALL).join(', ')}.`);

const scratch = mkdtempSync(join(tmpdir(), 'plugdex-bench-'));
try {
  console.log(`Node ${process.versions.node}, ${availableParallelism()} cores, ${cpus()[0].model}`);
  let tree = values.tree && resolve(values.tree);
  for (const part of parts) {
    if (!tree && ['tree', 'ten-times', 'published'].includes(part))
      generateTree((tree = join(scratch, 'tree')), Number(values.times));
    console.log();
    await ALL[part]({ tree, scratch, baseline: resolve(values.baseline), rounds: Number(values.rounds) });
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
