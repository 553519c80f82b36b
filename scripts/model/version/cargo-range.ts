import Range from 'semver/classes/range.js';
import { isRangeIn } from './written-range.js';

const COMPARATOR = /^(>=|<=|>|<|=|~|\^)?\s*(\d+(?:\.(?:\d+|[*xX])){0,2}(?:-[\w.-]+)?(?:\+[\w.-]+)?)$/;

/** Cargo joins comparators with commas, has no `||`, and reads a bare `1.2.0` as `^1.2.0`. Undefined if invalid. */
export function cargoToRange(requirement: string): string | undefined {
  if (/^\s*[*xX]\s*$/.test(requirement)) return '*';
  const comparators: string[] = [];
  for (const part of requirement.split(',')) {
    const [, operator, version] = COMPARATOR.exec(part.trim()) ?? [];
    if (version === undefined) return undefined;
    comparators.push(`${operator ?? (/^[\d.]+\.[*xX]/.test(version) ? '' : '^')}${version}`);
  }
  const range = comparators.join(' ');
  return isRangeIn('semver', range) ? range : undefined;
}

/** The Cargo requirement for a semver range that has no `||`. */
export function rangeToCargo(range: string): string {
  const joined = range.trim().split(/\s+/).join(', ');
  if (cargoToRange(joined) === range) return joined;
  const comparators = (new Range(range).set[0] ?? []).filter((each) => each.value !== '');
  return (
    comparators.map(({ operator, semver }) => `${operator || '='}${semver.version.replace(/-0$/, '')}`).join(', ') ||
    '*'
  );
}
