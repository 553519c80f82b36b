import { existsSync, readFileSync } from 'node:fs';
import { formAddress, SUBMIT_FORM, WITHDRAW_FORM } from '../../model/config/forms.js';
import { categoryIds, feedPaths, type Settings, takesReleases } from '../../model/config/settings.js';
import { formatEntry } from '../../model/plugin/entry.js';
import { howToAddRegistry } from '../../model/plugin/folder-names.js';
import { fillPlaceholders } from '../../util/formats/placeholders.js';
import { bundled } from '../../util/fs/bundled.js';
import { isRecord } from '../../util/plain-data.js';

/** Published path to template. npm leaves files named .gitignore out of a package, so templates have no dot. */
const TEMPLATES = {
  'README.md': 'README.md',
  'CONTRIBUTING.md': 'CONTRIBUTING.md',
  'SECURITY.md': 'SECURITY.md',
  '.github/CODEOWNERS': 'CODEOWNERS',
  '.gitignore': 'gitignore',
  '.gitattributes': 'gitattributes',
};

function sampleEntry(settings: Settings): string {
  const { required, properties } = settings.host.extra_schema ?? {};
  const exampleOf = (key: string): unknown => {
    const schema = isRecord(properties) && isRecord(properties[key]) ? properties[key] : {};
    return schema.default ?? (Array.isArray(schema.examples) ? schema.examples[0] : '');
  };
  return formatEntry({
    id: settings.host.ids?.example ?? 'my-plugin',
    name: 'My Plugin',
    author: 'Your Name',
    repository: 'https://github.com/your-login/my-plugin',
    latest_version: '1.0.0',
    description: 'What the plugin does, in a sentence.',
    category: categoryIds(settings)[0],
    license: 'MIT',
    permissions: [],
    ...(Array.isArray(required) && {
      extra: Object.fromEntries(required.map((key) => [String(key), exampleOf(String(key))])),
    }),
  });
}

/**
 * The README, the contributing guide and their like, written for one host.
 * @param edition A folder of templates/ with those that an earlier release had otherwise.
 */
export function starterDocuments(settings: Settings, edition = ''): [string, string][] {
  const { name, url, host, dco, maintainers } = settings;
  const entry = sampleEntry(settings);
  const values = {
    name,
    url: url ?? '',
    feeds: [...feedPaths(host), 'registry.json', 'v1/index.json'].map((feed) => `- \`${url ?? ''}${feed}\``).join('\n'),
    id: host.ids?.example ?? 'my-plugin',
    addRegistry: howToAddRegistry(settings) ?? '',
    packageHelp: host.package_help ?? '',
    permissions: Object.entries(host.permissions ?? {})
      .map(([id, { description, risk }]) => `| \`${id}\` | ${description} | ${risk} |`)
      .join('\n'),
    categories: categoryIds(settings)
      .map((id) => `\`${id}\``)
      .join(', '),
    releases: takesReleases(host) ? 'yes' : '',
    tags: host.tag_is_version ? '`1.0.0`, with no `v`' : '`v1.0.0` or `1.0.0`',
    submitForm: formAddress(settings, SUBMIT_FORM) ?? `../../issues/new?template=${SUBMIT_FORM}`,
    withdrawForm: formAddress(settings, WITHDRAW_FORM) ?? `../../issues/new?template=${WITHDRAW_FORM}`,
    dco: dco ? 'yes' : '',
    owners: maintainers.map(({ login }) => `@${login}`).join(' '),
    entry: entry.trimEnd(),
  };
  const documents = Object.entries(TEMPLATES).map(([path, template]): [string, string] => [
    path,
    fillPlaceholders(
      readFileSync(
        bundled('templates', existsSync(bundled('templates', edition, template)) ? edition : '', template),
        'utf8',
      ),
      values,
    ),
  ]);
  return [...documents, ['plugins/_template/plugin.json', entry]];
}
