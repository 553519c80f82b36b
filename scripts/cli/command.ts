import type { JobOptions, JobResult } from '../registry/read/open.js';
import type { Env } from '../util/env.js';
import { misuse } from '../util/findings/finding.js';
import { quote } from '../util/text.js';

export interface Stream {
  write(text: string): unknown;
  isTTY?: boolean;
}

/** Everything of the process that the command line touches. */
export interface Terminal {
  cwd: string;
  env: Env;
  stdout: Stream;
  stderr: Stream;
  canAsk(): boolean;
}

export type Format = 'text' | 'json' | 'github' | 'markdown';

export interface Context {
  terminal: Terminal;
  format: Format;
  job: JobOptions & { root: string; env: Env };
  /** Resolves a path that the user typed. */
  path: (typed: string) => string;
  /** Prints at once, for a command that goes on running. */
  report: (outcome: Outcome) => void;
}

export interface Outcome {
  /** Printed whole by `--format json`. */
  result: JobResult;
  /** Follow the findings in text. They may hold untrusted text. */
  lines?: string[];
  markdown?: string;
  /** Where it is not the one that the findings imply. */
  status?: 0 | 1 | 2 | 3;
}

export interface Option {
  flags: string;
  help: string;
  required?: boolean;
  repeatable?: boolean;
}

export interface CommandSpec<Flags = never> {
  /** The arguments, in commander's notation. */
  usage?: string;
  summary: string;
  options?: Option[];
  hasMarkdown?: boolean;
  run(context: Context, args: string[], flags: Flags): Promise<Outcome> | Outcome;
}

export const SHARD_OPTION: Option = { flags: '--shard <I/N>', help: 'take only the I-th of N parts of the registry' };

export function wholeNumber(text: string, flag: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw misuse(`${flag} is ${quote(text)}.`, 'Give a whole number.');
}
