import { join } from 'node:path';
import { writeKeyPair } from '../../../jobs/publish/signing.js';
import { shellQuote } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec<{ name?: string }> = {
  summary: 'make a key pair for signing the registry',
  options: [{ flags: '--name <name>', help: 'the start of the two file names (default: registry)' }],
  run({ job }, _, { name = 'registry' }) {
    const [privateFile, publicFile] = [`${name}.private.pem`, `${name}.public.json`];
    const publicKey = writeKeyPair(join(job.root, privateFile), join(job.root, publicFile));
    const result = {
      ok: true,
      diagnostics: [],
      private_key_file: privateFile,
      public_key_file: publicFile,
      public_key: publicKey,
    };
    const lines = [
      `Wrote ${privateFile}. Never commit it. Make it the repository's secret, then store or delete the file:`,
      `  gh secret set PLUGDEX_SIGNING_KEY < ${shellQuote(privateFile)}`,
      `Wrote ${publicFile}. Commit it, so that a missing secret is noticed, and ship it inside your app:`,
      `  ${JSON.stringify(publicKey)}`,
    ];
    return { result, lines };
  },
};
