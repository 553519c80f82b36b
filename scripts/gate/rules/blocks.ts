/** Blocks: nothing that a blocked account controls changes unseen, and only a registry maintainer decides who is. */
import { type Account, sameAccount } from '../../model/config/settings.js';
import { type Block, blocksOn, coversAllOf, offeredSince } from '../../model/plugin/block.js';
import type { Plugin } from '../../model/plugin/plugin.js';
import { type Finding, finding } from '../../util/findings/finding.js';
import { differs } from '../../util/plain-data.js';
import { quote, quoteAll } from '../../util/text.js';
import { type Actor, confirmedRepository, factUnknown, isUnknown, type Rule } from '../case.js';
import { mainFileOf, offersCode, onlyWithdraws } from '../plugin-change.js';

export const blockedAccounts: Rule = ({ change, actor, facts, was, will }) => {
  const file = mainFileOf(change);
  // A deprecation could send users to another plugin, so the account itself may only yank.
  if (onlyWithdraws(change) && !(actor.block && differs(was?.deprecated, will?.deprecated))) return [];
  if (actor.isRegistryMaintainer && !offersCode(change)) return [];
  const { blocks } = facts;
  if (isUnknown(blocks)) return [factUnknown(`It is not known who is blocked: ${blocks.unknown}`, file)];
  // An entry may know its owner only by a login that has changed since.
  const controls = [was, will].flatMap((each) =>
    each ? [each, { ...each, repository: confirmedRepository(facts, each.repository.url) ?? each.repository }] : [],
  );
  const block = actor.block ?? controls.flatMap((each) => blocksOn(each, blocks))[0];
  if (!block) return [];
  const how = actor.block ? `and this change to "${change.id}" is theirs` : `and controls "${change.id}"`;
  return [
    finding(
      'account-blocked',
      `${block.login} is blocked (${quote(block.reason)}), ${how}.`,
      'Merge only if you know who is asking, and who made the package.',
      { file },
    ),
  ];
};

export interface BlockChange {
  file: string;
  before?: Block;
  after?: Block;
}

export function judgeBlockChange(
  { file, before, after }: BlockChange,
  actor: Actor,
  maintainers: readonly Account[],
): Finding[] {
  const login = (after ?? before)?.login ?? file;
  if (!actor.isRegistryMaintainer)
    return [
      finding(
        'protected-field',
        `Only a registry maintainer blocks or unblocks ${login}.`,
        'Take this file out of the change, and tell a maintainer.',
        { file },
      ),
    ];
  // Otherwise one stolen maintainer's account could lock the others out.
  if (!before && after && maintainers.some((each) => sameAccount(each, after)))
    return [
      finding(
        'account-blocked',
        `${login} is a registry maintainer, and a block takes that role away.`,
        'Merge only if you know which of the two accounts is in the right hands.',
        { file },
      ),
    ];
  if (!before || (after && coversAllOf(after, before))) return [];
  return [
    finding(
      'block-lifted',
      `${before.login} is blocked (${quote(before.reason)}), and this ${after ? 'alters' : 'lifts'} that.`,
      '`sync` then takes up the releases that are there. Merge only if its owner has the account back, and has deleted what is not theirs.',
      { file },
    ),
  ];
}

/** A release can be listed while a block waits to be merged. */
export function missedByBlock(plugin: Plugin, block: Block): Finding[] {
  const missed = offeredSince(plugin, block);
  if (!missed[0]) return [];
  return [
    finding(
      'still-on-offer',
      `${block.login} is blocked since ${block.since ?? ''}, and "${plugin.id}" still offers ${quoteAll(missed.map(({ version }) => version))} from after that.`,
      `Run \`plugdex block ${block.login}\` again, which withdraws them.`,
      { file: missed[0].file },
    ),
  ];
}
