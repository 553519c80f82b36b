/** What other jobs may use. */
export type { VerifyResult } from './verify.js';
