import type { Finding } from '../../util/findings/finding.js';

export interface PackageFile {
  size: number;
  sha256: string;
  /** It starts like a program or library for a processor. */
  machineCode: boolean;
  /** Its folder or its entry says that it is a program, whatever it starts with. */
  executable?: boolean;
  /** Its first bytes, as Latin-1. */
  head?: string;
  /** Present for the files that the reader was asked to keep. */
  bytes?: Buffer;
}

/** What a package holds, whether it came as an archive or as a folder. */
export interface Contents {
  format: 'zip' | 'tar.gz' | 'tar';
  files: Map<string, PackageFile>;
  warnings?: Finding[];
}

export interface FileChanges {
  added: string[];
  removed: string[];
  changed: string[];
}

export function diffFiles(before: Contents['files'], after: Contents['files']): FileChanges {
  const paths = [...after.keys()].sort();
  return {
    added: paths.filter((path) => !before.has(path)),
    removed: [...before.keys()].sort().filter((path) => !after.has(path)),
    changed: paths.filter((path) => before.has(path) && before.get(path)?.sha256 !== after.get(path)?.sha256),
  };
}

export const startsLikeProgram = ({ machineCode, head = '' }: PackageFile): boolean =>
  machineCode || head.startsWith('#!');
