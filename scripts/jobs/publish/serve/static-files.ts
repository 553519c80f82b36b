import { readFileSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { unlessMissing } from '../../../util/fs/system-error.js';

export interface HttpAnswer {
  status: number;
  type?: string;
  body?: Buffer;
  location?: string;
}

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.json': 'application/json; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'application/javascript; charset=utf-8',
  '.xml': 'application/xml',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.jpg': 'image/jpeg',
  '.jpeg': 'image/jpeg',
  '.webp': 'image/webp',
  '.zip': 'application/zip',
};

export function fileAnswer(out: string, path: string, status = 200): HttpAnswer | undefined {
  const file = join(out, path);
  const body = unlessMissing(() => (statSync(file).isFile() ? readFileSync(file) : undefined));
  return body && { status, type: TYPES[extname(file)] ?? 'application/octet-stream', body };
}

/** Answers as Pages does: a folder gets its index, a missing slash a redirect, and anything else the 404 page. */
export function staticAnswer(out: string, { pathname, search }: URL): HttpAnswer {
  let path: string;
  try {
    path = decodeURIComponent(pathname);
  } catch {
    return { status: 400 };
  }
  if (/[\\\0:]/.test(path) || path.split('/').some((part) => part === '..' || part.length > 255) || path.length > 2000)
    return { status: 400 };
  const found = fileAnswer(out, path.endsWith('/') ? `${path}index.html` : path);
  if (found) return found;
  if (fileAnswer(out, `${path}/index.html`))
    return { status: 301, location: `${pathname.replace(/^\/+/, '/')}/${search}` };
  return fileAnswer(out, '404.html', 404) ?? { status: 404 };
}
