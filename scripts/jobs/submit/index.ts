/** What other jobs may use. */
export { add } from './add.js';
export type { AddOptions } from './add-options.js';
export { checkerFor } from './listing-questions.js';
export { Interview } from './questions.js';
export type { Ask } from './questions.js';
export { pin } from './pin.js';
