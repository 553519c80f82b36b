import type { Ask } from '../jobs/submit/questions.js';
import { misuse } from '../util/findings/finding.js';
import { revealControls } from '../util/text.js';
import type { Terminal } from './command.js';

const cancelled = (): Error =>
  misuse('Cancelled, and nothing was written.', 'Run the command again when you are ready.');

/** Undefined where nobody could answer, so that a script never hangs. Prompts go to standard error. */
export function askOn(terminal: Terminal): Ask | undefined {
  if (!terminal.canAsk()) return undefined;
  const output = process.stderr;
  return async ({ label, details, suggestion, choices, optional, check }) => {
    const { isCancel, log, select, text } = await import('@clack/prompts');
    if (details) log.message(details.map(revealControls), { output });
    const message = revealControls(label);
    const validate = (typed = ''): string | undefined => {
      const answer = typed.trim();
      const complaint = answer === '' ? (optional ? undefined : 'This one is needed.') : check?.(answer);
      return complaint && revealControls(complaint);
    };
    const answer = choices
      ? await select({ message, output, options: choices.map((value) => ({ value })), initialValue: suggestion })
      : await text({ message, output, initialValue: suggestion && revealControls(suggestion), validate });
    if (isCancel(answer)) throw cancelled();
    return answer;
  };
}

export async function askToConfirm(message: string, details: readonly string[]): Promise<boolean> {
  const { confirm, log } = await import('@clack/prompts');
  log.message(details.map(revealControls), { output: process.stderr });
  return (await confirm({ message: revealControls(message), output: process.stderr, initialValue: false })) === true;
}
