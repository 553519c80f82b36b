import { newestOf, type Plugin } from '../../model/plugin/plugin.js';
import { type Finding, finding } from '../../util/findings/finding.js';

/** Only of the highest version, since a new one takes its place. */
export function checkMaintainerIds(plugin: Plugin): Finding[] {
  const { entry, file } = newestOf(plugin);
  return (entry.maintainers ?? []).flatMap(({ login, id }, index) =>
    id === undefined
      ? finding(
          'maintainer-without-id',
          `The maintainer ${login} has no "id", so whoever takes that login next could change "${plugin.id}".`,
          `Add the "id" that https://api.github.com/users/${login} shows. \`plugdex add\` does so for the next version.`,
          { file, at: ['maintainers', index] },
        )
      : [],
  );
}
