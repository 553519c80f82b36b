export type { PluginSummary, PublishedPackage, PublishedPlugin, PublishedVersion } from '../model/published/v1.js';
export {
  type ClientOptions,
  createClient,
  type DescribedPermission,
  type DownloadOptions,
  type RegistryClient,
  type ResolveOptions,
} from './client.js';
export { type PassedOver, RegistryError, type RegistryErrorCode } from './errors.js';
export type { InstalledPlugin, Release, Resolution } from './resolve.js';
export type { Cache } from './session.js';
export type { PublicKey } from './signature.js';
export type { UpdateStatus } from './updates.js';
export type { UpdatePlan } from './resolve-updates.js';
