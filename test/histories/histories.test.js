import { expect, test } from 'vitest';
import { RULES } from '../../lib/gate/judge.js';
import { fakeGitHub, FakeGitHub } from '../support/github/index.js';
import { inMemory, throughGit } from './backends.js';
import { History } from './history.js';

const HISTORIES = Number(process.env.PLUGDEX_HISTORIES ?? 100);
const STEPS = 18;

async function play(seed, rules) {
  const github = Object.assign(new FakeGitHub(), { url: 'https://github.com' });
  github.createRepository('acme/registry');
  try {
    return await new History(seed, github, (...world) => inMemory(...world, rules)).play(STEPS);
  } catch (error) {
    throw Object.assign(error, { message: `Seed ${seed}: ${error.message}` });
  }
}

test(`${HISTORIES} random histories keep every promise`, { timeout: HISTORIES * 300 }, async () => {
  const verdicts = { pass: 0, 'needs-review': 0, fail: 0 };
  for (let seed = 1; seed <= HISTORIES; seed++)
    for (const line of await play(seed))
      for (const verdict in verdicts) verdicts[verdict] += line.includes(`: ${verdict} `);
  expect(Math.min(...Object.values(verdicts))).toBeGreaterThan(HISTORIES);
});

test.each(Array.from({ length: Math.ceil(HISTORIES / 200) }, (_, index) => index + 1))(
  'history %i keeps them through git and the command line',
  async (seed) => {
    expect((await new History(seed, await fakeGitHub(), throughGit).play(STEPS)).length).toBeGreaterThan(STEPS / 2);
  },
);

/** Where the search found these last, so that it need not start from 1. */
const KNOWN_SEEDS = {
  revokedBadge: 1001,
  liveRepository: 246,
  trueCopy: 98,
  installable: 661,
  withdrawnText: 877,
  lookalikeName: 126,
  refusedVersions: 87,
  deprecation: 77,
  protectedFields: 68,
};

// In memory no notes are kept of a stranger, no code is read, no history is lost for good, no other server is ever
// approved, and no files are loose. The tests in gate/rules/, jobs/sync/, remote/sources/ and hosts/ cover those rules.
test.each(
  Object.keys(RULES).filter(
    (name) =>
      !['knownPast', 'strangersRelease', 'codeReach', 'trueSource', 'knownPublisher', 'wholeRelease'].includes(name),
  ),
)('without the rule %s, a promise breaks', async (name) => {
  const rules = Object.values(RULES).filter((rule) => rule !== RULES[name]);
  const search = async () => {
    for (let seed = KNOWN_SEEDS[name] ?? 1; seed <= 1500; seed++) await play(seed, rules);
  };
  await expect(search()).rejects.toThrow(/^Seed \d+: (Control|Reach|Source|Refusals|Restraints|Identity|It cannot)/);
});
