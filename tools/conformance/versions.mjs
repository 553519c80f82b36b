// The cases that need no registry.
const ASCENDING =
  '0.9 1.0.0-0 1.0.0-2 1.0.0-10 1.0.0-a 1.0.0-a.1 1.0.0-a.b 1.0.0-b 1.0.0 1.0.0.1-a 1.0.0.1 1.0.1 1.9.0 1.10.0'.split(
    ' ',
  );
const EQUAL = [
  ['1', '1.0.0.0'],
  ['2024.01', '2024.1.0'],
  ['1.0.0+a', '1.0.0+b'],
];

export const order = [
  ...ASCENDING.slice(1).flatMap((b, index) => [
    { a: ASCENDING[index], b, order: -1 },
    { a: b, b: ASCENDING[index], order: 1 },
  ]),
  ...EQUAL.map(([a, b]) => ({ a, b, order: 0 })),
];

/** The range; versions in it; versions that are in it only as the app's; and versions outside. */
const RANGES = [
  ['1.2.3', '1.2.3 1.2.3+b 1.2.3.0', '', '1.2.4 1.2.3.1 1.2.3-a'],
  ['=v1.2', '1.2.0 1.2.9.9', '1.2.0-a 1.2.5-a', '1.3.0 1.3.0-0 1.1.9'],
  ['*', '0.0.0 9.9', '1.0.0-a', ''],
  ['1.x', '1.0.0 1.9.9', '1.0.0-a', '2.0.0 2.0.0-a'],
  ['1.2.3.x', '1.2.3 1.2.3.7', '', '1.2.4'],
  ['>= 1.2.3 <2', '1.2.3 1.9', '1.5.0-a', '1.2.3-a 2.0.0-a 2.0.0'],
  ['>1.2', '1.3.0', '1.3.0-a', '1.2.9'],
  ['>1.2.3', '1.2.3.1 1.2.4', '', '1.2.3'],
  ['<=1.2', '1.2.9', '', '1.3.0-a 1.3.0'],
  ['<=1.2.3', '1.2.3', '1.2.3-a', '1.2.3.1'],
  ['<2.0.0', '1.9.9', '2.0.0-a', '2.0.0'],
  ['>*', '', '', '1.0.0'],
  ['^1 || nonsense', '', '', '1.0.0'],
  ['', '', '', '1.0.0'],
  [' ', '', '', '1.0.0'],
  ['1 - 2 <3', '', '', '1.5.0'],
  ['<*', '', '', '0.0.0 1.0.0'],
  ['~1.2.3', '1.2.3 1.2.9', '', '1.3.0 1.2.2'],
  ['~>1', '1.9.0', '1.0.0-a', '2.0.0'],
  ['^1.2.3', '1.2.3 1.9.0', '1.5.0-a', '2.0.0 2.0.0-a 1.2.3-a'],
  ['^0.2.3', '0.2.9', '', '0.3.0'],
  ['^0.0.3', '0.0.3 0.0.3.1', '', '0.0.4'],
  ['^0.0', '0.0.9', '', '0.1.0'],
  ['^2.0.0-beta.1', '2.0.0-beta.2 2.0.0 2.1.0', '2.1.0-beta.1', '2.0.0-alpha 3.0.0'],
  ['1.0.0 - 2', '1.0.0 2.9.0', '1.0.0-a', '3.0.0'],
  ['1.0.0 - 2.0.0', '2.0.0', '2.0.0-a', '2.0.1 2.0.0.1'],
  ['^1 || >=3.0.0-a', '1.5.0 3.0.0-b 4.0.0', '1.5.0-a', '2.0.0'],
  ['1.0.0.2-beta', '1.0.0.2-beta', '', '1.0.0.2'],
  ['>=1.0.0.1-alpha', '1.0.0.1-beta 9.0.0', '9.0.0-beta 1.0.0.2-beta', '1.0.0'],
  ['2024.01', '2024.1', '', '2024.1.5'],
  ['~2024.01', '2024.1.5', '', '2024.2'],
];

export const ranges = RANGES.flatMap(([range, ...groups]) =>
  groups.flatMap((versions, group) =>
    versions
      .split(' ')
      .filter(Boolean)
      .map((version) => ({ range, version, plugin: group === 0, app: group < 2 })),
  ),
);

const pin = (platform) => ({ url: 'a.zip', sha256: 'a'.repeat(64), platform });
const v = (version, fields) => ({ version, permissions: [], packages: [pin()], ...fields });
const needs = (version, dependencies) => v(version, { dependencies });
const yanked = (version) => v(version, { yanked: { reason: 'Slow.' } });
const has = (id, version, fields) => ({ id, version, ...fields });
const [BETAS, THREE] = [
  [v('1.0.0'), v('2.0.0-beta.1'), v('2.0.0-beta.2')],
  [v('1.0.0'), v('1.1.0'), v('2.0.0')],
];
const BOUNDED = [
  v('1.0.0'),
  v('2.0.0', { min_core_version: '3.0.0', max_core_version: '3.22.*' }),
  v('3.0.0', { host_version: '>=4.1' }),
];
const BUILDS = [
  v('1.0.0'),
  v('2.0.0', { packages: [pin('linux')] }),
  v('3.0.0', { packages: [pin('linux-x64')] }),
  v('4.0.0', { packages: [] }),
];

/** The name, the plugins, the request for `a`, and what is chosen. */
const CHOICES = [
  ['the highest that is not yanked', { a: [v('1.9.0'), v('1.10.0'), yanked('2.0.0')] }, {}, 'a@1.10.0'],
  ['nothing but yanked versions', { a: [yanked('1.0.0')] }, { range: '1.0.0' }, ''],
  ['a range', { a: THREE }, { range: '^1' }, 'a@1.1.0'],
  ['no prerelease unasked', { a: BETAS }, {}, 'a@1.0.0'],
  ['a prerelease that the range names', { a: BETAS }, { range: '^2.0.0-beta.1' }, 'a@2.0.0-beta.2'],
  ['a prerelease after a prerelease', { a: BETAS }, { installed: [has('a', '2.0.0-beta.1')] }, 'a@2.0.0-beta.2'],
  ['latest leaves a prerelease', { a: BETAS }, { range: 'latest', installed: [has('a', '2.0.0-beta.1')] }, 'a@1.0.0'],
  ['a prerelease where there is nothing else', { a: [yanked('1.0.0'), v('2.0.0-beta.1')] }, {}, 'a@2.0.0-beta.1'],
  [
    'no prerelease because the release does not fit',
    { a: [v('1.0.0', { min_core_version: '9.0.0' }), v('2.0.0-a')] },
    { host_version: '1.0.0' },
    '',
  ],
  ['an app of no known version', { a: BOUNDED }, {}, 'a@3.0.0'],
  ['a highest app version takes in its patches', { a: BOUNDED }, { host_version: '3.22.5' }, 'a@2.0.0'],
  ['an app past the highest version', { a: BOUNDED }, { host_version: '3.23.0' }, 'a@1.0.0'],
  ['a beta of the app within a range', { a: BOUNDED }, { host_version: '4.1.0-beta' }, 'a@3.0.0'],
  ['a beta of the app is below its release', { a: BOUNDED }, { host_version: '3.0.0-beta' }, 'a@1.0.0'],
  ['a package for the processor', { a: BUILDS }, { platform: 'linux-x64' }, 'a@3.0.0'],
  ['a package for the system', { a: BUILDS }, { platform: 'linux-arm64' }, 'a@2.0.0'],
  ['a package for all', { a: BUILDS }, { platform: 'macos-arm64' }, 'a@1.0.0'],
  ['a dependency that is not listed', { a: [v('1.0.0'), needs('2.0.0', { gone: '*' })] }, {}, 'a@1.0.0'],
  ['a dependency that is yanked', { a: [needs('1.0.0', { b: '*' })], b: [yanked('1.0.0')] }, {}, ''],
  ['a dependency takes no prerelease unnamed', { a: [needs('1.0.0', { b: '*' })], b: [v('1.0.0-a')] }, {}, ''],
  [
    'a dependency takes a prerelease that is named',
    { a: [needs('1.0.0', { b: '>=2.0.0-beta.1' })], b: BETAS },
    {},
    'a@1.0.0 b@2.0.0-beta.2',
  ],
  [
    'two ranges on one dependency',
    { a: [needs('1.0.0', { b: '*', c: '*' })], b: THREE, c: [needs('1.0.0', { b: '^1' })] },
    {},
    'a@1.0.0 b@1.1.0 c@1.0.0',
  ],
  [
    'the earlier id gets the higher version',
    {
      a: [needs('1.0.0', { c: '*', b: '*' })],
      b: [v('1.0.0'), needs('2.0.0', { d: '^1' })],
      c: [v('1.0.0'), needs('2.0.0', { d: '^2' })],
      d: THREE,
    },
    {},
    'a@1.0.0 b@2.0.0 c@1.0.0 d@1.1.0',
  ],
  ['a cycle', { a: [v('1.0.0'), needs('2.0.0', { b: '*' })], b: [needs('1.0.0', { a: '*' })] }, {}, 'a@1.0.0'],
  [
    'an installed dependency stays',
    { a: [needs('1.0.0', { b: '*' })], b: THREE },
    { installed: [has('b', '1.1.0')] },
    'a@1.0.0 b@1.1.0',
  ],
  [
    'a dependency is not downgraded',
    { a: [needs('1.0.0', { b: '^1' })], b: THREE },
    { installed: [has('b', '2.0.0')] },
    '',
  ],
  [
    'unless it is yanked',
    { a: [needs('1.0.0', { b: '*' })], b: [v('1.0.0'), yanked('2.0.0')] },
    { installed: [has('b', '2.0.0')] },
    'a@1.0.0 b@1.0.0',
  ],
  [
    'an installed dependant is not broken',
    { a: THREE },
    { installed: [has('z', '1.0.0', { dependencies: { a: '^1' } })] },
    'a@1.1.0',
  ],
  ['a pin', { a: THREE }, { installed: [has('a', '1.0.0', { pin: '^1' })] }, 'a@1.1.0'],
  ['a skipped version', { a: THREE }, { installed: [has('a', '1.0.0', { skip: ['2.0.0'] })] }, 'a@1.1.0'],
  [
    'a skipped version that is named',
    { a: THREE },
    { range: '2.0.0', installed: [has('a', '1.0.0', { skip: ['2.0.0'] })] },
    'a@2.0.0',
  ],
];

export const choices = CHOICES.map(([name, plugins, request, chosen]) => ({
  name,
  plugins,
  request: { id: 'a', ...request },
  expect: chosen === '' ? 'no-match' : Object.fromEntries(chosen.split(' ').map((each) => each.split('@'))),
}));
