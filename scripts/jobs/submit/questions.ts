import { Failure, finding, misuse } from '../../util/findings/finding.js';
import { quote } from '../../util/text.js';

export interface Question {
  /** The flag that answers it, without the dashes. */
  flag: string;
  label: string;
  /** Lines to show above it. */
  details?: string[];
  suggestion?: string;
  choices?: readonly string[];
  optional?: boolean;
  /** The suggestion comes from nothing that the author wrote, so a person is asked all the same. */
  isGuess?: boolean;
  /** What is wrong with an answer, if anything. */
  check?: (answer: string) => string | undefined;
}

/** Puts a question to a person. The command line supplies it where there is a terminal. */
export type Ask = (question: Question) => Promise<string>;

/** Settles each question by its flag, else by its suggestion, else by asking. With nobody to ask, it never waits. */
export class Interview {
  readonly #unanswered: Question[] = [];

  /** @param asksAll Also where there is a suggestion. */
  constructor(
    private readonly ask: Ask | undefined,
    readonly asksAll = false,
  ) {}

  get canAsk(): boolean {
    return this.ask !== undefined;
  }

  async settle(given: string | undefined, question: Question): Promise<string> {
    if (given !== undefined) {
      const complaint = question.check?.(given);
      if (complaint)
        throw misuse(`--${question.flag} is ${quote(given)}. ${complaint}`, 'Correct it and run the command again.');
      return given;
    }
    const offered = question.suggestion === '' ? undefined : question.suggestion;
    const complaint = offered && question.check?.(offered);
    const suggestion = complaint ? undefined : offered;
    const isOpen = suggestion === undefined && !question.optional;
    const label = complaint ? `${quote(offered)} will not do. ${complaint} ${question.label}` : question.label;
    if (this.ask && (isOpen || this.asksAll || question.isGuess))
      return (await this.ask({ ...question, label, suggestion })).trim();
    if (isOpen) this.#unanswered.push({ ...question, label });
    return suggestion ?? '';
  }

  /** Throws a Failure that names every flag still needed. */
  finish(): void {
    const findings = this.#unanswered.map(({ flag, label, choices }) =>
      finding(
        'usage',
        `An answer is needed: ${label}`,
        `Pass --${flag}${choices ? ` with one of ${choices.join(', ')}` : ''}, or let it ask: it does so in a terminal, unless --yes is given.`,
      ),
    );
    if (findings.length > 0) throw new Failure(findings, 2);
  }
}
