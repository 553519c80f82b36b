// Executes workflow files as GitHub's documentation describes it. It is a stand-in: one job at a time, and no more syntax than ours.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { parse } from 'yaml';
import { matchesPattern } from '../../../lib/util/text.js';
import { start } from '../cli.js';
import { readText, tempFolder, writeFiles } from '../files.js';
import { git } from '../git.js';
import { fill, fillAll, holds, valueOf } from './expressions.js';
import { STAND_INS } from './stand-ins.js';

const warm = fork(join(import.meta.dirname, 'warm-plugdex.js'), { execArgv: [] });
const [PORT] = await once(warm, 'message');
warm.unref();
warm.channel.unref();

const NPX = `#!/usr/bin/env bash
call=$RUNNER_TEMP && [ -e "$call/installed" ] && [ "$1 $2 $3" = "--no -- plugdex" ] || exit 127
shift 3
printf '%s\\0' "$PWD" "$@" >"$call/args"
for name in $(compgen -e); do printf '%s=%s\\0' "$name" "\${!name}"; done >"$call/env"
exec 3<>/dev/tcp/127.0.0.1/${PORT} && echo "$call" >&3 && read -r status <&3 || exit 126
cat "$call/stdout"
cat "$call/stderr" >&2
exit "$status"
`;

/** In place of installing, `npx` calls the Plugdex under test. */
function tools() {
  const folder = tempFolder({
    npx: NPX,
    npm: `#!/bin/sh\n[ "$1" = ci ] && exec cp package.json "$RUNNER_TEMP/installed"\nPATH="${process.env.PATH}" exec npm "$@"\n`,
  });
  for (const name of ['npx', 'npm']) chmodSync(join(folder, name), 0o755);
  return folder;
}

function isTriggered({ on }, file, { name, payload, ref, workflow }) {
  const filter = on[name] ?? {};
  return (
    name in on &&
    (workflow ?? file) === file &&
    (filter.types?.includes(payload.action) ?? true) &&
    (filter.workflows?.includes(payload.workflow_run.name) ?? true) &&
    !filter['branches-ignore']?.some((pattern) =>
      matchesPattern(ref.replace('refs/heads/', ''), pattern.replace('**', '*')),
    )
  );
}

export class Runner {
  waiting = [];
  finished = [];
  #tools = tools();

  constructor(hub) {
    this.hub = hub;
  }

  workflowsAt(commit) {
    const files = git(this.hub.checkout, `ls-tree --name-only ${commit}:.github/workflows`).split('\n');
    return files.map((file) => [file, parse(git(this.hub.checkout, `show ${commit}:.github/workflows/${file}`))]);
  }

  /** Queues the runs of an event. A run that is waiting in the same concurrency group is replaced. */
  emit({ ref = 'refs/heads/main', payload = {}, ...rest }) {
    const event = { ref, payload, ...rest };
    const sha = git(this.hub.checkout, `rev-parse ${ref}`);
    for (const [file, definition] of this.workflowsAt(sha).filter(([name, each]) => isTriggered(each, name, event))) {
      const run = {
        ...event,
        file,
        definition,
        sha,
        id: this.hub.newId(),
        attempt: 1,
        artifacts: [],
        jobs: {},
        log: '',
      };
      run.group = definition.concurrency && fill(definition.concurrency.group, this.#context(run));
      this.waiting = [...this.waiting.filter(({ group }) => !group || group !== run.group), run];
    }
  }

  #context({ name, payload, ref, sha, id, attempt, definition, isFromFork }) {
    const { vars, secrets, isPrivate } = this.hub;
    const repository = { default_branch: 'main', private: isPrivate };
    const declared = definition.on.workflow_dispatch?.inputs ?? {};
    const inputs = Object.entries(payload.inputs ?? {}).map(([key, value]) => [
      key,
      declared[key].type === 'boolean' ? value === 'true' : value,
    ]);
    const event = name === 'schedule' ? {} : { ...payload, repository };
    return {
      github: {
        event_name: name,
        event,
        ref,
        ref_name: ref.replace('refs/heads/', ''),
        sha,
        run_id: id,
        run_attempt: attempt,
      },
      inputs: Object.fromEntries(inputs),
      vars,
      secrets: isFromFork ? {} : secrets,
    };
  }

  async #step(step, context, job) {
    if (step.uses)
      return (await STAND_INS[/^actions\/(.+)@/.exec(step.uses)[1]](fillAll(step.with, context), job)) ?? {};
    writeFiles(context.runner.temp, { output: '' });
    const env = { ...job.env, ...context.env, ...fillAll(step.env, context) };
    const { status, stdout, stderr } = await start('bash', ['-ec', fill(step.run, context)], { cwd: job.folder, env })
      .done;
    job.run.log += stdout + stderr;
    if (status !== 0) throw new Error(`Exit status ${status}: ${step.run}`);
    return Object.fromEntries(
      [...readText(context.runner.temp, 'output').matchAll(/^(.+?)=(.*)$/gm)].map((match) => match.slice(1)),
    );
  }

  async #job(run, definition, outer) {
    const { hub } = this;
    const permissions = run.isFromFork ? { contents: 'read' } : definition.permissions;
    const github = { ...outer.github, token: hub.issueToken({ permissions, isDefault: true }) };
    const temp = tempFolder({ 'event.json': github.event });
    const { branches, secrets: guarded } = (definition.environment === 'plugdex' && hub.environment) || {};
    if (branches && !branches.includes(github.ref_name)) return { result: 'failure', outputs: {} };
    const context = {
      ...outer,
      secrets: { ...outer.secrets, ...guarded },
      github,
      runner: { temp },
      steps: {},
      failed: false,
      skipped: false,
    };
    context.env = fillAll({ ...run.definition.env, ...definition.env }, context);
    const env = {
      ...hub.anonymous,
      PATH: this.#tools + delimiter + process.env.PATH,
      GITHUB_ACTIONS: 'true',
      GITHUB_RUN_ATTEMPT: String(run.attempt),
      GITHUB_RUN_ID: String(run.id),
      GITHUB_EVENT_PATH: join(temp, 'event.json'),
      GITHUB_OUTPUT: join(temp, 'output'),
      GIT_TERMINAL_PROMPT: '0',
      RUNNER_TEMP: temp,
      SOURCE_DATE_EPOCH: String((hub.now += 10)),
      ...(permissions['id-token'] === 'write' && {
        ACTIONS_ID_TOKEN_REQUEST_URL: `${hub.url}/oidc`,
        ACTIONS_ID_TOKEN_REQUEST_TOKEN: github.token,
      }),
    };
    const job = { hub, run, github, permissions, env, folder: tempFolder() };
    for (const step of definition.steps) {
      const state = (context.steps[step.id] = { outcome: 'skipped', outputs: {} });
      if (!holds(step.if, context)) continue;
      try {
        Object.assign(state, { outputs: await this.#step(step, context, job), outcome: 'success' });
      } catch (error) {
        run.log += `${error.message}\n`;
        state.outcome = 'failure';
        context.failed ||= !step['continue-on-error'];
      }
    }
    hub.tokens.delete(github.token);
    return { result: context.failed ? 'failure' : 'success', outputs: fillAll(definition.outputs, context) };
  }

  /** @param from The first job to run, as when one is run again with those after it. */
  async #run(run, from) {
    this.hub.running = run;
    const jobs = Object.entries(run.definition.jobs);
    for (const [name, definition] of jobs.slice(from ? jobs.findIndex(([each]) => each === from) : 0)) {
      await this.beforeJob?.(name, run);
      const needs = Object.fromEntries([definition.needs ?? []].flat().map((each) => [each, run.jobs[each]]));
      const has = (result) => Object.values(needs).some((each) => each.result === result);
      const context = { ...this.#context(run), needs, failed: has('failure'), skipped: has('skipped') };
      run.jobs[name] = { result: 'skipped', outputs: {} };
      if (!holds(definition.if, context)) continue;
      const [key, listed] = Object.entries(definition.strategy?.matrix ?? { none: [0] })[0];
      const values = valueOf(listed, context);
      for (const value of values) {
        const outcome = await this.#job(run, definition, {
          ...context,
          matrix: { [key]: value },
          strategy: { 'job-total': values.length },
        });
        if (run.jobs[name].result !== 'failure') run.jobs[name] = outcome;
      }
    }
    run.results = Object.fromEntries(Object.entries(run.jobs).map(([name, { result }]) => [name, result]));
    this.finished.push(run);
    const payload = { action: 'completed', workflow_run: { name: run.definition.name, head_sha: run.sha } };
    this.emit({ name: 'workflow_run', payload });
    return run;
  }

  rerun = (run, job) => this.#run(Object.assign(run, { attempt: run.attempt + 1, log: '' }), job);

  /** Runs the first waiting run of a workflow. */
  next(file) {
    const run = this.waiting.find((each) => each.file === file);
    if (!run) throw new Error(`No run of ${file} is waiting`);
    this.waiting = this.waiting.filter((each) => each !== run);
    return this.#run(run);
  }
}
