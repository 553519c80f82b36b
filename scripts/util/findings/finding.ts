import { compareText } from '../text.js';
import { type Code, type Severity, severityOf } from './codes.js';

export type JsonPath = readonly (string | number)[];

export interface Finding {
  severity: Severity;
  code: Code;
  /** Relative to the registry's root, with forward slashes. Null when no file is concerned. */
  file: string | null;
  line: number | null;
  column: number | null;
  message: string;
  hint: string;
  /** The value concerned. Jobs turn it into a line and column before they return. */
  at?: JsonPath;
}

export interface Place {
  file?: string | null;
  at?: JsonPath;
  line?: number;
  column?: number;
}

export function finding(code: Code, message: string, hint: string, place: Place = {}): Finding {
  const { file = null, line = null, column = null, at } = place;
  return { severity: severityOf(code), code, file, line, column, message, hint, ...(at && { at }) };
}

/** Attributes findings that were made without knowing the file, such as a package's, to that file. */
export function inFile(findings: readonly Finding[], file: string, at?: JsonPath): Finding[] {
  return findings.map((each) => (each.file === null ? { ...each, file, ...(at && !each.at && { at }) } : each));
}

/** The same findings, where there is no file to point into. */
export const unplaced = (findings: readonly Finding[]): Finding[] =>
  findings.map(({ at, ...rest }) => ({ ...rest, file: null, line: null, column: null }));

export const isError = (each: Finding): boolean => each.severity === 'error';
export const hasErrors = (findings: readonly Finding[]): boolean => findings.some(isError);
export const asWarning = (each: Finding): Finding => ({ ...each, severity: 'warning' });
/** An outside service failed or refused, so nothing is known of the input. */
export const isServiceFault = (each: Finding): boolean => isOutage(each) || each.code === 'github-refused';
export const isOutage = (each: Finding): boolean => each.code === 'service-unavailable';

export function compareFindings(a: Finding, b: Finding): number {
  return (
    compareText(a.file ?? '', b.file ?? '') ||
    (a.line ?? 0) - (b.line ?? 0) ||
    (a.column ?? 0) - (b.column ?? 0) ||
    compareText(a.code, b.code) ||
    compareText(a.message, b.message)
  );
}

/** Thrown when work cannot go on for a reason that is not a bug. */
export class Failure extends Error {
  override readonly name = 'Failure';

  /** @param status The exit status: 1 for bad input, 2 for wrong usage or config, 3 when a service failed. */
  constructor(
    readonly diagnostics: Finding[],
    readonly status: 1 | 2 | 3 = 1,
  ) {
    super(diagnostics.map((each) => each.message).join('\n'));
  }
}

export const refusal = (code: Code, message: string, hint: string, place?: Place): Failure =>
  new Failure([finding(code, message, hint, place)]);
/** The command line or the config is at fault, and not a plugin. */
export const wrongSetUp = (code: Code, message: string, hint: string, place?: Place): Failure =>
  new Failure([finding(code, message, hint, place)], 2);
export const misuse = (message: string, hint: string): Failure => wrongSetUp('usage', message, hint);
export const outage = (
  message: string,
  hint = 'Nothing is known to be wrong with the input. Try again later.',
): Failure => new Failure([finding('service-unavailable', message, hint)], 3);

/** The findings of a caught error. Anything but a Failure is a bug, and keeps travelling. */
export function findingsOf(error: unknown): Finding[] {
  if (error instanceof Failure) return error.diagnostics;
  throw error;
}

/** For work where a Failure only means that there is no answer. */
export function unlessRefused<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    return void findingsOf(error);
  }
}
