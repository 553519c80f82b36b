/** What other jobs may use. */
export { build, type BuildResult } from './build.js';
export { checkLoss } from './mass-loss.js';
export { skimVersions } from './left-out.js';
export { sitePathOf, withoutCounts } from './old-addresses.js';
