export type { ConsentRequest } from './apply.js';
export { listInstalled } from './folder/commit.js';
export { fileCache } from './file-cache.js';
export {
  currentPlatform,
  install,
  type InstallOptions,
  type InstallResult,
  uninstall,
  update,
  type UpdateOptions,
  type UpdateResult,
} from './install.js';
export type { Receipt } from './folder/receipts.js';
