import { pluginPathOf } from '../model/plugin/folder-names.js';

/** What is left to do after a command has edited entries. */
export function commitAdvice(files: readonly string[]): string {
  if (files.length === 0) return 'It was so already, and nothing was written.';
  return `Commit ${files.length === 1 ? files.join() : `the ${files.length} entries in ${pluginPathOf(files[0] ?? '')}`} to publish this.`;
}
