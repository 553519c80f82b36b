import { expect, test } from 'vitest';
import { tokenFor } from '../../../lib/remote/sources/tokens.js';

const [A, B] = ['https://a.example', 'https://b.example'];

test.each([
  [`${A}=one\r\n${B}/=two\r\n`, 'one', 'two'],
  [`${A}= one ${B} =two`, 'one', 'two'],
  [`${A}=b25l==  ${B}=two`, 'b25l==', 'two'],
  [`${A} = ${B} = two`, undefined, 'two'],
  [`# For the forge\n${A}=\n${B}=two`, undefined, 'two'],
  [undefined, undefined, undefined],
])('%j gives each server its own token', (text, ...expected) => {
  expect([A, B].map((url) => tokenFor(url, text))).toEqual(expected);
});

test.each(['one', `${A}=one,${B}=other`])('the item %j stops only a server that has no pair', (item) => {
  const text = `${item}\n${B}=two`;
  expect(() => tokenFor(A, text)).toThrow(/Item 1 .* no pair/);
  expect(tokenFor(B, text)).toBe('two');
});
