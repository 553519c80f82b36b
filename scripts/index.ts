/// <reference types="node" preserve="true" />
/** The jobs as functions. Everything here is a promise to keep, so add sparingly. */
export { Failure, type Finding } from './util/findings/finding.js';
export { build, type BuildOptions, type BuildResult } from './jobs/publish/build.js';
export type { JobOptions, JobResult } from './registry/read/open.js';
export { validate, type ValidateOptions, type ValidateResult } from './jobs/check/validate.js';
export { verify, type VerifyOptions, type VerifyResult } from './jobs/check/verify.js';
export { review, type ReviewOptions, type ReviewResult } from './jobs/review/review.js';
export { sync, type SyncOptions, type SyncResult } from './jobs/sync/sync.js';
