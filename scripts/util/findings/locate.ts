import { jsonLocator } from '../formats/json.js';
import { decodeText } from '../formats/text-encoding.js';
import type { FileTree } from '../fs/file-tree.js';
import { memoize } from '../plain-data.js';
import { compareFindings, type Finding } from './finding.js';

/** Gives each finding its line and column, and puts all in their stable order. Only files with findings are re-read. */
export function locate(findings: readonly Finding[], tree: FileTree): Finding[] {
  const locatorOf = memoize((file) => {
    const bytes = tree.read(file, Infinity);
    return bytes && jsonLocator(decodeText(bytes, file));
  });
  const located = findings.map(({ at, ...rest }): Finding => {
    if (rest.file === null || rest.line !== null) return rest;
    return { ...rest, line: 1, column: 1, ...(at && locatorOf(rest.file)?.(at)) };
  });
  return located.sort(compareFindings);
}
