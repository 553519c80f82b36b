// Small registries, written straight from the specification and with none of the product's code.
import { createHash, createPrivateKey, sign } from 'node:crypto';

const sha256 = (text) => createHash('sha256').update(text).digest('hex');
const encoded = (value) => Buffer.from(typeof value === 'string' ? value : JSON.stringify(value)).toString('base64url');

/** Each key comes from its name, so the files are the same on every run. */
const privateKey = (name) =>
  createPrivateKey({
    key: Buffer.from(`302e020100300506032b657004220420${sha256(name)}`, 'hex'),
    format: 'der',
    type: 'pkcs8',
  });
const x = (name) => privateKey(name).export({ format: 'jwk' }).x;
const signature = (name, text) => sign(null, Buffer.from(text), privateKey(name)).toString('base64url');

function jwsOf(root, [first, ...others]) {
  const signed = (name, fields) => {
    const header = encoded({ alg: 'EdDSA', ...fields });
    return [header, encoded(root), signature(name, `${header}.${encoded(root)}`)];
  };
  const also = others.map((name) => signed(name).with(1, '').join('.'));
  return signed(first, also.length > 0 ? { also } : {}).join('.');
}

function list(version, roots, signings, signers) {
  const [root, signing] = [roots, signings].map((names) => names.split(' ').map(x));
  const line = `plugdex keys ${version} root ${root.join(',')} signing ${signing.join(',')}`;
  return {
    version,
    root,
    signing,
    signatures: signers.split(' ').map((name) => ({ key: x(name), signature: signature(name, line) })),
  };
}

const BYTES = 'The package.';
const PIN = { url: 'packages/notes/1.0.0.zip', sha256: sha256(BYTES), size: BYTES.length };
const [NOW, EXPIRES] = ['2026-01-02T00:00:00Z', '2026-01-15T00:00:00.000Z'];

function site({ by = 'app', lists = [], pin, yanked, more = [], root: fields, files } = {}) {
  const versions = [{ version: '1.0.0', permissions: [], packages: [{ ...PIN, ...pin }], yanked }, ...more];
  const described = {
    id: 'notes',
    name: 'Notes',
    author: 'Ann',
    description: 'Keeps notes.',
    repository: 'https://github.com/ann/notes',
  };
  const plugin = JSON.stringify({
    ...described,
    category: 'other',
    tags: [],
    verified: false,
    latest: yanked ? null : '1.0.0',
    versions,
    later_field: 1,
  });
  const [shard, name] = [JSON.stringify({ plugins: { notes: sha256(plugin) } }), sha256('notes')[0]];
  const index = JSON.stringify({ name: 'Cases', categories: [], permissions: {}, plugins: [] });
  const chain = {
    index: sha256(index),
    shard_digits: 1,
    shards: { [name]: sha256(shard) },
    key_list: lists.length || undefined,
  };
  const root = JSON.stringify({ format: 1, serial: 100, expires: EXPIRES, ...chain, ...fields });
  return {
    'v1/root.json': root,
    'v1/root.jws': jwsOf(root, by.split(' ')),
    'v1/index.json': index,
    [`v1/shards/${name}.json`]: shard,
    'v1/plugins/notes.json': plugin,
    ...Object.fromEntries(lists.map((each, at) => [`v1/keys/${at + 1}.json`, JSON.stringify(each)])),
    [PIN.url]: BYTES,
    ...files,
  };
}

const get = (options, error, more) => ({
  now: NOW,
  files: site(options),
  get: 'notes',
  expect: error ? { error } : { version: '1.0.0', bytes: BYTES },
  ...more,
});
const check = (options, withdrawn, more) => ({
  now: NOW,
  files: site(options),
  check: { id: 'notes', version: '1.0.0' },
  expect: { withdrawn },
  ...more,
});
const serial = (number, options) => ({ ...options, root: { serial: number } });

const WITHDRAWN = { yanked: { reason: 'It leaks.', security: true } };
const [GONE, ELSEWHERE] = ['https://author.example/notes.zip', 'https://copies.example/notes.zip'];
const LOOSE = { 'main.js': 'The code.', 'manifest.json': 'The manifest.' };
const looseUrl = (name) => `https://author.example/2.0.0/${name}`;

/** A site with 2.0.0 as loose files. `names` gives a file another name in the record. */
function loose({ names, pin, files } = {}) {
  const pins = Object.entries(LOOSE).map(([name, text]) => ({
    name: names?.[name] ?? name,
    url: looseUrl(name),
    sha256: sha256(text),
    size: text.length,
    ...(name === 'main.js' && pin),
  }));
  const lines = pins.map((each) => `${each.sha256}  ${each.name}\n`).sort();
  return {
    more: [laidOut({ layout: 'files', url: pins[0].url, sha256: sha256(lines.join('')), files: pins })],
    files: { ...Object.fromEntries(Object.entries(LOOSE).map(([name, text]) => [looseUrl(name), text])), ...files },
  };
}

const second = (fields) => ({ version: '2.0.0', permissions: [], packages: [PIN], ...fields });
const laidOut = (pin) => second({ packages: [], laid_out_packages: [pin] });
const getSecond = (options) => get(options, undefined, { expect: { version: '2.0.0', bytes: BYTES } });
const getLoose = (options) => get(loose(options), undefined, { expect: { version: '2.0.0', files: LOOSE } });
const MIRROR_MARK = { 'mirror.json': '{"format":1,"registry":"https://home.example/"}' };
const OFFLINE = { files: { 'v1/root.jws': null } };
const FIRST = list(1, 'app', 'old', 'app');
const SECOND = list(2, 'app', 'new', 'app');
const NEW_ROOT = list(2, 'root2', 'new', 'app root2');

/** The name, the steps, and the keys that the app ships. */
const CASES = [
  ['a signed registry', [get(), get({}, 'not-found', { get: 'other' })]],
  ['a client with no key', [get({ by: 'thief', root: { expires: NOW } })], null],
  ['any one of the keys', [get()], ['other', 'app']],
  ['another key', [get({ by: 'thief' }, 'bad-signature')]],
  ['a further signature', [get({ by: 'old app' }), get({ by: 'old thief' }, 'bad-signature')]],
  ['no signature', [get({ files: { 'v1/root.jws': undefined } }, 'unsigned')]],
  [
    'the algorithm none',
    [
      get(
        { files: { 'v1/root.jws': `${encoded({ alg: 'none' })}.${encoded(site()['v1/root.json'])}.` } },
        'bad-signature',
      ),
    ],
  ],
  [
    'an edited record',
    [get({ files: { 'v1/plugins/notes.json': `${site()['v1/plugins/notes.json']} ` } }, 'integrity')],
  ],
  ['a missing record', [get({ files: { 'v1/plugins/notes.json': undefined } }, 'integrity')]],
  ['a later format', [get({ root: { format: 2 } }, 'unsupported-format')]],
  ['a later format, with no key', [get({ root: { format: 2 } }, 'unsupported-format')], null],
  [
    'a version that cannot be read',
    [
      { packages: 'later' },
      { version: '2.0.0+a..b' },
      { version: '2.0.0-01' },
      { permissions: undefined },
      { host_version: 'no' },
      { min_core_version: '*' },
      { dependencies: null },
      { packages: [{ ...PIN, size: '12' }] },
    ].map((fields, at) => get(serial(100 + at, { more: [second(fields)] }))),
  ],
  [
    'a fault in what is only for display, or in the further addresses',
    [getSecond({ more: [second({ published_at: 1, api_version: 1, packages: [{ ...PIN, other_urls: 1 }] })] })],
  ],
  ['a withdrawal of a version that cannot be read', [check({ ...WITHDRAWN, pin: { sha256: 'later' } }, 'It leaks.')]],
  ['no registry', [get({ files: { 'v1/root.json': undefined } }, 'not-found')], null],
  ['a root with a field of the wrong type', [get({ root: { serial: '100' } }, 'malformed')]],
  [
    'expiry',
    [get({}, undefined, { now: '2026-01-14T23:59:59Z' }), get({}, 'expired', { now: '2026-01-15T00:00:00Z' })],
  ],
  ['an older root', [get(serial(200)), get(serial(100), 'rollback'), get(serial(200))]],
  ['other content under one serial', [get(WITHDRAWN, 'no-match'), get({}, 'rollback')]],
  ['a plain yank is no withdrawal for security', [check({ yanked: { reason: 'Slow.' } }, null)]],
  [
    'a withdrawal is remembered until a later root takes it back',
    [
      check(serial(200, WITHDRAWN), 'It leaks.'),
      check(serial(100), 'It leaks.'),
      check({}, 'It leaks.', { now: '2026-02-01T00:00:00Z', files: site(serial(200, WITHDRAWN)) }),
      check(serial(300), null),
    ],
  ],
  [
    'a swapped package',
    [
      get({ files: { [PIN.url]: 'Another one.' } }, 'integrity'),
      get({ files: { [PIN.url]: `${BYTES} More.` } }, 'integrity'),
    ],
  ],
  ['a package that is gone', [get({ pin: { url: GONE } }, 'not-found')]],
  ['an address that is none', [get({ pin: { url: 'http://[', other_urls: [PIN.url] } })]],
  ['a copy of a package that is gone', [get({ pin: { url: GONE, other_urls: [PIN.url] } })]],
  [
    'a copy of a package that was swapped',
    [get({ pin: { url: GONE, other_urls: [ELSEWHERE] }, files: { [GONE]: 'Another one.', [ELSEWHERE]: BYTES } })],
  ],
  [
    'a copy that is wrong too',
    [get({ pin: { url: GONE, other_urls: [ELSEWHERE] }, files: { [ELSEWHERE]: 'Another one.' } }, 'integrity')],
  ],
  [
    'a mirror',
    [
      get({
        pin: { url: GONE },
        files: { ...MIRROR_MARK, [`by-hash/${PIN.sha256}`]: BYTES },
      }),
    ],
  ],
  [
    'a package that is out of reach, with a copy that is wrong',
    [
      get(
        { pin: { url: GONE, other_urls: [ELSEWHERE] }, files: { [GONE]: null, [ELSEWHERE]: 'Another one.' } },
        'network',
      ),
    ],
  ],
  [
    'a withdrawal is reported while the registry is out of reach',
    [
      check(OFFLINE, undefined, { expect: { error: 'network' } }),
      check(WITHDRAWN, 'It leaks.'),
      check(OFFLINE, 'It leaks.'),
    ],
  ],
  ['a package in a folder', [getSecond({ more: [laidOut({ ...PIN, layout: 'wrapped' })] })]],
  ['a later layout', [get({ more: [laidOut({ ...PIN, layout: 'later' })] })]],
  ['loose files', [getLoose()]],
  [
    'loose files, of which one is gone or swapped',
    [
      get(loose({ files: { [looseUrl('manifest.json')]: undefined } }), 'not-found'),
      get(loose({ files: { [looseUrl('manifest.json')]: 'Another file.' } }), 'integrity'),
    ],
  ],
  [
    'a copy of one loose file',
    [getLoose({ pin: { url: GONE, other_urls: [ELSEWHERE] }, files: { [ELSEWHERE]: LOOSE['main.js'] } })],
  ],
  [
    'loose files in a mirror',
    [
      getLoose({
        pin: { url: GONE },
        files: { ...MIRROR_MARK, [`by-hash/${sha256(LOOSE['main.js'])}`]: LOOSE['main.js'] },
      }),
    ],
  ],
  [
    'a loose file with a name that is not allowed',
    ['..', '../main.js', '.hidden', '-a', 'a'.repeat(101), 'Manifest.json'].map((name, at) =>
      get(serial(100 + at, loose({ names: { 'main.js': name } }))),
    ),
  ],
  ['a list of keys', [get({ by: 'old', lists: [FIRST] }), get({ by: 'app', lists: [FIRST] }, 'bad-signature')]],
  ['two lists at once', [get({ by: 'new', lists: [FIRST, SECOND] })]],
  [
    'a dropped key, with the old lists or none',
    [
      get({ by: 'new', lists: [FIRST, SECOND] }),
      get(serial(900, { by: 'old', lists: [FIRST] }), 'bad-signature'),
      get(serial(900), 'bad-signature'),
    ],
  ],
  [
    "a dropped key's serial is forgotten",
    [get(serial(900, { by: 'old', lists: [FIRST] })), get({ by: 'new', lists: [FIRST, SECOND] })],
  ],
  [
    "a kept key's serial is not",
    [
      get(serial(900, { by: 'old', lists: [FIRST] })),
      get({ by: 'old', lists: [FIRST, list(2, 'app', 'old new', 'app')] }, 'rollback'),
    ],
  ],
  [
    'a signing key cannot name keys',
    [get({ by: 'thief', lists: [FIRST, list(2, 'thief', 'thief', 'old thief')] }, 'bad-signature')],
  ],
  [
    'nor in a first list',
    [
      get({ by: 'thief', lists: [list(1, 'thief', 'thief', 'old thief')] }, 'bad-signature'),
      get({ by: 'old', lists: [FIRST] }),
    ],
  ],
  [
    'a list needs a root key of its own',
    [get({ by: 'new', lists: [FIRST, list(2, 'root2', 'new', 'app')] }, 'bad-signature')],
  ],
  ['an edited list', [get({ by: 'thief', lists: [FIRST, { ...SECOND, signing: [x('thief')] }] }, 'bad-signature')]],
  [
    'a list under another number',
    [
      get({ by: 'old', lists: [FIRST, SECOND, FIRST] }, 'malformed'),
      get({ by: 'old', lists: [FIRST] }, 'bad-signature'),
    ],
  ],
  [
    'a dropped root key',
    [
      get({ by: 'new', lists: [FIRST, NEW_ROOT] }),
      get({ by: 'thief', lists: [FIRST, NEW_ROOT, list(3, 'app', 'thief', 'app')] }, 'bad-signature'),
    ],
  ],
  ['an app that ships a later root key', [get({ by: 'new', lists: [FIRST, NEW_ROOT] })], ['root2']],
  [
    'an app that comes to ship another key',
    [
      get({ by: 'old', lists: [FIRST] }),
      get({ by: 'old', lists: [FIRST] }, 'bad-signature', { keys: [x('other')] }),
      get({ by: 'other' }, undefined, { keys: [x('other')] }),
    ],
  ],
  [
    'an app that comes to ship a further key keeps its lists',
    [get({ by: 'new', lists: [FIRST, SECOND] }), get(serial(900), 'bad-signature', { keys: [x('other'), x('app')] })],
  ],
  [
    'two keys in one text, which are signed by the same line',
    [
      get(
        { by: 'old', lists: [{ ...list(1, 'app', 'old new', 'app'), signing: [`${x('old')},${x('new')}`] }] },
        'malformed',
      ),
    ],
  ],
  ['a missing list', [get({ by: 'new', lists: [FIRST, SECOND], files: { 'v1/keys/2.json': undefined } }, 'integrity')]],
  ['too many lists', [get({ root: { key_list: 257 } }, 'too-large')]],
  [
    'a list that is too large',
    [get({ by: 'old', lists: [{ ...FIRST, padding: ' '.repeat(16 * 1024) }] }, 'too-large')],
  ],
];

export const registries = CASES.map(([name, steps, keys = ['app']]) => ({ name, keys: keys && keys.map(x), steps }));
