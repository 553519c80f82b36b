/** The files of a build that need every plugin. */
import { readdirSync, readFileSync } from 'node:fs';
import { publishedKeyList } from '../../model/published/key-list.js';
import { PUBLISHED_RULES } from '../../model/published/v1.js';
import type { Registry } from '../../registry/read/open.js';
import { rulesOf } from '../../registry/read/rules-file.js';
import { bundled } from '../../util/fs/bundled.js';
import { toJsonFile } from '../../util/plain-data.js';
import { sha256 } from '../../util/sha256.js';
import { writeCatalogue } from './catalogue.js';
import type { FeedTiming } from './feeds/feed-timing.js';
import type { Gathered } from './gather.js';
import type { Listing } from './listing.js';
import type { OutputWriter } from './output-writer.js';
import { readOutput } from './output.js';
import { recordPathOf, recordText } from './plugin-files.js';
import { settleOffers } from './settle-offers.js';
import { keyForApps, type Signing, signRoot } from './signing.js';
import { indexOf, serialOf, v1Files } from './v1-files.js';

export interface BuildPlan {
  registry: Registry;
  out: string;
  now: Date;
  site: boolean;
  signing: Signing;
}

const filesOf = ({ id, feedFiles }: Listing): string[] => [
  recordPathOf(id),
  `plugins/${id}`,
  `packages/${id}`,
  ...feedFiles,
];

/** Leaves only the files of the plugins that are in the build, and the records of what the others have withdrawn. */
function settlePluginFiles(
  output: OutputWriter,
  { listings, withdrawals, strays }: Gathered,
): Pick<Listing, 'id' | 'sha256'>[] {
  for (const { written } of listings) if (written) output.takeOver(written);
  output.removeAll(new Set(strays.flatMap(filesOf)));
  const records = withdrawals.map(({ record }) => ({ id: record.id, text: recordText(record) }));
  for (const { id, text } of records) output.write(recordPathOf(id), text);
  return [...listings, ...records.map(({ id, text }) => ({ id, sha256: sha256(text) }))];
}

export async function writeSharedFiles(
  output: OutputWriter,
  gathered: Gathered,
  timing: FeedTiming,
  { registry, out, now, site, signing }: BuildPlan,
): Promise<void> {
  const [{ settings, env }, { keys, lists }, { listings }] = [registry, signing, gathered];
  const records = settlePluginFiles(output, gathered);
  await settleOffers(listings, output, settings);
  for (const name of readdirSync(bundled('schemas')))
    output.write(`schemas/${name}`, readFileSync(bundled('schemas', name)));

  // With a fixed time, the last build must have no say. With a key, every build renews the expiry.
  const last = env.SOURCE_DATE_EPOCH ? undefined : readOutput(out, 'v1/root.json');
  const [index, rules, isSigned] = [indexOf(listings, settings), toJsonFile(rulesOf(settings)), keys.length > 0];
  const { files, root } = v1Files(
    records,
    index,
    {
      now,
      expiryDays: settings.expiryDays,
      previous: isSigned ? undefined : last,
      minSerial: serialOf(last) + 1,
    },
    {
      numbering: [settings.host.versions, settings.host.app_versions].find((each) => each === 'numbers'),
      key_list: lists.at(-1)?.version,
      rules: isSigned ? sha256(rules) : undefined,
    },
  );
  for (const [path, text] of files) output.write(path, text);
  output.write(PUBLISHED_RULES, rules);
  for (const list of lists) output.write(publishedKeyList(list.version), `${JSON.stringify(list)}\n`);
  if (isSigned) output.write('v1/root.jws', await signRoot(root, keys));

  if (site) writeCatalogue(output, { ...gathered, timing, key: keyForApps(signing) }, registry);
  output.write('.nojekyll', '');
}
