/** A pull request's labels: its verdict, and why it waits. They are also all that the queue knows of it. */
import type { Code } from '../../util/findings/codes.js';
import type { Finding } from '../../util/findings/finding.js';
import type { Verdict } from '../judge.js';
import type { VersionReport } from './version-report.js';

export const VERDICT_LABELS = {
  pass: 'gate: pass',
  'needs-review': 'gate: needs review',
  fail: 'gate: changes needed',
} satisfies Record<Verdict, string>;

/** Takes the place of "needs review" once a maintainer stands behind the commit. */
export const APPROVED_LABEL = 'gate: approved';

const WITHDRAWALS = ['security withdrawal', 'withdrawal'] as const;

/** The greatest risk first: what reaches people who have installed a plugin outranks what they would have to choose. */
const RISKS: Record<string, readonly Code[]> = {
  'lifts a restraint': [
    'security-yank-undone',
    'refused-version-returns',
    'account-blocked',
    'block-lifted',
    'plugin-frozen',
    'deprecation-changed',
    'verified-restored',
    'withdrawn-text-kept',
  ],
  'new owner': [
    'repository-changed',
    'repository-taken-over',
    'maintainers-changed',
    'publisher-changed',
    'plugin-moved',
  ],
  'changes the registry': ['outside-plugins', 'config-breaks-plugin', 'maintainer-deletion'],
  'more reach': ['permissions-widened', 'native-code-added', 'ability-gained', 'host-gained', 'dependency-added'],
  'new source': ['source-changed', 'package-outside-repository', 'pin-repointed', 'bytes-reused'],
  'look-alike': ['lookalike-id', 'lookalike-author', 'lookalike-name', 'foreign-author-folder'],
  'new plugin': ['new-plugin'],
};

/** In the order of the queue. */
export const REASON_LABELS = [...WITHDRAWALS, ...Object.keys(RISKS)];
export const ALL_LABELS = [...Object.values(VERDICT_LABELS), APPROVED_LABEL, ...REASON_LABELS];

export function labelsOf(
  verdict: Verdict,
  findings: readonly Finding[],
  versions: readonly VersionReport[],
  blocksAccount = false,
): string[] {
  // One that fails waits for its author, and anyone can open such a one.
  if (verdict === 'fail') return [VERDICT_LABELS.fail];
  const doubts = new Set(findings.filter(({ severity }) => severity === 'review').map(({ code }) => code));
  const withdrawal =
    blocksAccount || versions.some(({ withdraws }) => withdraws === 'security')
      ? WITHDRAWALS[0]
      : versions.some(({ withdraws }) => withdraws) && WITHDRAWALS[1];
  const risks = Object.entries(RISKS).filter(([, codes]) => codes.some((code) => doubts.has(code)));
  return [VERDICT_LABELS[verdict], ...(withdrawal ? [withdrawal] : []), ...risks.map(([label]) => label)];
}
