export type RegistryErrorCode =
  /** The registry or a package could not be fetched. */
  | 'network'
  /** Keys were given, but the registry has no signature. */
  | 'unsigned'
  /** No trusted key made the signature. */
  | 'bad-signature'
  /** The signed root is past its expiry, so it may be hiding newer news. */
  | 'expired'
  /** The signed root is older than one that this client has seen. */
  | 'rollback'
  /** A file or package does not match its hash. */
  | 'integrity'
  /** A file is not what the format says. */
  | 'malformed'
  /** The registry has a newer format than this client reads. */
  | 'unsupported-format'
  | 'not-found'
  /** No version fits. `passedOver` says why. */
  | 'no-match'
  | 'too-large'
  | 'invalid-argument'
  /** Installing would grant permissions that the caller did not agree to. */
  | 'consent-required'
  /** The package's archive is damaged or would write outside its folder. */
  | 'unsafe-package'
  /** The plugin's folder holds something that this library did not install. */
  | 'not-ours'
  /** Other installed plugins need the plugin as it is. */
  | 'in-use'
  /** Another program has the plugin's files open. */
  | 'busy'
  /** The version that was asked for is withdrawn for security. */
  | 'withdrawn'
  /** The plugin came from another registry. */
  | 'other-registry';

/** A version that was not chosen, although it is newer than the one that was. */
export interface PassedOver {
  id: string;
  version: string;
  reason:
    | 'yanked'
    | 'prerelease'
    | 'range'
    | 'host'
    | 'unpinned'
    | 'platform'
    | 'dependency'
    | 'pinned'
    | 'rolled-back'
    | 'unavailable';
  message: string;
}

export class RegistryError extends Error {
  override readonly name = 'RegistryError';
  readonly passedOver: PassedOver[];

  constructor(
    readonly code: RegistryErrorCode,
    message: string,
    options: { cause?: unknown; passedOver?: PassedOver[] } = {},
  ) {
    super(message, options);
    this.passedOver = options.passedOver ?? [];
  }
}

export const hasCode = (error: unknown, ...codes: RegistryErrorCode[]): error is RegistryError =>
  error instanceof RegistryError && codes.includes(error.code);
