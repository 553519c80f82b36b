import { Failure, finding } from '../findings/finding.js';

export const errorCode = (error: unknown): string | undefined =>
  error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;

export const isMissing = (error: unknown): boolean => errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR';

export const isSystemError = (error: unknown): error is NodeJS.ErrnoException =>
  error instanceof Error && 'syscall' in error;

/** Such an error comes from one plugin's own names, and need not stop the others. A full disk concerns them all. */
export const isAboutOnePath = (error: unknown): error is NodeJS.ErrnoException =>
  isSystemError(error) && ['ENOTDIR', 'EISDIR', 'EEXIST', 'ENAMETOOLONG', 'EILSEQ'].includes(error.code ?? '');

/** Runs a read for which "not there" is an answer. Any other error is not, and is thrown. */
export function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** Runs work that can be done without, whatever the system has against it. A bug is still thrown. */
export function unlessSystemError<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (isSystemError(error)) return undefined;
    throw error;
  }
}

/** Words an error from the operating system, which is no bug of ours. */
export function systemFailure(error: NodeJS.ErrnoException): Failure {
  const isFull = ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(error.code ?? '');
  const hint = isFull
    ? 'There is no room to write. Free some space and run the command again.'
    : 'Check that the path exists and that you may use it.';
  return new Failure([finding('file-system', error.message, hint)]);
}
