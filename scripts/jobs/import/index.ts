/** What other jobs may use. */
export { type ImportProfile, itemsOf } from './declared-import.js';
export { type ImportFile, readImportFile } from './import-file.js';
export { importRegistry } from './import.js';
export { importFor } from './recognise.js';
