/** Reads all of a package's code. */
import { posix } from 'node:path';
import type { HostProfile } from '../../model/generated/host.js';
import type { CodeReading, Sighting, UnreadFile } from '../../model/package/abilities.js';
import type { Contents, PackageFile } from '../../model/package/contents.js';
import { byteSize, compareText, matchesPattern } from '../../util/text.js';
import type { KeepBytes } from '../archive/contents.js';
import { type Kind, kindByName, kindOf } from './languages.js';
import { CODE_LIMITS, type CodeLimits } from './limits.js';
import type { FileOutcome } from './read-file.js';
import { ReadingThread } from './reading-thread.js';
import type { FileReading } from './sightings.js';

/** What `require` and bundlers take for data. Node runs a file of any other ending as a script. */
const DATA = /\.(json|css|s[ac]ss|less|png|jpe?g|gif|webp|avif|svg|ico|woff2?|ttf|otf|mp[34]|wav|ogg|md|ya?ml)$/i;
const MOST_REMEMBERED = 20_000;

/** Which files to keep while an archive is opened. Data cannot use up the room for code. */
export function keepForReading({ fileBytes, packageBytes }: CodeLimits = CODE_LIMITS): KeepBytes {
  const room = { code: packageBytes, other: packageBytes };
  return (path, size) => {
    const kind = kindByName(path);
    const share = kind ? 'code' : 'other';
    if ((kind && 'unread' in kind) || size > Math.min(fileBytes, room[share])) return false;
    room[share] -= size;
    return true;
  };
}

const compilesPlugins = ({ native_library: isNative = false, required_files: required = [] }: HostProfile): boolean =>
  isNative || required.some((pattern) => /\.(dll|so|dylib)$/.test(pattern));

function summarise(readings: ReadonlyMap<string, FileReading>): Sighting[] {
  const filesEscape = [...readings.values()].some((each) => each.filesEscape);
  const first = new Map<string, Sighting>();
  for (const part of filesEscape ? (['found', 'ifFilesEscape'] as const) : (['found'] as const))
    for (const [file, reading] of readings)
      for (const [ability, spot] of reading[part])
        if (!first.has(ability)) first.set(ability, { ability, file, ...spot });
  const isName = ({ ability }: Sighting): number => Number(/^(host|import):/.test(ability));
  return [...first.values()].sort((a, b) => isName(a) - isName(b) || compareText(a.ability, b.ability));
}

export class CodeReader {
  readonly #thread: ReadingThread;
  /** Most files are the same in the next version, and must then be read the same. */
  readonly #remembered = new Map<string, Promise<FileOutcome>>();

  constructor(private readonly limits: CodeLimits = CODE_LIMITS) {
    this.#thread = new ReadingThread(limits);
  }

  #outcome(
    { bytes, size, sha256 }: PackageFile,
    kind: NonNullable<Kind>,
    appApi: string,
    spent: { seconds: number; bytes: number },
  ): Promise<FileOutcome> | FileOutcome {
    const { fileBytes, packageBytes, packageSeconds } = this.limits;
    if ('unread' in kind) return { why: `it is ${kind.unread}` };
    if (size > fileBytes) return { why: `it is larger than ${byteSize(fileBytes)}` };
    if (!bytes || (spent.bytes += size) > packageBytes)
      return { why: `the package has more than ${byteSize(packageBytes)} to read` };
    const key = [sha256, kind.language, appApi].join();
    const known = this.#remembered.get(key);
    if (known) return known;
    if (spent.seconds > packageSeconds) return { why: `reading the package took more than ${packageSeconds} seconds` };
    const reading = this.#thread.read({ bytes, language: kind.language, appApi }).then(({ outcome, seconds }) => {
      spent.seconds += seconds;
      return outcome;
    });
    if (this.#remembered.size >= MOST_REMEMBERED) this.#remembered.clear();
    this.#remembered.set(key, reading);
    return reading;
  }

  /** @param entryFiles Those that the app runs, whatever their names. */
  async read(files: Contents['files'], entryFiles: readonly string[], host: HostProfile): Promise<CodeReading> {
    const pending = new Map<string, NonNullable<Kind>>();
    function enqueue(path: string, isRun: boolean): void {
      const file = files.get(path);
      const kind = file && file.size > 0 && (kindOf(path, file) ?? (isRun && { language: 'js' as const }));
      if (kind && !pending.has(path)) pending.set(path, kind);
    }
    for (const path of entryFiles) enqueue(posix.normalize(path), true);
    for (const path of [...files.keys()].sort()) enqueue(path, false);

    const [appApi, spent] = [JSON.stringify(host.code_api ?? {}), { seconds: 0, bytes: 0 }];
    const [readings, unread] = [new Map<string, FileReading>(), [] as UnreadFile[]];
    for (const [path, kind] of pending) {
      const file = files.get(path);
      if (!file) continue;
      const outcome = await this.#outcome(file, kind, appApi, spent);
      if ('why' in outcome) {
        const isExpected =
          'unread' in kind &&
          ((compilesPlugins(host) && kind.unread === 'native code') ||
            host.unread_code?.some((pattern) => matchesPattern(path, pattern)));
        unread.push({ file: path, sha256: file.sha256, why: outcome.why, ...(isExpected && { isExpected }) });
        continue;
      }
      readings.set(path, outcome);
      for (const specifier of outcome.imports) {
        const target = posix.join(
          specifier.startsWith('/') ? '.' : posix.dirname(path),
          specifier.replace(/[?#].*/, ''),
        );
        // A picture that starts like text is none.
        const isData =
          DATA.test(target) &&
          (/\.(json|s?css|sass|less|svg|md|ya?ml)$/i.test(target) || /[^\t-~]/.test(files.get(target)?.head ?? ''));
        if (!isData) enqueue(target, true);
        // A bundler would put it among the code.
        else if (target.endsWith('.json') && files.has(target) && !pending.has(target))
          pending.set(target, { language: 'json' });
      }
    }
    return { found: summarise(readings), unread, files: readings.size };
  }
}

export const sharedReader = new CodeReader();
