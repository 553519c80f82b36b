import type { Entry } from '../../model/plugin/entry.js';
import { refusal } from '../../util/findings/finding.js';
import { withoutUndefined } from '../../util/plain-data.js';
import type { Importer } from './importer.js';

export const verifyWiseImporter: Importer = {
  name: "VerifyWise's plugins.json",
  feed: 'plugins.json',
  host: 'verifywise',
  needsRepository: true,
  recognises: (record) => 'key' in record && 'pluginPath' in record,
  convert(
    { key, name, author, description, version, category, tags, isOfficial, iconUrl, pluginPath, ...extra },
    repository,
  ) {
    if (typeof pluginPath !== 'string')
      throw refusal('field-missing', '"pluginPath" is missing.', "Add the path of the plugin's folder.");
    const folder = pluginPath.replace(/\/+$/, '');
    const icon = typeof iconUrl === 'string' ? iconUrl : '';
    // The folder moves, so an icon inside it is recorded by its place in the package.
    const iconFile = icon.startsWith(`${folder}/`) ? icon.slice(folder.length + 1) : undefined;
    const isAddress = /^https?:\/\//.test(icon);
    const entry = {
      id: key,
      name,
      author,
      repository,
      latest_version: version,
      description,
      category,
      verified: isOfficial,
      tags,
      icon: isAddress ? icon : undefined,
      extra: withoutUndefined({ ...extra, iconFile }),
    };
    return {
      entry: withoutUndefined(entry) as Entry,
      folder,
      dropped: icon && !iconFile && !isAddress ? ['iconUrl'] : [],
    };
  },
};
