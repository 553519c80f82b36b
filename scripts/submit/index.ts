/** What other jobs may use. */
export { add } from './add.js';
