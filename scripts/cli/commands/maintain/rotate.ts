import { existsSync, statSync } from 'node:fs';
import { rotate } from '../../../jobs/maintain/rotate.js';
import { isKeyText } from '../../../model/published/key-list.js';
import { unlessMissing } from '../../../util/fs/system-error.js';
import { count } from '../../../util/text.js';
import type { CommandSpec, Option } from '../../command.js';

const key = (flags: string, help: string): Option => ({
  flags,
  help: `${help} (repeatable)`,
  required: true,
  repeatable: true,
});

export const command: CommandSpec<{ with: string[]; root: string[]; signing: string[] }> = {
  summary: 'write the next list of keys, which apps follow',
  options: [
    key('--with <private>', 'sign it with this key: a root key of the list before, and one of the new list'),
    key('--root <public>', "a key that may sign the next list; a folder here is the registry's"),
    key('--signing <public>', 'a key that may sign the registry'),
  ],
  async run({ job, path }, _, flags) {
    const isFolder = (typed: string): boolean => unlessMissing(() => statSync(path(typed)))?.isDirectory() === true;
    const asKey = (typed: string): string => (isKeyText(typed) && !existsSync(path(typed)) ? typed : path(typed));
    const result = await rotate({
      ...job,
      root: path(flags.root.find(isFolder) ?? '.'),
      signers: flags.with.map(path),
      rootKeys: flags.root.filter((each) => !isFolder(each)).map(asKey),
      signingKeys: flags.signing.map(asKey),
    });
    const lines = [
      `Wrote ${result.file}, which drops ${count(result.dropped.length, 'key')}.`,
      'First put a signing key of this list into the secret PLUGDEX_SIGNING_KEY. Then commit the list, with any new public key.',
      'Keep the old key in the secret for as long as apps have a client that knows no lists, unless it has leaked.',
    ];
    return { result, lines };
  },
};
