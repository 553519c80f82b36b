// Builds lib/ from scripts/ and schemas/.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import glob from 'fast-glob';
import { bundleCatalogue, bundleCommandLine } from './bundle.mjs';
import { generateFromSchemas } from './generate.mjs';

process.chdir(join(import.meta.dirname, '..'));
rmSync('lib', { recursive: true, force: true });
await generateFromSchemas();
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'], { stdio: ['ignore', 2, 2] });
await Promise.all([bundleCommandLine(), bundleCatalogue()]);

// A build's cache is valid for one state of the code and its libraries.
const fingerprint = createHash('sha256');
for (const file of ['package-lock.json', ...glob.sync('lib/**/*.{js,css}').sort()].filter(existsSync))
  fingerprint.update(readFileSync(file));
writeFileSync('lib/fingerprint', fingerprint.digest('hex'));
chmodSync('lib/cli/bin.js', 0o755);
