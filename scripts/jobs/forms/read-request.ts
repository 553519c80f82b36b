/** What the body of an issue asks for. Anyone can write any body, so nothing in it is believed. Pure. */
import { type Form, submitForm, WITHDRAWALS, withdrawForm } from '../../model/config/forms.js';
import type { Settings } from '../../model/config/settings.js';
import { Failure, refusal } from '../../util/findings/finding.js';
import { own } from '../../util/plain-data.js';
import { grouped, quote, quoteAll } from '../../util/text.js';
import type { AddOptions } from '../submit/index.js';

const MAX_BODY_LENGTH = 20_000;

export type FormRequest =
  | { kind: 'add'; answers: AddOptions }
  | { kind: 'yank'; target: string; reason: string; security: boolean }
  | { kind: 'deprecate'; id: string; reason: string; replacedBy?: string };

/** The flags of `add` that only describe a plugin. Those that name a local file or an owner are not among them. */
const FLAGS: Record<string, keyof AddOptions> = {
  tag: 'tag',
  asset: 'asset',
  id: 'id',
  version: 'version',
  name: 'name',
  author: 'author',
  description: 'description',
  category: 'category',
  tags: 'tags',
  license: 'license',
  permissions: 'permissions',
  extra: 'extra',
  'funding-url': 'fundingUrl',
  'min-core-version': 'minCoreVersion',
  moved: 'moved',
};

const NEXT_FLAG = /\s(?=--[a-z])/;

const wrong = (message: string, hint: string): Failure => refusal('form-invalid', message, hint);
const linesOf = (body: string): string[] => body.replace(/^\ufeff/, '').split(/\r\n?|\n/);
const isHeading = (line: string, label: string): boolean => line.trim() === `### ${label}`;

const isFrom = (body: string, { fields }: Form): boolean =>
  linesOf(body).some((line) => isHeading(line, Object.values(fields)[0]?.label ?? ''));

export const isFromForm = (body: string, settings: Settings): boolean =>
  isFrom(body, submitForm(settings)) || isFrom(body, withdrawForm);

/** A field with no answer is absent. */
function answersIn<Id extends string>(body: string, { fields }: Form<Id>): Partial<Record<Id, string>> {
  const ids = Object.keys(fields) as Id[];
  const sections = new Map<Id, string[]>();
  let current: string[] = [];
  for (const line of linesOf(body)) {
    const id = ids.find((each) => isHeading(line, fields[each].label));
    if (id === undefined) current.push(line);
    else if (sections.has(id)) throw wrong(`The heading ${quote(fields[id].label)} is there twice.`, 'Remove one.');
    else sections.set(id, (current = []));
  }
  const answers = [...sections].flatMap(([id, lines]) => {
    const { type } = fields[id];
    const text = lines.join(type === 'textarea' ? '\n' : ' ').trim();
    return ['', '_No response_', type === 'dropdown' && 'None'].includes(text) ? [] : [[id, text]];
  });
  return Object.fromEntries(answers) as Partial<Record<Id, string>>;
}

function needed(answer: string | undefined, { label }: { label: string }): string {
  if (answer === undefined) throw wrong(`${quote(label)} has no answer.`, 'Write one below that heading.');
  return answer;
}

/** An editor or a habit may have put a link's brackets or backticks around it. */
const bare = (text: string): string => text.replace(/^\[[^\]]*\]\((.*)\)$|^<(.*)>$|^`([^`]*)`$/, '$1$2$3').trim();

function moreAnswers(text = ''): AddOptions {
  const answers: Record<string, unknown> = {};
  const lines = text
    .split('\n')
    .flatMap((line) => (line.trim().startsWith('```') ? [] : bare(line.trim()).split(NEXT_FLAG)));
  for (const line of lines.filter(Boolean)) {
    // A phone turns two hyphens into a dash, and bends quotes.
    const [, flag = '', given = ''] = /^(?:--|[–—])([a-z-]+)(?:[\s=]+(.*))?$/.exec(line) ?? [];
    const [key, value] = [own(FLAGS, flag), given.replace(/^["'“‘](.*)["'”’]$/, '$1')];
    if (!key)
      throw wrong(
        `${quote(line)}, under "More answers", is not understood.`,
        `Start each line with one of ${Object.keys(FLAGS)
          .map((each) => `--${each}`)
          .join(', ')}. Write anything else in a comment.`,
      );
    const isList = key === 'asset' || key === 'extra';
    answers[key] = key === 'moved' ? true : isList ? [answers[key] ?? [], value].flat() : value;
  }
  return answers;
}

function submission(body: string, settings: Settings): FormRequest {
  const form = submitForm(settings);
  const { address, signoff, more, ...described } = answersIn(body, form);
  if (settings.dco && !/^[-*] \[x\]/i.test(signoff ?? ''))
    throw wrong(
      'This registry needs your sign-off.',
      `Add the heading "### Sign-off", and below it the line \`- [x] ${String(form.fields.signoff.options)}\`.`,
    );
  const repository = bare(needed(address, form.fields.address));
  return { kind: 'add', answers: { ...described, ...moreAnswers(more), repository } };
}

function withdrawal(body: string): FormRequest {
  const [answers, { fields }] = [answersIn(body, withdrawForm), withdrawForm];
  const [id = '', named] = bare(needed(answers.plugin, fields.plugin)).split('@');
  const [action, reason] = [needed(answers.action, fields.action), needed(answers.reason, fields.reason)];
  const versions = answers.versions === undefined ? named : bare(answers.versions);
  if (action === WITHDRAWALS.deprecate)
    return { kind: 'deprecate', id, reason, replacedBy: answers.replacement && bare(answers.replacement) };
  if (!fields.action.options.includes(action))
    throw wrong(`${quote(action)} is not one of the choices.`, `Write one of ${quoteAll(fields.action.options)}.`);
  const listed = needed(versions, fields.versions).replace(/^all( versions)?$/i, '*');
  // A comma between two bounds means both, and between two versions either.
  const target = `${id}@${listed.replace(/\s*(,|\band\b)\s*(?=v?\d)/g, ' || ').replaceAll(',', ' ')}`;
  return { kind: 'yank', target, reason, security: action === WITHDRAWALS.security };
}

/** Throws a Failure that says how to mend the body. */
export function readRequest(body: string, settings: Settings): FormRequest {
  if (body.length > MAX_BODY_LENGTH)
    throw wrong(`The issue is longer than ${grouped(MAX_BODY_LENGTH)} characters.`, 'Shorten it.');
  if (!isFrom(body, withdrawForm)) return submission(body, settings);
  if (isFrom(body, submitForm(settings))) throw wrong('The issue holds two forms.', 'Open one issue for each.');
  return withdrawal(body);
}
