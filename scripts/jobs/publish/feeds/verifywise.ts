import { toJsonFile } from '../../../util/plain-data.js';
import type { FeedWriter, Offered } from './feed.js';

const loosePath = (id: string, version: string): string => `packages/${id}/${version}`;

function record({ id, summary, latest: { entry, version } }: Offered): object {
  const { iconFile, ...extra } = entry.extra ?? {};
  const pluginPath = loosePath(id, version);
  const defaults = {
    displayName: entry.name,
    isPublished: true,
    requiresConfiguration: false,
    installationType: 'standard',
    features: [],
    entryPoint: 'index.ts',
  };
  // These follow `extra`, so that a contributor cannot mark a plugin official or point it at other code from there.
  const fromEntry = {
    key: id,
    name: entry.name,
    description: entry.description,
    version,
    author: entry.author,
    category: summary.category,
    iconUrl: typeof iconFile === 'string' ? `${pluginPath}/${iconFile}` : entry.icon,
    isOfficial: summary.verified,
    // The app searches tags without checking that they are there.
    tags: summary.tags,
    pluginPath,
  };
  return { ...fromEntry, ...defaults, ...extra, ...fromEntry };
}

export const verifyWiseFeed: FeedWriter = {
  *looseFiles({ entry: { id, extra }, version }, files, isLatest) {
    for (const [name, { bytes = '' }] of files) {
      yield [`${loosePath(id, version)}/${name}`, bytes];
      // The app looks for an interface bundle at this fixed place, whatever pluginPath says.
      if (isLatest && /^ui\/dist\/[^/]+$/.test(name)) yield [`plugins/${id}/${name}`, bytes];
    }
    // It also fails to load a plugin that has no package.json.
    if (!files.has('package.json'))
      yield [
        `${loosePath(id, version)}/package.json`,
        toJsonFile({ name: id, version, dependencies: extra?.dependencies ?? {} }),
      ];
  },
  write(plugins, { categories }) {
    const needsOther =
      plugins.some(({ summary }) => summary.category === 'other') && !categories.some(({ id }) => id === 'other');
    return {
      version: '1.0.0',
      plugins: plugins.map(record),
      categories: needsOther ? [...categories, { id: 'other', name: 'Other', description: '' }] : categories,
    };
  },
};
