import { isRecord, own } from '../plain-data.js';

const TAG = /\{\{([#^])([\w.]+)\}\}\n?([^]*?)\{\{\/\2\}\}\n?|\{\{([\w.]+)\}\}/g;

/** Turns a value into text. `isQuoted` says that its place in the template is between double quotes. */
export type WriteValue = (value: unknown, isQuoted: boolean) => string;

/** @param scopes The innermost first. */
function lookUp(name: string, scopes: readonly unknown[]): unknown {
  if (name === '.') return scopes[0];
  const keys = name.split('.');
  const scope = scopes.find((each) => isRecord(each) && own(each, keys[0] ?? '') !== undefined);
  return keys.reduce((value, key) => (isRecord(value) ? own(value, key) : undefined), scope);
}

const opensQuote = (text: string): boolean => text.replace(/\\./g, '').split('"').length % 2 === 0;

function render(
  template: string,
  scopes: readonly unknown[],
  write: WriteValue | undefined,
  wasQuoted: boolean,
): string {
  return template.replace(
    TAG,
    (tag, kind: string | undefined, section: string, inner: string, name: string, offset: number) => {
      const isQuoted = wasQuoted !== opensQuote(template.slice(0, offset));
      if (kind === undefined && write) return write(lookUp(name, scopes), isQuoted);
      // A starter may hold the templates of another language, such as {{.Values.name}}.
      if (kind === undefined) return name.includes('.') ? tag : ((lookUp(name, scopes) as string | undefined) ?? '');
      const value = lookUp(section, scopes);
      const items: unknown[] = Array.isArray(value) ? value : value ? [value] : [];
      if (kind === '^') return items.length === 0 ? render(inner, scopes, write, isQuoted) : '';
      return items.map((item) => render(inner, [item, ...scopes], write, isQuoted)).join('');
    },
  );
}

/**
 * `{{name}}` is replaced. `{{#name}}...{{/name}}` is repeated for each item of a list, or kept where the value is not
 * empty, and `{{^name}}` is kept where it is. A value is never read as a template.
 */
export const fillPlaceholders = (template: string, values: object, write?: WriteValue): string =>
  render(template, [values], write, false);
