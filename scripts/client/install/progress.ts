import type { PublishedPackage } from '../../model/published/v1.js';

/** `received` and `total` are of all the call's packages together. `total` is undefined if a size is not known. */
export type OnDownload = (received: number, total: number | undefined, plugin: { id: string; version: string }) => void;

interface Sized {
  id: string;
  version: string;
  package: PublishedPackage;
}

/** Adds up downloads that run side by side. It never goes back, even when one starts again. */
export class DownloadProgress {
  #received = 0;
  #total: number | undefined = 0;

  constructor(private readonly report: OnDownload | undefined) {}

  /** Call it for all that is planned before any starts. Returns that download's `onProgress`. */
  expect({ id, version, package: { size } }: Sized): (received: number) => void {
    this.#total = size === undefined || this.#total === undefined ? undefined : this.#total + size;
    let most = 0;
    return (received) => {
      if (received <= most) return;
      this.#received += received - most;
      most = received;
      this.report?.(this.#received, this.#total, { id, version });
    };
  }
}
