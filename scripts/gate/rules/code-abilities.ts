/** Code: an update that newly does more, or that can no longer be read, waits for a person. It never fails. */
import type { HostProfile } from '../../model/generated/host.js';
import {
  codeGains,
  type CodeReading,
  coversDomain,
  describeAbility,
  domainIn,
  type Sighting,
} from '../../model/package/abilities.js';
import { isPinned } from '../../model/plugin/plugin.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { groupBy } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';
import { eachVersion, isUnknown, keyOf, openedPackages, type PackageFacts, type PluginFacts } from '../case.js';
import { type Step, stepsUpTo } from '../install-steps.js';
import { getsPackages } from '../plugin-change.js';
import { servedOn } from './permissions-and-reach.js';

const MOST_NAMED = 5;

type Read = Pick<PackageFacts, 'platform' | 'code'>;

/**
 * What any of the packages gains over those that its platform had. A new platform is compared with them all.
 * @param permissions Those that the version lists. If they are new, that is held by itself.
 */
export function gainsOver(
  before: readonly Read[],
  after: readonly Read[],
  permissions: readonly string[],
  host: HostProfile,
): Pick<CodeReading, 'found' | 'unread'> {
  const gains = after.flatMap(({ platform, code }) => {
    const served = servedOn(platform, before);
    return code
      ? codeGains(
          (served.length > 0 ? served : before).flatMap((each) => each.code ?? []),
          code,
        )
      : [];
  });
  const found = gains
    .flatMap((each) => each.found)
    .filter(({ ability }) => !coversDomain(permissions, domainIn(ability) ?? ' ', host));
  return {
    found: [...groupBy(found, ({ ability }) => ability).values()].flatMap((same) => same[0] ?? []),
    unread: [
      ...groupBy(
        gains.flatMap((each) => each.unread),
        ({ file }) => file,
      ).values(),
    ].flatMap((same) => same[0] ?? []),
  };
}

function listed(parts: readonly string[]): string {
  const more = parts.length > MOST_NAMED ? `, and ${parts.length - MOST_NAMED} more` : '';
  return parts.slice(0, MOST_NAMED).join(', ') + more;
}

const placed = (what: string, { file, line, column }: Sighting): string =>
  `${what} at ${quote(`${file}:${line}:${column}`)}`;

function findingsAt(step: Step, facts: PluginFacts): Finding[] {
  const { from, to } = step;
  // An unpinned version's release can be swapped at will, so what it holds today was never approved.
  const earlier = from && isPinned(from) ? facts.packages.get(keyOf(from)) : [];
  const { found, unread } = gainsOver(
    Array.isArray(earlier) ? earlier : [],
    openedPackages(facts, to),
    to.entry.permissions ?? [],
    facts.settings.host,
  );
  const doubt = isUnknown(earlier) ? ` The earlier one could not be read: ${earlier.unknown}` : '';
  const abilities = found
    .filter(({ ability }) => !domainIn(ability))
    .map((each) => placed(`${quote(each.ability)} (${describeAbility(each.ability)})`, each));
  const domains = found
    .filter(({ ability }) => domainIn(ability))
    .map((each) => placed(quote(domainIn(each.ability)), each));
  const files = unread.map(({ file, why }) => `${quote(file)} (${why})`);
  const [subject, place] = [`The code of ${to.version}`, { file: to.file }];
  const than = from && isPinned(from) ? from.version : 'any approved version below it';
  return [
    abilities.length > 0 &&
      finding(
        'ability-gained',
        `${subject} does more than that of ${than}: ${listed(abilities)}.${doubt}`,
        'Read the code there. Merge only if the plugin has a good reason to do this.',
        place,
      ),
    domains.length > 0 &&
      finding(
        'host-gained',
        `${subject} names domains that ${than} did not: ${listed(domains)}.${doubt}`,
        'Check what is sent there, or fetched from there.',
        place,
      ),
    files.length > 0 &&
      finding(
        'code-not-read',
        `${to.version} has new or changed code that was not read: ${listed(files)}.${doubt}`,
        'Nothing is known of what it does. Read it, or check where it comes from.',
        place,
      ),
  ].filter((each) => each !== false);
}

export const codeReach = eachVersion(({ version, change, facts }) => {
  // A new plugin waits anyway, and the report maps its code.
  if (facts.settings.codeCheck !== 'hold' || !change.before || !getsPackages(change, version)) return [];
  const findings = stepsUpTo(change, version).flatMap((step) => findingsAt(step, facts));
  return [...groupBy(findings, ({ code }) => code).values()].flatMap((same) => same[0] ?? []);
});
