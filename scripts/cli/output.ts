import type picocolors from 'picocolors';
import type { JobResult } from '../registry/read/open.js';
import { type Finding, isError, isServiceFault } from '../util/findings/finding.js';
import { lazyLibrary } from '../util/lazy-library.js';
import { count, revealControls, shorten } from '../util/text.js';
import type { Format, Outcome, Terminal } from './command.js';

const colours = lazyLibrary<typeof picocolors>('picocolors');
const ANNOTATION_LENGTH = 4000;

/** A definite error outranks an outage: the input is wrong whatever the service would have said. */
export function exitStatus({ diagnostics }: JobResult): 0 | 1 | 3 {
  const errors = diagnostics.filter(isError);
  if (errors.length === 0) return 0;
  return errors.every(isServiceFault) ? 3 : 1;
}

/** The Actions runner obeys `::` at the start of a line and `##[` anywhere in it. */
const defuse = (line: string): string => line.replace(/^([\s\u0085]*):(?=:)/, '$1: ').replaceAll('##[', '## [');
const asText = (line: string): string => defuse(line.split('\t').map(revealControls).join('\t'));

const adviceLabel = (severity: Finding['severity']): string => (severity === 'review' ? 'For the maintainer' : 'Fix');

function textOf({ severity, code, file, line, column, message, hint }: Finding, { stdout, env }: Terminal): string[] {
  // Left to itself, picocolors also colours a pipe when CI is set.
  const paint = stdout.isTTY && !env.NO_COLOR ? colours().createColors(true) : undefined;
  const label =
    paint?.[({ error: 'red', review: 'magenta', warning: 'yellow' } as const)[severity]](severity) ?? severity;
  const place = file === null ? '' : `${asText(file)}:${line ?? 1}:${column ?? 1} `;
  return [
    `${place}${label} ${paint?.dim(code) ?? code}`,
    asText(`  ${message}`),
    asText(`  ${adviceLabel(severity)}: ${hint}`),
    '',
  ];
}

function annotationOf({ severity, code, file, line, column, message, hint }: Finding): string {
  const data = (text: string): string => revealControls(text).replaceAll('%', '%25').replaceAll('##[', '## [');
  const property = (text: string): string => data(text).replaceAll(':', '%3A').replaceAll(',', '%2C');
  const place = file === null ? '' : `file=${property(file)},line=${line ?? 1},col=${column ?? 1},`;
  const level = { error: 'error', review: 'notice', warning: 'warning' }[severity];
  return `::${level} ${place}title=${code}::${data(shorten(message, ANNOTATION_LENGTH / 2))}%0A${adviceLabel(severity)}: ${data(shorten(hint, ANNOTATION_LENGTH / 2))}`;
}

function tally(findings: readonly Finding[]): string[] {
  const of = (severity: string): number => findings.filter((each) => each.severity === severity).length;
  const parts = [
    of('error') && count(of('error'), 'error'),
    of('review') && `${of('review')} for review`,
    of('warning') && count(of('warning'), 'warning'),
  ];
  return findings.length > 1 ? [`${parts.filter(Boolean).join(', ')}.`] : [];
}

function render({ result, lines = [], markdown }: Outcome, format: Format, terminal: Terminal): string[] {
  if (format === 'json') {
    // The escapes keep the value and still hide it from the runner and the terminal.
    const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    return [JSON.stringify(result, null, 2).replace(/(?<=##)\[|[\u007f-\u009f\u2028\u2029]/g, escape)];
  }
  if (format === 'markdown' && markdown !== undefined) return markdown.trimEnd().split('\n').map(defuse);
  const findings =
    format === 'github'
      ? result.diagnostics.map(annotationOf)
      : result.diagnostics.flatMap((each) => textOf(each, terminal));
  return [...findings, ...tally(result.diagnostics), ...lines.map(asText)];
}

export function print(outcome: Outcome, format: Format, terminal: Terminal): void {
  const text = render(outcome, format, terminal).join('\n').trimEnd();
  if (text) terminal.stdout.write(`${text}\n`);
}
