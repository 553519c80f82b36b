import { type Finding, finding } from '../../util/findings/finding.js';
import { byteSize } from '../../util/text.js';
import { ARCHIVE_FOLDER } from './copies.js';

/** An archive in a folder goes into git, and to Pages with every deployment. */
const MIB = 1024 * 1024;

/** GitHub warns of a file from 50 MiB and refuses it from 100. Pages takes a site of 1 GB. */
export const FOLDER_LIMITS = { fileWarning: 50 * MIB, file: 95 * MIB, totalWarning: 400 * MIB, total: 800 * MIB };

export const USE_RELEASES = 'Set "archive" to "releases" in the config, which has no total limit.';

export const sizeWarnings = (total: number): Finding[] =>
  total > FOLDER_LIMITS.totalWarning
    ? [
        finding(
          'archive-full',
          `${ARCHIVE_FOLDER}/ holds ${byteSize(total)}. It takes no more copies from ${byteSize(FOLDER_LIMITS.total)}, since Pages serves only 1 GB.`,
          USE_RELEASES,
        ),
      ]
    : [];
