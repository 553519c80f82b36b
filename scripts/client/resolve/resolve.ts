/** Chooses a version of one plugin, with its dependencies. */
import { comparePrecedence } from '../../model/version/version.js';
import { groupBy } from '../../util/plain-data.js';
import { withFullStop } from '../../util/text.js';
import { type PassedOver, RegistryError } from '../errors.js';
import {
  type Load,
  type VersionOption,
  optionsOf,
  type Release,
  type Situation,
  staying,
  unlessUnreadable,
} from './options.js';
import { inInstallOrder, search, type Solution } from './search.js';

export interface Resolution extends Release {
  /** Everything to install, each after what it depends on. The last is the plugin that was asked for. */
  order: Release[];
  passedOver: PassedOver[];
}

export interface Request extends Situation {
  id: string;
  /** `latest` is no range, and leaves a prerelease. */
  range?: string;
}

/** The rejected versions that are newer than the chosen one, by plugin and newest first. */
export function passedOverIn({ chosen, rejected }: Solution, ids: Iterable<string>): PassedOver[] {
  const byId = groupBy(rejected, ([{ id }]) => id);
  return [...ids].flatMap((id) => {
    const taken = chosen.get(id)?.version;
    return (byId.get(id) ?? [])
      .map(([{ version }, obstacle]) => ({ id, version, ...obstacle }))
      .filter(({ version }) => taken === undefined || comparePrecedence(version, taken) > 0)
      .sort((a, b) => comparePrecedence(b.version, a.version));
  });
}

/** A dependency that is installed and fits is left as it is, and none is downgraded unless it is yanked. */
function asDependency(options: VersionOption[], present: string | undefined): VersionOption[] {
  if (present === undefined) return options;
  const same = options.filter(({ version }) => version === present);
  const message = `${present} is installed, and a dependency is never downgraded`;
  const isDowngrade = ({ version, obstacle }: VersionOption): boolean =>
    obstacle?.reason !== 'yanked' && same[0]?.obstacle?.reason !== 'yanked' && comparePrecedence(version, present) < 0;
  return [
    ...same,
    ...options
      .filter(({ version }) => version !== present)
      .map((each): VersionOption =>
        isDowngrade(each) ? { ...each, obstacle: { reason: 'dependency', message } } : each,
      ),
  ];
}

export async function resolve(request: Request, load: Load): Promise<Resolution> {
  const { id: wanted, range, installed, foreign } = request;
  const byId = new Map(installed.map((each) => [each.id, each]));
  async function optionsFor(id: string): Promise<VersionOption[]> {
    const present = byId.get(id);
    if (present && id !== wanted && foreign?.has(id)) return [staying(present, foreign.get(id))];
    const plugin = await (id === wanted ? load : unlessUnreadable(load))(id);
    if (!plugin) return [];
    if (id !== wanted) return asDependency(optionsOf(plugin, request, { present }), present?.version);
    return optionsOf(plugin, request, range === 'latest' ? { present, wantsStable: true } : { present, range });
  }

  const solution = await search({ roots: [wanted], optionsFor, installed: installed.map((each) => staying(each)) });
  const order = inInstallOrder(solution.chosen);
  const passedOver = passedOverIn(solution, new Set([wanted, ...solution.chosen.keys()]));
  const release = order.at(-1);
  if (release) return { ...release, order, passedOver };
  const telling = passedOver.find(({ reason }) => reason !== 'range' && reason !== 'prerelease') ?? passedOver[0];
  throw new RegistryError(
    'no-match',
    `No version of ${wanted} fits.${telling ? ` ${telling.version} was passed over because ${withFullStop(telling.message)}` : ''}`,
    { passedOver },
  );
}
