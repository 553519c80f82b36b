/** How a feed's data becomes its file. In every format, a value stays a value whatever it holds. */
import type { FeedProfile } from '../model/config/settings.js';
import { fillPlaceholders, type WriteValue } from '../util/formats/placeholders.js';
import { toXml } from '../util/formats/xml.js';
import { toYaml } from '../util/formats/yaml.js';
import { isRecord, toJsonFile } from '../util/plain-data.js';

export const formatOf = ({ format, path, text }: FeedProfile): NonNullable<FeedProfile['format']> =>
  format ?? (text ? 'text' : path.endsWith('.xml') ? 'xml' : 'json');

/** What can stand outside quotes and still be one token. */
const WORD = /^\w[\w.+-]*$/;
const CONTROLS = /[\p{Cc}\u2028\u2029]+/gu;

const ESCAPES = {
  backslash: (text: string): string => text.replace(/["\\]/g, '\\$&').replace(/\r?\n/g, '\\n').replace(CONTROLS, ' '),
  double: (text: string): string => text.replaceAll('"', '""').replace(CONTROLS, ' '),
};

function valueWriter(quoting: FeedProfile['quoting'] = 'backslash'): WriteValue {
  const write: WriteValue = (value, isQuoted) => {
    if (Array.isArray(value)) return value.map((each) => write(each, isQuoted)).join(' ');
    if (value === undefined || value === null) return '';
    const text = typeof value === 'string' ? value : JSON.stringify(value);
    if (quoting === 'line') return text.replace(CONTROLS, ' ').trim();
    const escaped = ESCAPES[quoting](text);
    return isQuoted || WORD.test(text) ? escaped : `"${escaped}"`;
  };
  return write;
}

/** @param names What a text's placeholders see besides the document's own keys. Throws a TypeError for data that does not fit. */
export function serialise(profile: FeedProfile, document: unknown, names: object): string {
  const format = formatOf(profile);
  if (format !== 'text') return { json: toJsonFile, xml: toXml, yaml: toYaml }[format](document);
  const values = { ...names, ...(isRecord(document) && document) };
  return fillPlaceholders(`${(profile.text ?? []).join('\n')}\n`, values, valueWriter(profile.quoting));
}
