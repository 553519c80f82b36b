import type { HostProfile } from '../../model/generated/host.js';
import type { Entry } from '../../model/plugin/entry.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { missingPackageExtra, withPackageExtra } from '../../packages/package-extra.js';
import { own } from '../../util/plain-data.js';
import { quoteAll } from '../../util/text.js';
import { parseExtra } from './listing-questions.js';
import { Interview } from './questions.js';

type Opened = Parameters<typeof withPackageExtra>[1];

function withValue(entry: Entry, platform: string | undefined, key: string, value: string): Entry {
  if (!entry.packages) return { ...entry, extra: { ...entry.extra, [key]: value } };
  const packages = entry.packages.map((pin) =>
    pin.platform === platform ? { ...pin, extra: { ...pin.extra, [key]: value } } : pin,
  );
  return { ...entry, packages };
}

/** A name that is given for all packages may lie in another folder in each, and have `.exe` on Windows. */
function fileMeant(name: string, { files }: Opened[0]['inspection']): string {
  const like = [...files.keys()].filter((path) =>
    [name, `${name}.exe`].some((each) => `/${path}`.endsWith(`/${each}`)),
  );
  return !files.has(name) && like.length === 1 ? (like[0] ?? name) : name;
}

/**
 * Gives each package its own values: by the flags, else from its files, else by asking.
 * @param flags Those of `--extra`, as `KEY=VALUE`, or `KEY@PLATFORM=VALUE` for one package.
 */
export async function settlePackageExtra(
  draft: Entry,
  packages: Opened,
  listed: Plugin | undefined,
  flags: readonly string[],
  interview: Interview,
  host: HostProfile,
): Promise<Entry> {
  const given = parseExtra(flags);
  let entry = withPackageExtra(draft, packages, listed, host);
  const open = missingPackageExtra(entry, host);
  for (const { pin: { platform } = {}, inspection } of packages)
    for (const [key, { description }] of Object.entries(host.package_extra ?? {})) {
      const typed = own(given, `${key}@${platform ?? ''}`) ?? own(given, key);
      if (typed === undefined && !open.some((each) => each.key === key && each.platform === platform)) continue;
      const names = [...inspection.files.keys()];
      const value = await interview.settle(typed && fileMeant(typed, inspection), {
        flag: `extra ${key}${platform ? `@${platform}` : ''}=FILE`,
        label: `${description} The package${platform ? ` for ${platform}` : ''} has ${quoteAll(names, 8)}.`,
        check: (answer) =>
          names.includes(answer) ? undefined : `The package has no such file, but ${quoteAll(names, 8)}.`,
      });
      entry = withValue(entry, platform, key, value);
    }
  interview.finish();
  return entry;
}
