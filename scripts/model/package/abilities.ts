/** What a package's code was found to do. It is a reading, and no guarantee: see docs/code-check.md. */
import { own } from '../../util/plain-data.js';
import type { HostProfile } from '../generated/host.js';

export const ABILITIES: Record<string, string> = {
  net: 'uses the network',
  read: 'reads files',
  write: 'changes files',
  run: 'starts programs',
  env: 'reads environment variables',
  ffi: 'loads native code',
  clipboard: 'uses the clipboard',
  eval: 'makes or loads code at run time',
  wasm: 'runs WebAssembly',
  install: 'has an install script',
};

/** The first place where a package shows an ability. */
export interface Sighting {
  /** One of ABILITIES, a permission from the profile's `code_api`, `host:NAME`, or `import:SPECIFIER`. */
  ability: string;
  file: string;
  line: number;
  column: number;
  excerpt: string;
}

export interface UnreadFile {
  file: string;
  sha256: string;
  why: string;
  /** This app's plugins are written in it or compiled into it, so every release changes it. */
  isExpected?: boolean;
}

export interface CodeReading {
  found: Sighting[];
  unread: UnreadFile[];
  files: number;
}

export const domainIn = (ability: string): string | undefined => /^host:(.*)/.exec(ability)?.[1];

export function describeAbility(ability: string): string {
  if (/^(host|import):/.test(ability))
    return `${domainIn(ability) ? 'names' : 'fetches and runs'} ${ability.replace(/^\w+:/, '')}`;
  return own(ABILITIES, ability) ?? "uses the app's API for that";
}

/** The permissions that stand for an ability in this app. */
export const permissionsFor = (ability: string, { permissions = {} }: HostProfile): string[] =>
  Object.entries(permissions).flatMap(([name, { abilities = [name] }]) => (abilities.includes(ability) ? name : []));

/** Only a scope names a domain. A bare `net` says that the network is used, and not what for. */
export function coversDomain(permissions: readonly string[], name: string, host: HostProfile): boolean {
  return permissions.some((permission) => {
    const [, kind = '', scope = ''] = /^([^:]+):(?:\w+:\/\/)?(\[.*\]|[^:/]+)/.exec(permission.toLowerCase()) ?? [];
    const fits = scope === name || (/^\*\..+\./.test(scope) && name.endsWith(scope.slice(1)));
    return fits && ['net', ...permissionsFor('net', host)].includes(kind);
  });
}

/** Whole packages are compared, since a bundler renames its chunks. */
export function codeGains(before: readonly CodeReading[], after: CodeReading): Pick<CodeReading, 'found' | 'unread'> {
  const had = new Set(before.flatMap(({ found }) => found.map(({ ability }) => ability)));
  const seen = new Set(before.flatMap(({ unread }) => unread.map(({ sha256 }) => sha256)));
  return {
    found: after.found.filter(({ ability }) => !had.has(ability)),
    unread: after.unread.filter(({ sha256, isExpected }) => !isExpected && !seen.has(sha256)),
  };
}
