import { join } from 'node:path';
import { hasFeedChanged, restoreCounts, saveCounts, withFeedCopies } from '../../../jobs/ci/counts.js';
import { confirmDeployment, isSuperseded, planDeployment } from '../../../jobs/ci/deployment.js';
import { commitAndPush } from '../../../jobs/ci/push.js';
import { replaceBranch } from '../../../jobs/ci/side-branch.js';
import { guardSignature } from '../../../jobs/ci/signature-guard.js';
import { openRegistry, resultOf } from '../../../registry/read/open.js';
import { SITE_BRANCH } from '../../../remote/deployed/deploy-target.js';
import { hasErrors } from '../../../util/findings/finding.js';
import { diskTree } from '../../../util/fs/file-tree.js';
import { type CommandSpec, type Option, wholeNumber } from '../../command.js';
import { DONE, setOutputs } from './step-files.js';

export const commit: CommandSpec<{ message: string; unlessOnlyCounts?: boolean }> = {
  usage: '<paths...>',
  summary: 'commit these paths and push them, also while others push',
  options: [
    { flags: '--message <text>', help: "the commit's subject", required: true },
    { flags: '--unless-only-counts', help: 'do nothing if the tracked feed differs in its counts alone' },
  ],
  async run({ job }, paths, { message, unlessOnlyCounts }) {
    const wanted =
      unlessOnlyCounts && !hasFeedChanged(openRegistry(job)) ? [] : withFeedCopies(paths, () => openRegistry(job));
    const { diagnostics, ...outcome } = await commitAndPush(job.root, job.env, wanted, message);
    const result = { ...resultOf(diagnostics, diskTree(job.root)), ...outcome };
    return {
      result,
      lines: [
        ...result.dropped.map(
          (file) => `Left ${file} to the next run: it would not build, or what it rests on has changed.`,
        ),
        result.pushed ? 'Pushed.' : 'Nothing to push.',
      ],
    };
  },
};

export const checkSignature: CommandSpec<{ unsigned?: boolean }> = {
  summary: "fail if apps with the committed keys, or with the live site's, would refuse dist/",
  options: [{ flags: '--unsigned', help: "go by the committed keys alone, and not by the live site's" }],
  async run({ job }, _, { unsigned }) {
    const registry = openRegistry(job);
    return { result: resultOf(await guardSignature(registry, unsigned), registry.tree) };
  },
};

export const restoreCountsStep: CommandSpec = {
  summary: "put the last run's counts into stats.json",
  run: ({ job }) => ({
    result: DONE,
    lines: [`Restored: ${restoreCounts(openRegistry(job)).join(', ') || 'nothing'}.`],
  }),
};

export const saveCountsStep: CommandSpec = {
  summary: 'keep stats.json on the branch plugdex/counts, and write that commit to GITHUB_OUTPUT',
  run({ job }) {
    const outputs = { commit: saveCounts(openRegistry(job)) };
    setOutputs(job.env, outputs);
    return { result: { ...DONE, ...outputs }, lines: [`Kept as ${outputs.commit}.`] };
  },
};

export const planDeploy: CommandSpec = {
  summary: 'decide where dist/ goes, and write target, serial and root to GITHUB_OUTPUT',
  async run({ job }) {
    const { diagnostics, ...outputs } = await planDeployment(openRegistry(job));
    setOutputs(job.env, outputs);
    return {
      result: { ok: true, diagnostics, ...outputs },
      lines: [`Serial ${outputs.serial} goes to: ${outputs.target}.`],
    };
  },
};

export const pushSite: CommandSpec = {
  summary: `make dist/ the content of the branch ${SITE_BRANCH}`,
  run({ job: { root } }) {
    const result = { ...DONE, commit: replaceBranch(root, SITE_BRANCH, join(root, 'dist'), 'The built registry') };
    return { result, lines: [`Pushed ${result.commit}.`] };
  },
};

const SERIAL_OPTION: Option = { flags: '--serial <number>', help: "the build's serial", required: true };

export const checkNewest: CommandSpec<{ serial: string }> = {
  summary: 'write superseded=true to GITHUB_OUTPUT if a later build is live already',
  options: [SERIAL_OPTION],
  async run({ job }, _, { serial }) {
    const superseded = await isSuperseded(openRegistry(job), wholeNumber(serial, '--serial'));
    setOutputs(job.env, { superseded });
    return {
      result: { ...DONE, ...{ superseded } },
      lines: [superseded ? 'A later build is live, so this one is not deployed.' : 'No later build is live.'],
    };
  },
};

export const checkLive: CommandSpec<{
  serial: string;
  hash: string;
  url?: string;
  artifact?: string;
  commit?: string;
}> = {
  summary: 'wait until the live root is the one that was built, and deploy to Pages again if it is not',
  options: [
    SERIAL_OPTION,
    { flags: '--hash <sha256>', help: "the hash of the build's root.json", required: true },
    { flags: '--url <url>', help: 'where it was deployed (default: "url" in the config)' },
    { flags: '--artifact <id>', help: 'the Pages artifact' },
    { flags: '--commit <commit>', help: 'a pushed commit that has not been deployed' },
  ],
  async run({ job }, _, { serial, hash, url, artifact, commit: fresh }) {
    // A workflow passes what it lacks as an empty string.
    const outcome = await confirmDeployment(openRegistry(job), {
      serial: wholeNumber(serial, '--serial'),
      root: hash,
      ...(url && { url: url.replace(/\/*$/, '/') }),
      ...(artifact && fresh && { artifact: wholeNumber(artifact, '--artifact'), commit: fresh }),
    });
    const lines = [
      ...(outcome.redeployed
        ? ['Pages did not take the first deployment, so it was sent again under another commit.']
        : []),
      ...(outcome.diagnostics.length === 0 ? ['The build is live.'] : []),
    ];
    return { result: { ok: !hasErrors(outcome.diagnostics), ...outcome }, lines };
  },
};
