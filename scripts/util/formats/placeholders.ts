import { own } from '../plain-data.js';

/** `{{name}}` is replaced. `{{#name}}...{{/name}}` is kept where the value is not empty, and `{{^name}}` where it is. */
export function fillPlaceholders(template: string, values: Record<string, string>): string {
  return template
    .replace(/\{\{([#^])(\w+)\}\}\n?([^]*?)\{\{\/\2\}\}\n?/g, (_, kind: string, name: string, inner: string) =>
      Boolean(values[name]) === (kind === '#') ? inner : '',
    )
    .replace(/\{\{(\w+)\}\}/g, (_, name: string) => own(values, name) ?? '');
}
