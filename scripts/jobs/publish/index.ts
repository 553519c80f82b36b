/** What other jobs may use. */
export { build, type BuildResult } from './build.js';
export { TRACKED_FEED } from './feeds/tracked-feed.js';
export { checkLoss } from './mass-loss.js';
export { skimVersions } from './left-out.js';
