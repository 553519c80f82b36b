/** What other jobs may use. */
export { addToTrackingIssue } from './verify-issue.js';
