import { count } from '../util/text.js';

const MOST_SHOWN = 40;

export const fileLines = (files: readonly string[]): string[] => [
  ...files.slice(0, MOST_SHOWN).map((file) => `  ${file}`),
  ...(files.length > MOST_SHOWN
    ? [`  and ${count(files.length - MOST_SHOWN, 'more file')}, which --format json lists`]
    : []),
];
