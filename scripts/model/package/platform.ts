const word = (alternatives: string): RegExp => new RegExp(`(?<![a-z0-9])(${alternatives})(?![a-z0-9])`, 'g');

const SYSTEMS: [string, RegExp][] = [
  ['linux', word('(linux|lnx|lin)(32|64)?|ubuntu\\d*|debian\\d*|fedora|appimage|raspbian|rpi')],
  ['macos', word('darwin|(mac([-_ ]?os[-_ ]?x?)?|osx)(64|1\\d)?|apple(?![-_]darwin)|macintosh')],
  ['windows', word('(windows|win)(7|8|10|11|32|64)?|w32|w64|mingw(32|64)?|msvc')],
];
const OTHER_SYSTEMS = word('(free|open|net)bsd|dragonfly|solaris|illumos|aix|android(eabi)?|ios|wasi|wasm(32)?');

/** In order: each match is removed before the next is tried, so that `x86_64` is not also `x86`. */
const ARCHITECTURES: [string, RegExp][] = [
  ['arm64', word('arm[-_]?64(v8|e)?|aarch[-_]?64|armv8')],
  ['ppc64le', word('(ppc|powerpc)64(le|el)')],
  ['ppc64', word('(ppc|powerpc)64')],
  ['x64', word('x86[-_]64|amd64(v[1-4])?|x64|(win|windows|w|linux|lnx|lin)64')],
  ['x86', word('x86|ia32|i[3-6]86|(?<![\\d]\\.)386|linux32')],
  ['arm', word('arm(v[5-7][a-z]*|hf|el|32)?')],
  ['s390x', word('s390x')],
  ['riscv64', word('riscv64(gc)?')],
  ['loong64', word('loong(arch)?64')],
];

export type PlatformReading =
  /** The name mentions no system: the package may be for all of them. */
  | { kind: 'none' }
  /** The name is for a system that the registry does not list. */
  | { kind: 'other' }
  /** `likely` is empty where the name does not even say which system. */
  | { kind: 'unsettled'; likely: string[] }
  | { kind: 'settled'; platforms: string[] };

/** In lower case, without the plugin's own name in front, so that `mac-tools.zip` is not for macOS. */
export function withoutOwnName(assetName: string, ownNames: readonly string[]): string {
  // NotesWin64.zip
  const name = assetName.replace(/(?<=[a-z0-9])(Win(dows)?|Mac(OS)?|Linux|OSX)(?![a-z])/g, '-$1').toLowerCase();
  const lengths = ownNames.map((own) => {
    const words = own.toLowerCase().match(/[a-z0-9]+/g) ?? [];
    return new RegExp(`^${words.join('[-_. ]?')}(?![a-z0-9])`).exec(name)?.[0].length ?? 0;
  });
  return name.slice(Math.max(0, ...lengths));
}

const SYSTEM_WORDS = 'windows|win|linux|lnx|macosx?|mac|osx|darwin|apple';
const GLUED_WORDS =
  'x86|x64|amd64|arm64|aarch64|(?:32|64)bit|universal|intel|silicon|vst[23]?|au|aax|clap|lv2|setup|installer|portable';

/** Parts words that were run together, as in `winx64`, `1.0win` and `MacUniversal`. */
const unglued = (name: string): string =>
  name
    .replace(/(?<![a-z])(many|musl)linux\d*/g, 'linux')
    .replace(new RegExp(`(?<![a-z])(${SYSTEM_WORDS})(32|64)??(${GLUED_WORDS})(?![a-z])`, 'g'), '$1$2-$3')
    .replace(new RegExp(`(?<=\\d\\.\\d+)(${SYSTEM_WORDS})(?![a-z])`, 'g'), '-$1')
    .replace(/(x86|arm)[-_ ]64[-_ ]?bit/g, '$1_64');

const TOOLCHAIN = word('unknown|pc|gnu|musl|gnueabihf|apple|universal2?|all|intel|silicon|(32|64)[-_ ]?bit');

/** What is left of a name without any word for a platform. One plugin's builds have it in common. */
export const withoutPlatform = (name: string): string =>
  [...ARCHITECTURES, ...SYSTEMS]
    .map(([, pattern]) => pattern)
    .concat(TOOLCHAIN)
    .reduce((rest, pattern) => rest.replace(pattern, ' '), unglued(name));

/** What authors nearly always mean by a name that leaves the processor out, or names one that the system cannot have. */
function likelyProcessors(system: string, name: string, named: readonly string[]): string[] {
  const says = (words: string): boolean => name.search(word(words)) >= 0;
  if (system !== 'macos')
    return named.length > 0
      ? [...named]
      : says('win32|w32|32[-_ ]?bit')
        ? ['x86']
        : says('rpi|raspbian')
          ? ['arm64']
          : ['x64'];
  const isIntel = named.includes('x86') || named.includes('x64') || says('intel');
  const isArm = named.includes('arm') || named.includes('arm64') || says('silicon|m[1-4]');
  return isIntel === isArm ? ['x64', 'arm64'] : [isIntel ? 'x64' : 'arm64'];
}

/** Reads a platform from an asset's name. */
export function readPlatform(assetName: string, ownNames: readonly string[] = []): PlatformReading {
  const whole = unglued(withoutOwnName(assetName, ownNames));
  let name = whole;
  if (name.search(OTHER_SYSTEMS) >= 0) return { kind: 'other' };
  const systems = SYSTEMS.filter(([, pattern]) => name.search(pattern) >= 0).map(([system]) => system);
  const architectures: string[] = [];
  for (const [architecture, pattern] of ARCHITECTURES) {
    if (name.search(pattern) >= 0) architectures.push(architecture);
    name = name.replace(pattern, ' ');
  }
  const [system] = systems;
  if (system === undefined) return architectures.length > 0 ? { kind: 'unsettled', likely: [] } : { kind: 'none' };
  if (
    systems.length === 1 &&
    system === 'macos' &&
    architectures.length === 0 &&
    name.search(word('universal2?|all')) >= 0
  )
    return { kind: 'settled', platforms: ['macos-x64', 'macos-arm64'] };
  // No Mac runs 32-bit code, so the author meant something that the name does not say.
  const isPossible = system !== 'macos' || ['x64', 'arm64'].includes(architectures[0] ?? '');
  if (systems.length === 1 && architectures.length === 1 && isPossible)
    return { kind: 'settled', platforms: [`${system}-${architectures.join()}`] };
  return {
    kind: 'unsettled',
    likely: systems.flatMap((each) =>
      likelyProcessors(each, whole, architectures).map((processor) => `${each}-${processor}`),
    ),
  };
}

/** As a pin writes one: a system, with or without a processor. */
export const isPlatform = (text: string | undefined): boolean =>
  SYSTEMS.some(([system]) => text === system || ARCHITECTURES.some(([processor]) => text === `${system}-${processor}`));
