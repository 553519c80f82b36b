/// <reference types="node" preserve="true" />
/** The jobs as functions. Everything here is a promise to keep, so add sparingly. */
export { Failure, type Finding } from './model/finding.js';
export { build, type BuildOptions, type BuildResult } from './publish/build.js';
export type { JobOptions, JobResult } from './registry/open.js';
export { validate, type ValidateOptions, type ValidateResult } from './validate/validate.js';
export { verify, type VerifyOptions, type VerifyResult } from './verify/verify.js';
export { review, type ReviewOptions, type ReviewResult } from './review/review.js';
export { sync, type SyncOptions, type SyncResult } from './sync/sync.js';
