/** What other jobs may use. */
export { add } from './add.js';
export type { AddOptions } from './add-options.js';
