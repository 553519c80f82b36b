/** Gets a package from whichever address gives the approved bytes. */
import { addressInMirror } from '../model/published/mirror.js';
import type { PublishedPackage } from '../model/published/v1.js';
import { isStringList } from '../util/plain-data.js';
import { RegistryError } from './errors.js';
import type { Session } from './session.js';
import { fetchChunks, wait } from './transport.js';

export interface DownloadOptions {
  onProgress?: (received: number, total: number | undefined) => void;
  signal?: AbortSignal;
}

/** Takes all of one attempt's bytes, in place of any earlier attempt's, and returns their SHA-256 in hex. */
export type Save = (chunks: AsyncIterable<Uint8Array>) => Promise<string>;

const ROUNDS = 3;
const MOST_OTHER_ADDRESSES = 8;

/** A registry may name files only inside its own folder. */
function locate(address: string, base: string): URL | undefined {
  try {
    const url = new URL(address, base);
    return /^https?:$/.test(url.protocol) || url.href.startsWith(base) ? url : undefined;
  } catch {
    return undefined;
  }
}

async function addressesOf(pin: PublishedPackage, session: Session, signal?: AbortSignal): Promise<URL[]> {
  const local = addressInMirror(pin);
  const isMirrored = local !== pin.url && (await session.mirrorMark(signal));
  const { url: base } = session.connection;
  const others = isStringList(pin.other_urls) ? pin.other_urls.slice(0, MOST_OTHER_ADDRESSES) : [];
  const addresses = [...(isMirrored ? [local] : []), pin.url, ...others].flatMap((each) => locate(each, base) ?? []);
  if (addresses.length > 0) return addresses;
  throw new RegistryError('invalid-argument', `${pin.url} is not an http or https URL.`);
}

export async function download(
  session: Session,
  pin: PublishedPackage,
  save: Save,
  { onProgress, signal }: DownloadOptions,
): Promise<void> {
  const { fetch: send, url: base, headers, maxPackageBytes, retryDelayMs } = session.connection;
  const { sha256, size } = pin;
  if (pin.files)
    throw new RegistryError('invalid-argument', 'This package is several files. Download each of `package.files`.');
  if ((size ?? 0) > maxPackageBytes)
    throw new RegistryError('too-large', `${pin.url} has ${size ?? 0} bytes, and the cap is ${maxPackageBytes}.`);
  const faults = new Map<URL, RegistryError>();

  async function attempt(target: URL, patienceMs: number | undefined): Promise<'done' | 'try-again' | 'hopeless'> {
    let received = 0;
    async function* counted(): AsyncIterable<Uint8Array> {
      const ownHeaders = target.origin === new URL(base).origin ? headers : undefined;
      const transfer = { maxBytes: size ?? maxPackageBytes, headers: ownHeaders, patienceMs, signal };
      for await (const chunk of fetchChunks(send, target.href, transfer)) {
        received += chunk.length;
        onProgress?.(received, size);
        yield chunk;
      }
    }
    const mismatch = new RegistryError('integrity', `${target.href} does not match the approved hash.`);
    try {
      if ((await save(counted())) === sha256) return 'done';
      faults.set(target, mismatch);
      // With no length of its own, a cut transfer looks like a short file.
      return received < (size ?? Infinity) ? 'try-again' : 'hopeless';
    } catch (error) {
      if (!(error instanceof RegistryError)) throw error;
      faults.set(target, error.code === 'too-large' && size !== undefined ? mismatch : error);
      return error.code === 'network' ? 'try-again' : 'hopeless';
    }
  }

  const left = new Set(await addressesOf(pin, session, signal));
  for (let round = 0; round < ROUNDS && left.size > 0; round++) {
    if (round > 0) await wait(retryDelayMs * round, signal);
    for (const target of left) {
      // A slow address gets its full time only once the others have had their turn.
      const outcome = await attempt(
        target,
        round === 0 && left.size > 1 ? Math.max(500, 10 * retryDelayMs) : undefined,
      );
      if (outcome === 'done') return;
      if (outcome === 'hopeless') left.delete(target);
    }
  }
  const all = [...faults.values()];
  const worst = all.find(({ code }) => code === 'network') ?? all.find(({ code }) => code !== 'not-found');
  throw new RegistryError(worst?.code ?? 'not-found', all.map(({ message }) => message).join(' '), { cause: worst });
}
