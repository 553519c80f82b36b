import { data, Evaluator, Lexer, Parser } from '@actions/expressions';

const STATUS_FUNCTIONS = ['success', 'failure', 'cancelled', 'always'];

/** By GitHub's own library. `context.failed` is what the status functions go by. */
function evaluate(text, { failed = false, skipped = false, ...context }) {
  const answers = { success: !failed && !skipped, failure: failed, cancelled: false, always: true };
  const functions = STATUS_FUNCTIONS.map((name) => ({
    name,
    minArgs: 0,
    maxArgs: 0,
    call: () => new data.BooleanData(answers[name]),
  }));
  const tree = new Parser(new Lexer(text).lex().tokens, Object.keys(context), functions).parse();
  const values = JSON.parse(JSON.stringify(context), data.reviver);
  return new Evaluator(tree, values, new Map(functions.map((each) => [each.name, each]))).evaluate();
}

export const valueOf = (text, context) =>
  typeof text === 'string' ? JSON.parse(JSON.stringify(evaluate(text.slice(3, -2), context), data.replacer)) : text;

export const fill = (text, context) =>
  String(text).replace(/\$\{\{(.*?)\}\}/gs, (_, inner) => evaluate(inner, context).coerceString());

export const fillAll = (values = {}, context) =>
  Object.fromEntries(Object.entries(values).map(([name, text]) => [name, fill(text, context)]));

/** An `if` that names no status function implies `success()`. */
export function holds(condition = 'true', context) {
  const text = String(condition).replace(/^\$\{\{(.*)\}\}$/s, '$1');
  const implied = STATUS_FUNCTIONS.some((name) => text.includes(`${name}(`)) ? 'true' : 'success()';
  return evaluate(`!!(${implied} && (${text}))`, context).value;
}
