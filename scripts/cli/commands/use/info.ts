import type { PublishedVersion } from '../../../model/published/v1.js';
import { describeHostBounds, fitsHost } from '../../../model/version/host-bounds.js';
import { isVersion } from '../../../model/version/version.js';
import type { CommandSpec } from '../../command.js';
import { accessOptions, type ClientFlags, ENVIRONMENT_OPTIONS, suggesting, withClient } from '../../registry-client.js';

function versionLine(each: PublishedVersion, hostVersion: string | undefined): string {
  const { version, permissions, packages, yanked, published_at: time } = each;
  const bounds = describeHostBounds(each);
  const notes = [
    time?.slice(0, 10),
    `permissions: ${permissions.join(', ') || 'none'}`,
    bounds && `app ${bounds}${isVersion(hostVersion) && !fitsHost(each, hostVersion) ? ' (does not fit)' : ''}`,
    packages.flatMap(({ platform }) => platform ?? []).join(', '),
    packages.length === 0 && 'not pinned',
    yanked && `${yanked.security ? 'WITHDRAWN FOR SECURITY' : 'yanked'}: ${yanked.reason}`,
  ];
  return `  ${[version, ...notes].filter(Boolean).join('  ')}`;
}

export const command: CommandSpec<ClientFlags> = {
  usage: '<id>',
  summary: 'show a published plugin and its versions',
  options: [...accessOptions(), ...ENVIRONMENT_OPTIONS],
  run: (context, [id = ''], flags) =>
    withClient(context, flags, async (client, diagnostics) => {
      const plugin = await suggesting(client, id, diagnostics, client.get(id));
      const { name, author, description, repository, verified, deprecated, latest, versions } = plugin;
      const lines = [
        `${name}, by ${author}${verified ? ' (verified)' : ''}`,
        ...(deprecated
          ? [`Deprecated: ${deprecated.reason}${deprecated.replaced_by ? ` Use ${deprecated.replaced_by}.` : ''}`]
          : []),
        description,
        repository,
        `Latest: ${latest ?? 'none; every version is yanked'}`,
        ...versions.toReversed().map((each) => versionLine(each, flags.hostVersion)),
      ];
      return { data: { plugin }, lines };
    }),
};
