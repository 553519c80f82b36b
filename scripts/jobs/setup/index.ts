export { editedFinding, isWorkflow, outdatedFinding, surveyStarterFiles } from './upgrade.js';
