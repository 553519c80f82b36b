/** Keeps current what released apps fetch from where a registry was before it moved to Plugdex. */
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import type { Settings } from '../../model/config/settings.js';
import { type Pin, pinsOf } from '../../model/plugin/entry.js';
import { isWithdrawnForSecurity, type Plugin } from '../../model/plugin/plugin.js';
import { pagesUrl, repositoryName } from '../../model/plugin/repository.js';
import type { Registry } from '../../registry/read/open.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { writeFileAtomic } from '../../util/fs/atomic.js';
import { unlessMissing } from '../../util/fs/system-error.js';
import { sha256 } from '../../util/sha256.js';
import { quote } from '../../util/text.js';
import { bytesOf, type Content, type OutputWriter } from './output-writer.js';

type Files = readonly (readonly [path: string, content: Content])[];

/** A contributor chooses a pin's address, so only an archive's name is ever published, and never a page's. */
const ARCHIVE_PATH = /^([\w+-][\w.+ -]*\/)*[\w+-][\w.+ -]*\.(zip|tgz|tar|tar\.gz)$/i;
/** Apps look for a package's signature beside it. */
const SIGNATURES = ['.prov', '.sig', '.asc'];
const COUNT = /((?:download|like|vote)\w*["'>:= ]+)\d+/gi;
const OWN_TIME = /((?:last_updated|generated(?:_at)?)"?: *"?)[\d:.TZ-]+/g;

/** For comparing feeds, whose counts and own time change on every run. */
export const withoutCounts = (feed = ''): string =>
  feed.replaceAll('\r\n', '\n').replace(COUNT, '$1').replace(OWN_TIME, '$1').trim();

export const copiesOf = (addresses: Record<string, string>, feeds: Files): [string, Content][] =>
  Object.entries(addresses).flatMap(([path, feed]) =>
    feeds.filter(([name]) => name === feed).map(([, content]): [string, Content] => [path, content]),
  );

export function writeRepositoryCopies({ root, tree }: Registry, copies: Files): void {
  for (const [path, content] of copies) {
    const bytes = bytesOf(content);
    if (!tree.read(path, Infinity)?.equals(bytes)) writeFileAtomic(join(root, path), bytes);
  }
}

export const outdatedCopies = ({ tree }: Registry, copies: Files): Finding[] =>
  copies
    .filter(
      ([path, content]) =>
        withoutCounts(tree.read(path, Infinity)?.toString()) !== withoutCounts(bytesOf(content).toString()),
    )
    .map(([file]) =>
      finding(
        'feed-outdated',
        'Released apps fetch this copy of the feed, and it does not match the tree.',
        'Run `plugdex build` and commit the result. If it goes stale again, look for another workflow that writes it.',
        { file },
      ),
    );

/** Where in the site a package has to be. Undefined for one that is elsewhere. */
export function sitePathOf(address: string, { url, repository }: Settings): string | undefined {
  const own = [url, repository && pagesUrl(repositoryName(repository))];
  const top = own.find((each) => each && address.toLowerCase().startsWith(each.toLowerCase()));
  const path = top ? address.slice(top.length).replace(/%(20|2B)/gi, decodeURIComponent) : '';
  return ARCHIVE_PATH.test(path) ? path : undefined;
}

/** A version that is withdrawn for security is no longer handed out. */
export const pinsOnOwnSite = ({ versions }: Plugin, settings: Settings): Pin[] =>
  settings.oldAddresses.packages === undefined
    ? []
    : versions
        .filter((version) => !isWithdrawnForSecurity(version))
        .flatMap(({ entry }) => pinsOf(entry).filter(({ url }) => sitePathOf(url, settings)));

/** After all else, so that no pin can take the place of another file. */
export function publishOldPackages(
  { root, settings }: Registry,
  output: OutputWriter,
  pins: readonly Pin[],
): Finding[] {
  const { packages = '.' } = settings.oldAddresses;
  const read = (path: string): Buffer | undefined => {
    const real = unlessMissing(() => realpathSync(join(root, packages, path)));
    return real?.startsWith(realpathSync(root) + sep) && statSync(real).isFile() ? readFileSync(real) : undefined;
  };
  return pins.flatMap((pin) => {
    const path = sitePathOf(pin.url, settings) ?? '';
    if (output.has(path)) return [];
    const bytes = read(path);
    if (bytes && sha256(bytes) === pin.sha256) {
      output.write(path, bytes);
      for (const name of SIGNATURES.map((ending) => path + ending)) {
        const signature = read(name);
        if (signature) output.write(name, signature);
      }
      return [];
    }
    return finding(
      'package-lost',
      `The site cannot serve ${quote(path)}: the folder ${quote(packages)} has ${bytes ? 'other bytes under that name' : 'no such file'}.`,
      'Put the file back from git history, or yank its version.',
    );
  });
}
