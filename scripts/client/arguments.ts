/** Checks of what a caller passes. */
import { isRange } from '../model/version/range.js';
import { isVersionIn, type Numbering } from '../model/version/version.js';
import { RegistryError } from './errors.js';
import type { Situation } from './resolve/options.js';

export function expect(isRight: boolean, message: string): void {
  if (!isRight) throw new RegistryError('invalid-argument', message);
}

export const checkRange = (range: string | undefined): void =>
  expect(range === undefined || range === 'latest' || isRange(range), `${String(range)} is not a semver range.`);

export function checkSituation({ hostVersion, installed, foreign }: Situation, numbering: Numbering | undefined): void {
  expect(
    hostVersion === undefined || isVersionIn(numbering, hostVersion),
    `The host version ${String(hostVersion)} is not ${numbering ? 'a version' : 'three numbers'}, such as 1.5.0.`,
  );
  for (const { id, version, pin } of installed) {
    expect(
      isVersionIn(foreign?.has(id) ? 'numbers' : numbering, version),
      `The installed version of ${id} is not a version.`,
    );
    checkRange(pin);
  }
}

/** The folder that holds `v1/`, with a slash at its end. `fetch` cannot read files, so that takes one of the caller's. */
export function baseUrlOf(address: string, readsFiles: boolean): string {
  try {
    const { protocol, host, pathname } = new URL(address);
    // People paste the address of a feed, or of a page.
    const path = pathname.replace(/(\/v1|\/\.[\w-]+)?\/[^/]+\.(json|jws|xml|html)$/, '').replace(/\/?$/, '/');
    if (/^https?:$/.test(protocol) || (readsFiles && protocol === 'file:')) return `${protocol}//${host}${path}`;
  } catch {
    // Reported below.
  }
  throw new RegistryError('invalid-argument', `${address} is not an http or https URL.`);
}
