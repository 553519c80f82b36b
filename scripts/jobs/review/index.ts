/** What other jobs may use. */
export { review } from './review.js';
