import { revealControls } from '../../util/text.js';

const ZERO_WIDTH_SPACE = '&#8203;';

/** Untrusted text as inline code, where GitHub makes no links or mentions. Safe in a table's cell. */
export function code(value: string): string {
  return `\`${revealControls(value).replaceAll('`', "'").replaceAll('|', '¦') || ' '}\``;
}

function escape(value: string): string {
  return (
    revealControls(value)
      .replace(/[\\`*_[\]<>|~&$]/g, (character) => `&#${character.charCodeAt(0)};`)
      // Escaping does not stop GitHub from making mentions, references, links and emoji. A break in them does.
      .replace(/@|(?<!&)#|:(?=\S)|(?<=www)\.|(?<=\bGH)-/gi, `$&${ZERO_WIDTH_SPACE}`)
  );
}

/** Untrusted text in a sentence. Its quoted values, commands and addresses become code, and all else is escaped. */
export function text(value: string): string {
  const parts = value.split(/(`[^`]+`|"(?:[^"\\]|\\.)*"|https?:\/\/[^\s"`]*[^\s"`.,:)])/);
  // Two code spans that touched would merge into a longer fence and let their content out.
  return parts
    .map((part, index) =>
      index % 2 === 0
        ? escape(part) || (index > 0 && index < parts.length - 1 ? ' ' : '')
        : code(/^["`]/.test(part) ? part.slice(1, -1) : part),
    )
    .join('');
}

/** JSON in a fence. Escapes keep the value while no backtick can end the fence, and no line can command the runner. */
export function jsonBlock(json: string): string {
  return ['```json', json.trimEnd().replaceAll('`', '\\u0060').replaceAll('##[', '##\\u005b'), '```'].join('\n');
}

/** GitHub refuses a longer comment or body. The margin is for a marker and a footer. */
const MAX_BODY_LENGTH = 65_536 - 1000;

/** Joins as many leading blocks as fit, whole, and says how many did not. */
export function fitBlocks(blocks: readonly string[], whereElse: string): string {
  const kept: string[] = [];
  let length = 0;
  for (const block of blocks) {
    length += Buffer.byteLength(block) + 2;
    if (length > MAX_BODY_LENGTH) break;
    kept.push(block);
  }
  if (kept.length < blocks.length) kept.push(`_${blocks.length - kept.length} more parts did not fit. ${whereElse}_`);
  return `${kept.join('\n\n')}\n`;
}

const MAX_FINDINGS_IN_BLOCK = 20;

export function inBlocks(lines: readonly string[]): string[] {
  return Array.from({ length: Math.ceil(lines.length / MAX_FINDINGS_IN_BLOCK) }, (_, index) =>
    lines.slice(index * MAX_FINDINGS_IN_BLOCK, (index + 1) * MAX_FINDINGS_IN_BLOCK).join('\n'),
  );
}
