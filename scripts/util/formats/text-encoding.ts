import { refusal } from '../findings/finding.js';

const strictUtf8 = new TextDecoder('utf-8', { fatal: true });

export function positionAt(text: string, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split(/\r\n|\r|\n/);
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}

function encodingOf([first, second, third, fourth]: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32' {
  if ((first === 0 && second === 0 && (third !== 0 || fourth !== 0)) || (first && third === 0 && fourth === 0))
    return 'utf-32';
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}

export const isPlainUtf8 = (bytes: Uint8Array): boolean => encodingOf(bytes) === 'utf-8' && bytes[0] !== 0xef;

export const decodeLossily = (bytes: Uint8Array): string =>
  new TextDecoder(encodingOf(bytes).replace('utf-32', 'utf-8')).decode(bytes);

/** Decodes UTF-8 or UTF-16 and drops a byte-order mark. Any other encoding would be a guess, so it is refused. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const encoding = encodingOf(bytes);
  const hint = 'Save the file as UTF-8.';
  if (encoding === 'utf-32')
    throw refusal('file-encoding', 'The file is UTF-32, or not text.', hint, { file, line: 1, column: 1 });
  try {
    const text = (encoding === 'utf-8' ? strictUtf8 : new TextDecoder(encoding, { fatal: true })).decode(bytes);
    // A tool that adds a mark to a file that had one leaves two.
    return text.startsWith('\ufeff') ? text.replace(/^\ufeff+/, '') : text;
  } catch {
    const lossy = decodeLossily(bytes);
    const cause =
      encoding === 'utf-8'
        ? 'The file is not UTF-8. It may be saved as Windows-1252 ("ANSI") or another older encoding.'
        : 'The file is damaged UTF-16.';
    throw refusal('file-encoding', cause, hint, { file, ...positionAt(lossy, lossy.indexOf('\ufffd')) });
  }
}
