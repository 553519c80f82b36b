import { setTimeout as sleep } from 'node:timers/promises';
import glob from 'fast-glob';
import { expect, onTestFinished } from 'vitest';
import { run, start, startCli } from './cli.js';
import { IS_WINDOWS, PROJECT, readText } from './files.js';
import { git } from './git.js';
import { wordsOf } from './walks.js';

export const PAGES = glob.sync(['README.md', 'docs/*.md'], { cwd: PROJECT }).sort();

const BLOCK = /^ *```(?:sh|bash|shell|console)\n([^]*?)\n *```\n(?:\n```text\n([^]*?)\n```)?/gm;

/** The command lines of a page. `sample` is the output that is shown below a line's block. */
export const linesOf = (page) =>
  [...readText(PROJECT, page).matchAll(BLOCK)].flatMap(([, text, sample]) => {
    const block = { sample, output: '' };
    return text
      .replaceAll(/\\\n */g, '')
      .split('\n')
      .map((line) => ({ text: line.replace(/(^| )#.*/, '').trim(), block }))
      .filter((line) => line.text);
  });

/** The lines of some output, without what differs from run to run. */
const wording = (output) =>
  output
    .replaceAll(/(?<= is in ).*[\\/](.*)[\\/](.*)/g, '$1/$2')
    .replaceAll(/\S+Z {2}\w{7}|(?<=127\.0\.0\.1:|\(id )\d+|(?<=\.json):\d+:\d+|(?<=files, )[^,]+/g, '#')
    .split('\n')
    .filter(Boolean);

/**
 * Types the lines of a page in their order, as a shell would on any system.
 * `places` has what stands in for each placeholder.
 */
export function reader(lines) {
  const [env, places] = [{}, {}];
  const fill = (text) => Object.entries(places).reduce((each, [from, to]) => each.replaceAll(from, to), text);

  async function serve(cwd, args, variables) {
    const { child, output, done } = startCli(cwd, [...args, '--port', '0'], variables);
    onTestFinished(() => (child.kill(), done));
    while (child.exitCode === null && !output.stdout.includes('Ctrl+C')) await sleep(20);
    places['http://127.0.0.1:4173'] = /http:\/\/[\d.:]+/.exec(output.stdout)?.[0];
    return { status: child.exitCode ?? 0, ...output };
  }

  async function execute(cwd, command) {
    const [, exported] = /^export (.*)/.exec(command) ?? [];
    const [, name, value, rest = command] = /^(\w+)=(\$\(.*?\)|".*?") ?(.*)/.exec(exported ?? command) ?? [];
    const file = /^\$\(cat (.*)\)/.exec(value)?.[1];
    const variables = { ...env, ...(name && { [name]: file ? readText(cwd, file) : fill(value).replaceAll('"', '') }) };
    if (exported) return (Object.assign(env, variables), { status: 0 });

    const [program, ...args] = wordsOf(rest.replace(/^npx /, '')).map(fill);
    // Plugdex takes a repository on github.com to the fake one. Any other address would leave the machine.
    const named = program === 'plugdex' ? /^https:\/\/github\.com\/(?!.*\/download\/)/ : /^$/;
    expect(args.filter((each) => each.includes('https://') && !named.test(each))).toEqual([]);
    if (program === 'plugdex') return args[0] === 'serve' ? serve(cwd, args, variables) : run(cwd, args, variables);
    if (program === 'git') return { status: 0, stdout: git(cwd, args) };
    if (program === 'node') return start(process.execPath, args, { cwd, env: variables }).done;
    expect(program).toBe('npm');
    return start('npm', [...args, '--offline', '--no-update-notifier'], { cwd, shell: IS_WINDOWS }).done;
  }

  /**
   * Runs the next line, which has to contain `words`, succeed, and print what `says` and the page's sample do.
   * `answers` are flags in place of what a terminal would ask.
   */
  async function next(cwd, words, says = '', answers = '') {
    const { text, block } = lines.shift() ?? {};
    expect(text).toContain(words);
    let output = '';
    for (const command of `${places[text] ?? text} ${answers}`.split(' && ')) {
      const { status, stdout = '', stderr = '' } = await execute(cwd, command);
      output += stderr + stdout;
      expect(status, `${text}\n${output}`).toBe(0);
    }
    expect(output, text).toMatch(says);
    block.output += output;
    if (block.sample && lines[0]?.block !== block) {
      const printed = wording(block.output);
      const missing = wording(block.sample).filter((line) => !printed.includes(line));
      expect(missing, `${text}\n${block.output}`).toEqual([]);
    }
  }
  return { next, env, places };
}
