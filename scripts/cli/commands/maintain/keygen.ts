import { keygen, type KeygenResult } from '../../../jobs/maintain/keygen.js';
import { SECRETS_ENVIRONMENT } from '../../../remote/github/environments.js';
import { shellQuote } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';

function linesOf({
  private_key_file: own,
  public_key_file: shared,
  public_key: key,
  root,
  is_first: isFirst,
}: KeygenResult): string[] {
  const asSecret = [
    `Wrote ${own}. Never commit it. Make it the secret that signs the registry, then store or delete the file:`,
    `  gh secret set PLUGDEX_SIGNING_KEY --env ${SECRETS_ENVIRONMENT} < ${shellQuote(own)}`,
  ];
  if (root)
    return [
      ...asSecret,
      `Wrote ${root.private_key_file}, which can replace that key. Keep it offline, and never give it to CI.`,
      `Commit ${root.list}, ${shared} and ${root.public_key_file}. Ship the last inside your app:`,
      `  ${JSON.stringify(root.public_key)}`,
    ];
  if (!isFirst)
    return [
      `Wrote ${own}, which you never commit, and ${shared}.`,
      'Name the key in the next list with `plugdex rotate`.',
    ];
  return [
    ...asSecret,
    `Wrote ${shared}. Commit it, so that a missing secret is noticed:`,
    `  ${JSON.stringify(key)}`,
    'Before you ship an app, add a root key and ship that, so that a leaked signing key can be replaced:',
    '  plugdex keygen --name root',
    `  plugdex rotate --with root.private.pem --with ${shellQuote(own)} --root root.public.json --signing ${shellQuote(shared)}`,
  ];
}

export const command: CommandSpec<{ name?: string; withRoot?: boolean }> = {
  summary: 'make a key pair for signing the registry',
  options: [
    { flags: '--name <name>', help: 'the start of the two file names (default: registry)' },
    { flags: '--with-root', help: 'for a new registry: also make a root key, and the first list of keys' },
  ],
  async run({ job }, _, flags) {
    const result = await keygen({ ...job, ...flags });
    return { result, lines: linesOf(result) };
  },
};
