// Copies of the tree with more in them. Files are linked, so a copy is cheap.
import { linkSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import glob from 'fast-glob';
import semver from 'semver';

const PROJECT = join(import.meta.dirname, '..');
const NOTES =
  '## Changes\n\n- Mends the **export** of long notes.\n- Adds `--all`, as asked in https://example.com/1.\n';

function linkTree(tree, copy, files) {
  for (const file of files) {
    mkdirSync(dirname(join(copy, file)), { recursive: true });
    linkSync(join(tree, file), join(copy, file));
  }
  return copy;
}

/** Each plugin's newest version gets notes, and the README of one of this project's dependencies. */
export function documentedTree(tree, copy, files) {
  linkTree(tree, copy, files);
  const readmes = glob
    .sync('node_modules/*/{README,readme}.md', { cwd: PROJECT })
    .sort()
    .map((file) => readFileSync(join(PROJECT, file)));
  const versionOf = (file) => file.split('/')[4];
  const newest = new Map(
    files
      .toSorted((a, b) => semver.compare(versionOf(a), versionOf(b)))
      .map((file) => [dirname(dirname(file)), dirname(file)]),
  );
  let bytes = 0;
  for (const [index, folder] of [...newest.values()].entries()) {
    const readme = readmes[index % readmes.length];
    writeFileSync(join(copy, folder, 'README.md'), readme);
    writeFileSync(join(copy, folder, 'NOTES.md'), NOTES);
    bytes += readme.length;
  }
  console.log(`READMEs have ${(bytes / newest.size / 1000).toFixed(1)} KB on average.`);
  return copy;
}

/** The generic profile, with a feed of twelve values for each plugin. */
export function treeWithFeed(tree, copy, files) {
  linkTree(tree, copy, files);
  const plain = ['id', 'name', 'author', 'description', 'version', 'repository', 'tags', 'permissions', 'downloads'];
  const record = {
    ...Object.fromEntries(plain.map((key) => [key, key])),
    url: 'package.url',
    hash: "'sha256:' & package.sha256",
    history: '[versions.version]',
  };
  const host = JSON.parse(readFileSync(join(PROJECT, 'hosts/generic.json'), 'utf8'));
  writeFileSync(join(copy, 'host.json'), JSON.stringify({ ...host, feeds: [{ path: 'store.json', record }] }));
  writeFileSync(join(copy, 'registry.config.json'), JSON.stringify({ host: 'host.json' }));
  return copy;
}
