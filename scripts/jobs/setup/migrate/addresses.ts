/** Where released apps may fetch the old feed. Pure. */
import { posix } from 'node:path';
import { feedPaths, feedsOf, type Settings, TRACKED_FEED } from '../../../model/config/settings.js';
import type { ConfigFile } from '../../../model/generated/config.js';
import { decodePart } from '../../../model/plugin/repository.js';
import { whyNoCopyAt } from '../../../registry/checks/old-addresses.js';
import { type Finding, finding } from '../../../util/findings/finding.js';
import { groupBy, unique } from '../../../util/plain-data.js';
import { sitePathOf } from '../../publish/index.js';
import type { OldSource } from './old-source.js';

const NEW_ADDRESS = 'Release your app with the new address. Until then, those apps hear of no yank.';

/** The feed of the host that takes an old file's place. */
export function successorOf({ feed }: OldSource, { host }: Settings): string {
  const feeds = feedPaths(host);
  return feeds.find((each) => posix.basename(each) === posix.basename(feed.path)) ?? feeds[0] ?? TRACKED_FEED;
}

/** The paths below the registry's address that the README gives for a file of that name. */
function advertised(readme: string, name: string, url: string | undefined): string[] {
  const addresses = url === undefined ? [] : (readme.match(/https?:\/\/[^\s"'`<>()[\]]+\w/g) ?? []);
  return addresses
    .filter((each) => each.toLowerCase().startsWith(url?.toLowerCase() ?? '') && each.endsWith(`/${name}`))
    .map((each) => each.slice(url?.length));
}

/** Nothing says for sure which folder Pages served, so the feed goes to each place that it could have had. */
export function oldAddressesOf(
  source: OldSource,
  readme: string,
  settings: Settings,
): { addresses: NonNullable<ConfigFile['old_addresses']>; findings: Finding[] } {
  const feed = successorOf(source, settings);
  const lost = (file: string, why: string): Finding =>
    finding('address-not-kept', `This file is not kept current, because ${why}.`, NEW_ADDRESS, { file });
  const findings = source.others.map(({ path }) =>
    lost(path, `${source.feed.path} is taken as the feed, and this one differs`),
  );
  if (source.feed.profile.latest_release) return { addresses: {}, findings };
  // Such an app reads further files from beside the feed, and only the site has those.
  const isAlone = feedsOf(settings.host).every(({ git, record }) => git === undefined && record !== undefined);
  const isGit = feedsOf(settings.host).some(({ git }) => git === feed);
  if (!isAlone && source.place === 'repository')
    findings.push(
      lost(source.feed.path, `${settings.host.title} also reads other files beside it, which only the site has`),
    );

  const inRepository = source.place === 'repository' && isAlone ? source.copies : [];
  const served = source.copies.flatMap((path) =>
    source.place === 'site'
      ? [path]
      : [path, path.replace(/^[^./][^/]*\//, '')].filter((each) => !each.startsWith('dist/')),
  );
  const inSite = unique([...served, ...advertised(readme, posix.basename(source.feed.path), settings.url)]).filter(
    (path) => path !== feed && !isGit && (isAlone || !path.includes('/')),
  );
  const usable = (place: 'repository' | 'site', paths: string[]): Record<string, string> | undefined => {
    const kept = paths.filter((path) => {
      const why = whyNoCopyAt(place, path, feed, settings);
      if (why) findings.push(lost(path, `in the ${place}, ${why}`));
      return !why;
    });
    return kept.length > 0 ? Object.fromEntries(kept.map((path) => [path, feed])) : undefined;
  };
  return { addresses: { repository: usable('repository', inRepository), site: usable('site', inSite) }, findings };
}

/** The packages that lie in this repository, and whose addresses would stop working. */
export function strandedPackages(
  addresses: readonly string[],
  moved: readonly string[],
  paths: readonly string[],
  settings: Settings,
): Finding[] {
  const byName = groupBy(paths, (path) => posix.basename(path));
  const stranded = addresses.flatMap((address) => {
    const { hostname, pathname } = new URL(address);
    const file = byName.get(posix.basename(decodePart(pathname)))?.[0];
    if (!file || sitePathOf(address, settings)) return [];
    // Any other server may be a domain in front of the old site.
    const isRaw = /(^|\.)(github|githubusercontent)\.com$|^cdn\.jsdelivr\.net$/.test(hostname);
    const isMoved =
      decodePart(pathname).endsWith(`/${file}`) && moved.some((path) => `${file}/`.startsWith(`${path}/`));
    return isRaw && !isMoved ? [] : [{ address, file, isRaw }];
  });
  return [...groupBy(stranded, ({ isRaw }) => isRaw).values()].flatMap(([first, ...more]): Finding[] => {
    if (!first) return [];
    const what = `The feed gives this file${more.length > 0 ? `, and ${more.length} more,` : ''} as ${first.address}`;
    const [why, hint] = first.isRaw
      ? [
          'Plugdex needs that folder, so the address would die',
          'Move the packages to another folder, rebuild the old feed, and commit that first.',
        ]
      : [
          'the new site will not serve it there',
          'If that server is this Pages site, start again with its address as --url.',
        ];
    const found = finding('address-not-kept', `${what}, and ${why}.`, hint, { file: first.file });
    return [first.isRaw ? { ...found, severity: 'error' } : found];
  });
}
