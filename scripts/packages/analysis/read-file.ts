/** Reads one file of code. It is parsed and never run. */
import { decodeLossily } from '../../util/formats/text-encoding.js';
import { isRecord, memoize } from '../../util/plain-data.js';
import { messageOf, shorten } from '../../util/text.js';
import { type Api, withAppApi } from './api-tree.js';
import { javascriptApi, type JavaScriptApi } from './javascript/api.js';
import { readHtml } from './javascript/read-html.js';
import { readJavaScript } from './javascript/read-javascript.js';
import type { Language } from './languages.js';
import { pythonApi } from './python/api.js';
import { readPython } from './python/read-python.js';
import { type FileReading, Sightings } from './sightings.js';

export interface FileJob {
  bytes: Uint8Array;
  language: Language;
  /** The profile's `code_api`, as JSON. */
  appApi: string;
}

export type FileOutcome = FileReading | { why: string };

const apisWith = memoize((appApi): { javascript: JavaScriptApi; python: Api } => {
  const app = JSON.parse(appApi) as Record<string, string>;
  const javascript = javascriptApi();
  withAppApi(javascript, app);
  return { javascript, python: withAppApi(pythonApi(), app) };
});

function readPackageJson(text: string, sightings: Sightings): void {
  const data: unknown = JSON.parse(text);
  const { scripts, main } = isRecord(data) ? data : {};
  const hook = Object.keys(isRecord(scripts) ? scripts : {}).find((name) => /^(pre|post)?install$/.test(name));
  if (hook) sightings.add('install', Math.max(0, text.indexOf(`"${hook}"`)));
  if (typeof main === 'string') sightings.imports.add(main);
}

export function readFile({ bytes, language, appApi }: FileJob): FileOutcome {
  const { javascript, python } = apisWith(appApi);
  const sightings = new Sightings(decodeLossily(bytes));
  const { text } = sightings;
  try {
    if (language === 'python') readPython(text, python, sightings);
    else if (language === 'html') readHtml(text, javascript, sightings);
    else if (language === 'json')
      for (const { 1: value = '', index } of text.matchAll(/"(\w+:[^"]{1,600})/g))
        sightings.addHostOf(value.replaceAll('\\/', '/'), index);
    else if (language === 'package.json') readPackageJson(text, sightings);
    else sightings.text = readJavaScript(text, language, javascript, sightings);
    return sightings.result();
  } catch (error) {
    const cause = messageOf(error);
    if (/stack (size|space)/.test(cause)) return { why: 'it is nested too deeply' };
    return { why: error instanceof SyntaxError ? `it cannot be parsed: ${shorten(cause, 100)}` : shorten(cause, 100) };
  }
}
