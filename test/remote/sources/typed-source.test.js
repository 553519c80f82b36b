import { expect, test } from 'vitest';
import { sameOwner } from '../../../lib/model/plugin/repository.js';
import { readTypedSource } from '../../../lib/remote/sources/typed-source.js';

const [GITEA, GITLAB, NPM, FILES] = ['forge.example/git', 'lab.example', 'npm.example', 'files.example'].map(
  (each) => `https://${each}`,
);
const settings = {
  sources: Object.entries({ gitea: GITEA, gitlab: GITLAB, npm: NPM }).map(([kind, url]) => ({ kind, url })),
  downloadOrigins: [FILES],
};

test.each([
  [`${GITEA}/ann/notes.git`, { url: `${GITEA}/ann/notes` }],
  [`${GITEA}/ann/notes/src/tag/v1.0.0`, { url: `${GITEA}/ann/notes`, tag: 'v1.0.0' }],
  [`${GITEA}/ann/notes/releases/download/a%2Fv1/p.zip`, { url: `${GITEA}/ann/notes`, tag: 'a/v1', asset: 'p.zip' }],
  [`${GITEA}/ann/notes/releases/download/latest/p.zip`, { url: `${GITEA}/ann/notes`, asset: 'p.zip' }],
  ['git@lab.example:team/tools/notes.git', { url: `${GITLAB}/team/tools/notes` }],
  [`${GITLAB}/team/notes/-/releases/rel/v1.0.0`, { url: `${GITLAB}/team/notes`, tag: 'rel/v1.0.0' }],
  [`${GITLAB}/team/notes/-/releases/v1/downloads/p.zip`, { url: `${GITLAB}/team/notes`, tag: 'v1' }],
  ['npm:@ann/notes@1.2.0', { url: `${NPM}/@ann/notes`, tag: '1.2.0' }],
  ['npm:notes@latest', { url: `${NPM}/notes` }],
  [`${FILES}/download?file=notes`, { archive: `${FILES}/download?file=notes` }],
])('%s is read', (typed, expected) => expect(readTypedSource(typed, settings)).toEqual(expected));

test('npm packages have one owner only within a scope', () => {
  expect([sameOwner(`${NPM}/a`, `${NPM}/b`), sameOwner(`${NPM}/@ann/a`, `${NPM}/@ann/b`)]).toEqual([false, true]);
});
