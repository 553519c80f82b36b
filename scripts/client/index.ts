export type { PluginSummary, PublishedPackage, PublishedPlugin, PublishedVersion } from '../model/published/v1.js';
export type { Cache } from './cache.js';
export type { Snapshot } from './chain.js';
export {
  type ClientOptions,
  createClient,
  type DescribedPermission,
  type RegistryClient,
  type ResolveOptions,
} from './client.js';
export type { DownloadOptions } from './download.js';
export { type PassedOver, RegistryError, type RegistryErrorCode } from './errors.js';
export type { InstalledPlugin, Release } from './resolve/options.js';
export type { UpdatePlan } from './resolve/resolve-updates.js';
export type { Resolution } from './resolve/resolve.js';
export type { UpdateStatus } from './resolve/updates.js';
export type { PublicKey } from './signature.js';
