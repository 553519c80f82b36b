import type { Env } from '../env.js';
import { misuse } from '../findings/finding.js';
import { quote } from '../text.js';

/** Headers from a variable, one `Name: value` to a line. No error shows a value. */
export function headersFrom(env: Env, name: string): Record<string, string> {
  const lines = (env[name] ?? '').trim().split(/\r?\n/);
  const pairs = lines.map((line) => /^["']?([\w-]+):[ \t]*([ -~]+?)["']?$/.exec(line.trim()));
  if (pairs.includes(null))
    throw misuse(
      env[name]?.trim()
        ? `The variable ${quote(name)} is not a header.`
        : `The variable that should hold the header is empty or not set.`,
      'Set it to a name and a value, as in "Authorization: Bearer TOKEN", and give its name, not its value.',
    );
  return Object.fromEntries(pairs.map((pair) => [pair?.[1] ?? '', pair?.[2] ?? '']));
}
