/** How one step or job of a workflow hands results to the next. */
import { appendFileSync, readFileSync } from 'node:fs';
import type { Env } from '../../../util/env.js';
import { isRecord } from '../../../util/plain-data.js';

export const DONE = { ok: true, diagnostics: [] };

/** A result that an earlier job saved. Undefined if that job died before it was whole. */
export function readSaved(path: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(readFileSync(path, 'utf8'));
    return isRecord(value) && Array.isArray(value.diagnostics) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The values are our own, and hold no line break. */
export function setOutputs({ GITHUB_OUTPUT: file }: Env, outputs: Record<string, string | number | boolean>): void {
  const lines = Object.entries(outputs).map(([name, value]) => `${name}=${String(value)}\n`);
  if (file) appendFileSync(file, lines.join(''));
}
