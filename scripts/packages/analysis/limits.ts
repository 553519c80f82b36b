/** Past any of these, a file counts as not read. docs/code-check.md states them. */
const MIB = 1024 * 1024;

export const CODE_LIMITS = {
  fileBytes: 8 * MIB,
  /** Of a package's code. Its other files, which its code may turn out to load, get as much again. */
  packageBytes: 48 * MIB,
  fileSeconds: 30,
  packageSeconds: 120,
  memoryMib: 1536,
};

export type CodeLimits = typeof CODE_LIMITS;
