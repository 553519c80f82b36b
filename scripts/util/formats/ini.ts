/** INI as Python's configparser reads it: values run on over indented lines, and `;` or `#` start only whole lines. */
import { Failure, refusal } from '../findings/finding.js';
import { mapValues } from '../plain-data.js';
import { quote } from '../text.js';

export type Sections = Record<string, Record<string, string>>;

/** Throws a Failure with the line of whatever Python would refuse. */
export function parseIni(text: string): Sections {
  const sections = new Map<string, Map<string, string[]>>();
  let section: Map<string, string[]> | undefined;
  let value: { lines: string[]; indent: number } | undefined;

  for (const [index, line] of text.split(/\r\n|\r|\n/).entries()) {
    const refuse = (message: string, hint: string): Failure =>
      refusal('manifest-invalid', message, hint, { line: index + 1, column: 1 });
    const [content, indent] = [line.trim(), line.length - line.trimStart().length];
    if (/^[#;]/.test(content)) continue;
    if (content === '' || (value && indent > value.indent)) {
      value?.lines.push(content);
      continue;
    }
    const name = /^\[(.+)\]/.exec(content)?.[1];
    if (name !== undefined) {
      if (sections.has(name)) throw refuse(`The section ${quote(name)} appears twice.`, 'Keep one.');
      sections.set(name, (section = new Map<string, string[]>()));
      value = undefined;
      continue;
    }
    const split = content.search(/[=:]/);
    if (!section)
      throw refuse('There is text before the first section.', 'Start the file with a line such as [general].');
    if (split < 1) throw refuse('This line is not KEY=VALUE.', 'If it continues the value above, indent it.');
    const key = content.slice(0, split).trim();
    // Readers disagree on whether the case of a key counts, and so on which of two they would take.
    if (section.has(key.toLowerCase())) throw refuse(`The key ${quote(key)} appears twice.`, 'Keep one.');
    value = { lines: [key, content.slice(split + 1).trim()], indent };
    section.set(key.toLowerCase(), value.lines);
  }

  const valuesOf = (own: Map<string, string[]>): Sections[string] =>
    Object.fromEntries(
      [...new Map([...(sections.get('DEFAULT') ?? []), ...own]).values()].map(([key = '', ...lines]) => [
        key,
        lines.join('\n').trim(),
      ]),
    );
  return Object.fromEntries([...sections].map(([name, own]) => [name, valuesOf(own)]));
}

const MOST_LEVELS = 10;
const LONGEST_VALUE = 1024 * 1024;

/** Python's interpolation: `%%` is one `%`, and `%(key)s` another value. `unreadable` has the keys for which it fails. */
export function interpolate(sections: Sections): { data: Sections; unreadable: string[] } {
  const unreadable: string[] = [];
  let budget = LONGEST_VALUE;
  const expand = (text: string, values: ReadonlyMap<string, string>, level: number): string =>
    text.replace(/%(?:%|\(([^)%]+)\)s)?/g, (mark, key: string | undefined) => {
      if (mark === '%%') return '%';
      const value = key === undefined || level === MOST_LEVELS ? undefined : values.get(key.toLowerCase());
      if (value === undefined || (budget -= value.length + 1) < 0) throw new RangeError(mark);
      return expand(value, values, level + 1);
    });
  const read = (section: Sections[string]): Sections[string] => {
    const values = new Map(Object.entries(section).map(([key, text]) => [key.toLowerCase(), text]));
    return mapValues(section, (text, key) => {
      try {
        return expand(text, values, 0);
      } catch {
        unreadable.push(key);
        return text;
      }
    });
  };
  return { data: mapValues(sections, read), unreadable };
}
