import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import glob from 'fast-glob';
import { expect, test } from 'vitest';
import { slugOf } from '../../lib/jobs/publish/site/markdown/addresses.js';
import { CODES } from '../../lib/util/findings/codes.js';
import { ENTRY_KEYS } from '../../lib/model/plugin/entry.js';
import { run } from '../support/cli.js';
import { PROJECT, readJson, readText } from '../support/files.js';

const firstColumn = (text) =>
  [...text.matchAll(/^\| (`[^|]+?) +\|/gm)].flatMap(([, cell]) => cell.match(/(?<=`)[\w$.-]+(?=`)/g) ?? []);
const keysOf = (schema) =>
  Object.keys(readJson(PROJECT, `schemas/${schema}.schema.json`).properties).filter((key) => key !== '$schema');

test('the page of finding codes lists every code under its severity, and no other', () => {
  const sections = readText(PROJECT, 'docs/codes.md').split(/^## /m).slice(1);
  expect(sections.map((section) => firstColumn(section).sort())).toEqual(
    Object.values(CODES).map((codes) => codes.toSorted()),
  );
});

test('every code is used', () => {
  const source = glob
    .sync('scripts/**/*.ts', { cwd: PROJECT, ignore: ['**/codes.ts'] })
    .map((file) => readText(PROJECT, file))
    .join('\n');
  expect(
    Object.values(CODES)
      .flat()
      .filter((code) => !source.includes(`'${code}'`)),
  ).toEqual([]);
});

test.each([
  ['entry', 'entry.md'],
  ['config', 'config.md'],
  ['host', 'profile-reference.md'],
])('every key of the %s schema is in docs/%s', (schema, page) => {
  expect(firstColumn(readText(PROJECT, 'docs', page))).toEqual(expect.arrayContaining(keysOf(schema)));
});

test("the order of an entry's keys covers its schema", () => {
  expect(ENTRY_KEYS.slice(1).toSorted()).toEqual(keysOf('entry').sort());
});

test('every command is in docs/commands.md', async () => {
  const commands = [
    ...(await run(PROJECT, '--help')).stdout.split('to make a plugin:')[1].matchAll(/^ {2}([a-z-]+) /gm),
  ]
    .map(([, name]) => name)
    .filter((name) => name !== 'help');
  expect(commands).toEqual(expect.arrayContaining(['validate', 'ci']));
  for (const name of commands)
    expect(readText(PROJECT, 'docs/commands.md')).toMatch(new RegExp(`^\\| \`${name}[ \`]`, 'm'));
});

test('no link in the docs is dead, and every page is linked', () => {
  const pages = glob.sync(['*.md', 'docs/*.md'], { cwd: PROJECT, absolute: true });
  const anchorsOf = (page) =>
    [...readText(page).matchAll(/^#+ (.+)/gm)].map(([, heading]) => slugOf(heading.replace(/\]\([^)]*\)/g, '')));
  const links = pages.flatMap((page) =>
    [...readText(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([, path, anchor]) => ({
      page,
      target: path ? join(dirname(page), path) : page,
      anchor,
    })),
  );
  const isDead = ({ target, anchor }) => !existsSync(target) || (anchor !== '' && !anchorsOf(target).includes(anchor));
  expect(links.filter(isDead)).toEqual([]);
  const linked = new Set(links.map(({ target }) => basename(target)));
  expect(glob.sync('*.md', { cwd: join(PROJECT, 'docs') }).filter((name) => !linked.has(name))).toEqual([]);
});

test('every path in the architecture page exists', () => {
  const paths = readText(PROJECT, 'docs/architecture.md').match(/(?<=`)[\w-]+(\/[\w.-]+)+\.ts(?=`)/g);
  expect(paths.length).toBeGreaterThan(20);
  expect(paths.filter((path) => !existsSync(join(PROJECT, 'scripts', path)))).toEqual([]);
});
