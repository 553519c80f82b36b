import { createReadStream, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { unlessMissing } from '../../util/fs/system-error.js';
import { type ClientOptions, createClient, type RegistryClient } from '../client.js';

/** A `fetch` that also reads `file:` addresses. A client asks it only for those inside its own folder. */
export const withFiles =
  (send: typeof fetch): typeof fetch =>
  (address, init) => {
    if (typeof address !== 'string' || !address.startsWith('file:')) return send(address, init);
    const path = fileURLToPath(address);
    const isFile = unlessMissing(() => statSync(path))?.isFile();
    return Promise.resolve(
      isFile
        ? new Response(createReadStream(path, { signal: init?.signal ?? undefined }))
        : new Response(null, { status: 404 }),
    );
  };

export const folderUrl = (folder: string): string => pathToFileURL(`${resolve(folder)}/`).href;

/** A client for a mirror, or a build, that lies in a folder. */
export const openMirror = (folder: string, options: Omit<ClientOptions, 'url'> = {}): RegistryClient =>
  createClient({ ...options, url: folderUrl(folder), fetch: withFiles(options.fetch ?? fetch) });
