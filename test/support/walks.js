import { PROJECT, readText } from './files.js';

export const wordsOf = (line) => line.match(/"[^"]*"|'[^']*'|\S+/g).map((word) => word.replace(/^["']|["']$/g, ''));

/** The commands of each code block under a heading of a guide. */
export function walk(heading, guide = 'maintaining') {
  const section = readText(PROJECT, `docs/${guide}.md`)
    .split(/^## /m)
    .find((each) => each.startsWith(`${heading}\n`));
  return [...section.matchAll(/```sh\n([^]*?)\n```/g)].map(([, block]) =>
    block
      .split('\n')
      .filter((line) => line.startsWith('npx '))
      .map((line) => wordsOf(line).slice(2)),
  );
}
