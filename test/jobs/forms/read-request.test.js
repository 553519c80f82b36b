import { expect, test } from 'vitest';
import { readRequest } from '../../../lib/jobs/forms/read-request.js';
import { resolveSettings } from '../../../lib/model/config/settings.js';
import { builtInHost } from '../../../lib/registry/read/load-settings.js';

const read = (body, config = {}) => readRequest(body, resolveSettings(config, builtInHost('generic')));
const ADDRESS = '### Plugin address\n\nann/notes\n\n';

test('answers are read as people type them', () => {
  const more = '```\n--tag=v1\n—asset a.zip\n--asset "b c.zip"\n\n--moved\n```';
  const body = `Hello\r\n### Plugin address \r\n<ann/notes>\r\n### Category\n\nNone\n### Name\n\nNone\n### More answers\n\n${more}`;
  expect(read(body)).toEqual({
    kind: 'add',
    answers: { repository: 'ann/notes', name: 'None', tag: 'v1', asset: ['a.zip', 'b c.zip'], moved: true },
  });
});

test.each([
  ['### Plugin address\n\n_No response_', /has no answer/],
  [ADDRESS + ADDRESS, /twice/],
  [`${ADDRESS}### Plugin id\n\nnotes`, /two forms/],
  [`${ADDRESS}${'x'.repeat(20_000)}`, /longer than/],
  ...['--from /etc', '--root /', '--maintainer eve', '--constructor x', 'Thanks!'].map((line) => [
    `${ADDRESS}### More answers\n\n${line}`,
    /not understood/,
  ]),
  ['### Plugin id\nnotes\n### What should happen?\nWithdraw versions\n### Reason\nBroken', /"Versions" has no answer/],
  ['### Plugin id\nnotes\n### What should happen?\nUndo\n### Reason\nFine', /not one of the choices/],
])('body %# is refused', (body, cause) => expect(() => read(body)).toThrow(cause));

test('a sign-off has to be ticked', () => {
  expect(() => read(`${ADDRESS}### Sign-off\n\n- [ ] I may`, { dco: true })).toThrow(/sign-off/);
});

test.each([
  ['all', 'notes@*'],
  ['1.0.0, v1.1.0 and 1.2.0', 'notes@1.0.0 || v1.1.0 || 1.2.0'],
  ['>=1.0.0,<2.0.0', 'notes@>=1.0.0 <2.0.0'],
])('the versions %s are %s', (versions, target) => {
  const body = `### Plugin id\nnotes\n### What should happen?\nWithdraw versions\n### Versions\n${versions}\n### Reason\nBroken`;
  expect(read(body).target).toBe(target);
});

test('flags may share a line, and quotes may be bent', () => {
  expect(read(`${ADDRESS}### More answers\n--name “My notes” --license MIT`).answers).toMatchObject({
    name: 'My notes',
    license: 'MIT',
  });
});
