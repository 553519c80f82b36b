import type { Entry } from '../../model/plugin/entry.js';
import { cargoToRange } from '../../model/version/cargo-range.js';
import { refusal } from '../../util/findings/finding.js';
import { withoutUndefined } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';
import type { Importer } from './importer.js';

const toCount = (value: unknown): number => (Number.isSafeInteger(value) && Number(value) > 0 ? Number(value) : 0);

function described({
  id,
  name,
  author,
  description,
  repo,
  tags,
  funding_url: funding,
  ...rest
}: Record<string, unknown>): [object, Record<string, unknown>] {
  return [{ id, name, author, repository: repo, description, tags, funding_url: funding ?? undefined }, rest];
}

export const dotXFeedImporter: Importer = {
  name: "Dot X's marketplace-registry.json",
  feed: 'marketplace-registry.json',
  host: 'dot-x',
  recognises: (record) => 'package_integrity_hash' in record,
  convert(record) {
    const [
      fields,
      {
        version,
        dotxVersion,
        package_url: url,
        package_format: format,
        package_integrity_hash: hash,
        package_size: size,
        approved_permissions: permissions,
        likes,
        downloads,
        ...rest
      },
    ] = described(record);
    const sha256 = typeof hash === 'string' ? /^sha256-([0-9a-f]{64})$/i.exec(hash)?.[1] : undefined;
    if (!sha256)
      throw refusal(
        'field-invalid',
        `"package_integrity_hash" is ${quote(hash)}.`,
        'It should be "sha256-" and 64 hex digits.',
      );
    const range = typeof dotxVersion === 'string' ? cargoToRange(dotxVersion) : undefined;
    if (dotxVersion !== undefined && dotxVersion !== null && range === undefined)
      throw refusal(
        'field-invalid',
        `"dotxVersion" is ${quote(dotxVersion)}, which Dot X cannot read.`,
        'Join comparators with commas, and do not use "||".',
      );
    const entry = {
      ...fields,
      latest_version: version,
      host_version: range,
      permissions,
      packages: [{ url, sha256, size }],
      extra: range === undefined ? undefined : { dotxVersion },
    };
    return {
      entry: withoutUndefined(entry) as Entry,
      counts: { likes: toCount(likes), downloads: toCount(downloads) },
      dropped: [...Object.keys(rest), ...(format === 'zip' || format === undefined ? [] : ['package_format'])],
    };
  },
};

export const dotXSourceImporter: Importer = {
  name: "Dot X's plugins-source.json",
  feed: 'marketplace-registry.json',
  host: 'dot-x',
  recognises: (record) =>
    /^https:\/\//.test(String(record.repo)) && 'id' in record && 'name' in record && !('version' in record),
  convert(record) {
    const [fields, rest] = described(record);
    return { entry: withoutUndefined(fields) as Entry, fromRelease: true, dropped: Object.keys(rest) };
  },
};
