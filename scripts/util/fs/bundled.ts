import { join } from 'node:path';

/** This code runs from lib/util/fs/, or as part of the one file lib/cli/bin.js. */
const PACKAGE = join(import.meta.dirname, import.meta.filename.endsWith('bin.js') ? '../..' : '../../..');

/** A path in the installed package, such as a schema or a template. */
export const bundled = (...parts: string[]): string => join(PACKAGE, ...parts);
