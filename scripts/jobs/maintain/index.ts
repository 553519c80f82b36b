/** What other jobs may use. */
export { deprecate } from './deprecate.js';
export { yank } from './yank.js';
