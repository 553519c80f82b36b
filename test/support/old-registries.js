// Repositories in the shapes that registries have before they move in.
import { sha256 } from './archives.js';
import { entry, placed } from './files.js';

export const workflow = (on, ...steps) =>
  `on: ${on}\njobs:\n  job:\n    runs-on: ubuntu-latest\n    steps:\n${steps.map((step) => `      - ${step}\n`).join('')}`;

const TIMED = ['notes', 'clock'].map((id) => entry({ id, category: 'other', api_version: '1.0' }));

/** Entries in folders, and a script that joins them into a feed at the top, which a workflow commits. */
export const committedFeed = () => ({
  ...placed(...TIMED),
  'registry.json': {
    version: '1.0.0',
    last_updated: '2026-01-01T00:00:00.000Z',
    plugins: TIMED.map((each) => ({
      ...each,
      verified: false,
      downloads: 0,
      versions: ['1.0.0'],
      path: `plugins/a/ann/${each.id}`,
    })),
  },
  'package.json': {
    scripts: {
      build: 'node tools/join.js',
      validate: 'node tools/check.js',
      spell: 'cspell .',
      release: 'npm run build',
    },
  },
  'tools/join.js': "fs.writeFileSync(path.join(top, 'registry.json'), text);\n",
  'tools/check.js': "check(read('registry.json'), require('../shape.json'));\n",
  'shape.json': {},
  '.gitignore': 'node_modules/\r\npackage-lock.json\r\ndist/\r\n',
  'README.md': '# Ours\n',
  '.github/CODEOWNERS': '* @mia @acme/team\n',
  '.github/PULL_REQUEST_TEMPLATE.md': 'Ours\n',
  '.github/workflows/join.yml': workflow('push', 'run: npm run build', 'run: git commit -am Join && git push'),
  '.github/workflows/checks.yml': workflow('pull_request', 'run: npm run validate'),
  '.github/workflows/spelling.yml': workflow('pull_request', 'run: npm run spell'),
});

/** A list of repositories, and a feed in dist/ that a schedule deploys. */
export const deployedFeed = () => ({
  'plugins-source.json': { plugins: [{ id: 'notes', name: 'Notes', repo: 'https://github.com/ann/notes' }] },
  'dist/marketplace-registry.json': {
    generated_at: '2026-01-01T00:00:00.000Z',
    plugins: [
      {
        id: 'notes',
        name: 'Notes',
        description: 'Keeps notes beside your work.',
        repo: 'https://github.com/ann/notes',
        version: '1.0.0',
        dotxVersion: '>=1.0.0',
        tags: ['text'],
        author: 'Ann',
        package_url: 'https://github.com/ann/notes/releases/download/v1.0.0/plugin.zip',
        package_format: 'zip',
        package_integrity_hash: `sha256-${'a'.repeat(64)}`,
        package_size: 100,
        approved_permissions: ['net'],
        likes: 2,
        downloads: 7,
      },
    ],
  },
  'dist/logo.svg': '<svg/>',
  'make.js': "write('marketplace-registry.json', read('plugins-source.json'));\n",
  '.github/workflows/publish.yml': workflow('workflow_dispatch', 'run: node make.js', 'uses: actions/deploy-pages@v4'),
  '.github/workflows/check.yml': workflow('pull_request', 'run: echo Thanks'),
});

/** Charts and their index in one folder, which Pages serves. */
export function servedCharts(folder) {
  const chart = (version, name) => ({
    name: 'notes',
    version,
    description: 'Keeps notes beside your work.',
    maintainers: [{ name }],
    urls: [`notes-${version}.tgz`],
    digest: sha256(version),
  });
  return {
    [`${folder}index.yaml`]: { apiVersion: 'v1', entries: { notes: [chart('1.1.0', 'Ann'), chart('1.0.0', 'Bo')] } },
    [`${folder}notes-1.0.0.tgz`]: '1.0.0',
    [`${folder}notes-1.1.0.tgz`]: '1.1.0',
  };
}
