import validateBlock from '../../model/generated/block-validator.js';
import { type Block, BLOCKS_FOLDER, isBlockFile } from '../../model/plugin/block.js';
import { locate } from '../../util/findings/locate.js';
import { Failure, type Finding, finding, findingsOf, refusal } from '../../util/findings/finding.js';
import { byName, type FileTree } from '../../util/fs/file-tree.js';
import { isLitter } from '../../model/package/file-names.js';
import { isScratch } from '../../util/fs/atomic.js';
import { quote } from '../../util/text.js';
import { readChecked } from './load-settings.js';

const MAX_BLOCK_BYTES = 128 * 1024;

export interface Blocks {
  /** By file. */
  blocks: Map<string, Block>;
  /** While there is one, it is not known who is blocked. */
  errors: Finding[];
}

/** Undefined if it is absent; throws a Failure if it is wrong. */
export function readBlock(tree: FileTree, file: string): Block | undefined {
  const block = readChecked(tree, file, validateBlock, MAX_BLOCK_BYTES) as Block | undefined;
  if (block?.since !== undefined && Number.isNaN(Date.parse(block.since)))
    throw refusal('field-invalid', `${quote(block.since)} is no time.`, 'Write one like 2026-01-31T12:00:00Z.', {
      file,
      at: ['since'],
    });
  return block;
}

export function readBlocks(tree: FileTree): Blocks {
  const found: Blocks = { blocks: new Map(), errors: [] };
  for (const { name, kind } of tree.list(BLOCKS_FOLDER).sort(byName)) {
    const file = `${BLOCKS_FOLDER}/${name}`;
    if (isScratch(name) || isLitter(name) || /^(README\.md|\.gitkeep)$/.test(name)) continue;
    try {
      const block = kind === 'file' && isBlockFile(file) ? readBlock(tree, file) : undefined;
      if (block) found.blocks.set(file, block);
      else
        found.errors.push(
          finding('entry-misplaced', 'This is not read as a block.', 'Remove it, and run `plugdex block`.', { file }),
        );
    } catch (error) {
      found.errors.push(...findingsOf(error));
    }
  }
  return found;
}

/** Throws a Failure unless it is known who is blocked. */
export function requireBlocks(tree: FileTree): Blocks['blocks'] {
  const { blocks, errors } = readBlocks(tree);
  if (errors.length > 0) throw new Failure(locate(errors, tree), 2);
  return blocks;
}
