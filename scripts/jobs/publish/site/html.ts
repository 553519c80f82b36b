/** Markup that is safe to place in a page. Only `html` and the README renderer make it. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | null | readonly Content[];

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };
// Control characters are not allowed in XML, and direction overrides would reorder the text around them.
const SPECIAL = /[&<>"'\u202a-\u202e\u2066-\u2069\ufffe\uffff]|[^\P{Cc}\t\n]/gu;

function render(content: Content): string {
  if (typeof content === 'string') return content.replace(SPECIAL, (character) => ESCAPES[character] ?? '');
  if (content instanceof Markup) return content.text;
  if (typeof content === 'number') return String(content);
  return content ? content.map(render).join('') : '';
}

const unindented = new WeakMap<TemplateStringsArray, string[]>();

/** A template in which every value is escaped unless it is Markup. The source's indentation is not published. */
export function html(template: TemplateStringsArray, ...values: Content[]): Markup {
  const parts = unindented.get(template) ?? template.map((part) => part.replace(/\n\s+/g, '\n'));
  unindented.set(template, parts);
  let text = parts[0] ?? '';
  for (let index = 0; index < values.length; index++) text += render(values[index]) + (parts[index + 1] ?? '');
  return new Markup(text);
}
