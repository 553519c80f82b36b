import { type ConsentRequest, install, listInstalled, restore } from '../../../client/install/index.js';
import type { FolderClient } from '../../../client/install/meet.js';
import { requireLock } from '../../../client/install/restore.js';
import { describeOrigin } from '../../../client/plan/plan-install.js';
import { splitTarget } from '../../../registry/read/find-plugins.js';
import { type Finding, finding, misuse } from '../../../util/findings/finding.js';
import { count, withFullStop } from '../../../util/text.js';
import type { CommandSpec, Context } from '../../command.js';
import { askForConsent, changeLines, progressOf } from '../../install-lines.js';
import {
  firstClient,
  FOLDER_OPTIONS,
  type FolderFlags,
  openFolder,
  type OpenFolder,
  thenCheck,
} from '../../plugin-folder.js';
import { type Answer, answering, type Hints, suggesting } from '../../registry-client.js';

type Flags = Omit<FolderFlags, 'registry'> & { registry?: string[]; yes?: boolean; pin?: boolean; lock?: string };

/** A script that names a new plugin has chosen it. It has not chosen what a later version might add. */
const consentFor =
  ({ terminal }: Context, { yes }: Flags, isUpdate: boolean) =>
  (requests: ConsentRequest[]): boolean | Promise<boolean> =>
    yes ??
    (terminal.canAsk() ? askForConsent(requests) : !isUpdate && requests.every(({ from }) => from === undefined));

const replacedWarning = (id: string, was: { registry?: string }, now: string): Finding =>
  finding(
    'other-registry',
    `The ${id} that was installed came from ${describeOrigin(was)}. It is replaced by that of ${now}.`,
    `If that was not meant, run \`plugdex rollback ${id}\`.`,
  );

async function installOne(context: Context, target: string, flags: Flags, diagnostics: Finding[]): Promise<Answer> {
  if (flags.lock !== undefined) throw misuse('--lock gives a whole set of plugins.', 'Leave out the id, or --lock.');
  const [id, range] = splitTarget(target);
  const folder = await openFolder(context, { ...flags, registry: flags.registry?.at(-1) }, diagnostics, {
    mayAdd: true,
    id,
  });
  return thenCheck(folder, async () => {
    const client = firstClient(folder);
    const consent = consentFor(
      context,
      flags,
      listInstalled(folder.options.dir).some((each) => each.id === id),
    );
    const options = { ...folder.options, range, pin: flags.pin, consent, onProgress: progressOf(context) };
    const result = await suggesting(client, id, diagnostics, install(client, id, options));
    const { version, path, changed, passedOver, setAside, pin, replaced } = result;
    if (replaced) diagnostics.push(replacedWarning(id, replaced, client.url));
    return {
      data: { id, version, path, pin: pin ?? null, installed: changed, passed_over: passedOver, set_aside: setAside },
      lines: [
        ...changeLines(result),
        `${id}@${version} is ${changed.length === 0 ? 'already ' : ''}in ${path}${pin === undefined ? '' : `, pinned to ${pin}`}.`,
      ],
    };
  });
}

async function installLocked(context: Context, flags: Flags, diagnostics: Finding[]): Promise<Answer> {
  if (flags.pin !== undefined) throw misuse('A pin is for one plugin.', 'Give its id.');
  const file = flags.lock === undefined ? undefined : context.path(flags.lock);
  const lock = requireLock(context.path(flags.dir), file);
  const open = (registry: string | undefined): Promise<OpenFolder> =>
    openFolder(context, { ...flags, registry }, diagnostics, { lock });
  const [folder, ...more] = await Promise.all([
    open(flags.registry?.[0]),
    ...(flags.registry ?? []).slice(1).map(open),
  ]);
  // Each further mirror takes the place of the registry that it copies.
  const isKept = ({ url }: FolderClient): boolean =>
    more.every(({ clients }) => clients.some((each) => each.url === url));
  folder.clients = [
    ...folder.clients.filter((each, index) => index === 0 || isKept(each)),
    ...more.flatMap(({ clients }) => clients.slice(0, 1)),
  ];
  return thenCheck(folder, async () => {
    const options = {
      ...folder.options,
      lock: file,
      consent: consentFor(context, flags, false),
      onProgress: progressOf(context),
    };
    const { changed, removed, yanked, replaced, unmet, setAside } = await restore(folder.clients, options);
    diagnostics.push(
      ...yanked.map(({ id, version, reason }) =>
        finding(
          'locked-yanked',
          `${id}@${version} is locked, and has been yanked: ${withFullStop(reason)}`,
          `\`plugdex update ${id}\` moves on from it.`,
        ),
      ),
      ...replaced.map((each) => replacedWarning(each.id, each, 'the lock file')),
      ...unmet.map((need) =>
        finding('lock-differs', `${need}, which the lock file does not give it.`, 'Install that plugin by its id.'),
      ),
    );
    return {
      data: { installed: changed, removed, yanked, set_aside: setAside },
      lines: [
        ...changeLines({ changed, setAside: [], passedOver: [] }),
        ...removed.map((id) => `Removed ${id}, which is not locked.`),
        ...setAside.map((path) => `Files of yours are kept in ${path}`),
        `${options.dir} has the ${count(lock.plugins.size, 'locked plugin')}.`,
      ],
    };
  });
}

const LOCK_HINTS: Hints = {
  'invalid-argument':
    'Give the id of a plugin to install, or name a lock file with --lock. `plugdex update` writes one from the folder.',
  'not-found':
    'If the registry has moved, or you have a mirror of it, pass --registry. `plugdex install ID` locks another version.',
  'no-match': '`plugdex install ID` locks a version that fits.',
  'other-registry': 'Pass --registry with its address, or with a mirror of it.',
};

export const command: CommandSpec<Flags> = {
  usage: '[id[@range]]',
  summary: 'install a published plugin and its dependencies; with no id, exactly what the lock file says',
  options: [
    ...FOLDER_OPTIONS.map((each) => ({ ...each, repeatable: each.repeatable ?? each.flags.startsWith('--registry ') })),
    { flags: '--pin', help: 'keep `update` within the range, or with none, at this version' },
    { flags: '--no-pin', help: "lift the plugin's pin" },
    { flags: '--lock <file>', help: "the lock file to follow (default: the folder's plugdex.lock)" },
    { flags: '-y, --yes', help: 'agree to the permissions that it adds' },
  ],
  run: (context, [target], flags) =>
    target === undefined
      ? answering((diagnostics) => installLocked(context, flags, diagnostics), LOCK_HINTS)
      : answering((diagnostics) => installOne(context, target, flags, diagnostics)),
};
