import type { Entry } from '../../model/generated/entry.js';
import type { JobOptions } from '../../registry/read/open.js';
import type { Answers } from './listing-questions.js';
import type { Ask } from './questions.js';

export interface AddOptions extends JobOptions, Answers {
  /** The repository of the release, or with `from`, the one that the entry names. */
  repository?: string;
  tag?: string;
  /** `NAME` or `NAME=OS-ARCH`, where the assets' names do not settle which is the package. */
  asset?: string[];
  /** A folder to make an in-tree package of. */
  from?: string;
  /** Patterns of files that git ignores, and that the package should have. */
  include?: string[];
  /** The author's login, for a plugin with no repository of its own. */
  maintainer?: string;
  /** Who is asking, where this machine cannot tell. They become `maintainer` if the plugin needs one. */
  submitter?: string;
  /** For a folder's address: the commit to take in place of its ref's tip. */
  commit?: string;
  /** What another registry's record says, for what the package does not. */
  defaults?: Partial<Entry>;
  /** For a package that names no author, and where `defaults` has none. */
  defaultAuthor?: string;
  /** With `from`: how far a link may lead. */
  within?: string;
  /** Files to put into a local folder's package, by path, where it has none of that name. */
  defaultFiles?: Record<string, unknown>;
  /** Say that a listed plugin has really moved to another repository. */
  moved?: boolean;
  ask?: Ask;
}
