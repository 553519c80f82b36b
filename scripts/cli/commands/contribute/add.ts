import { relative } from 'node:path';
import type { AddOptions } from '../../../jobs/submit/add-options.js';
import { add } from '../../../jobs/submit/add.js';
import { askGit } from '../../../registry/git/git.js';
import { misuse } from '../../../util/findings/finding.js';
import { shellQuote } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';
import { fileLines } from '../../file-lines.js';
import { askOn } from '../../prompts.js';

export const command: CommandSpec<AddOptions & { yes?: boolean }> = {
  usage: '[repository-url]',
  summary: 'list a release, an npm package, an archive or a folder, as a new version',
  options: [
    { flags: '--tag <tag>', help: "the release's tag (default: the latest release)" },
    {
      flags: '--asset <name[=os-arch]>',
      help: 'which asset is the package, where its name does not say (repeatable)',
      repeatable: true,
    },
    { flags: '--from <dir>', help: 'make an in-tree package of this folder' },
    {
      flags: '--include <pattern>',
      help: 'with --from, also take these files that git ignores (repeatable)',
      repeatable: true,
    },
    { flags: '--maintainer <login>', help: 'your GitHub login, for a plugin with no repository of its own on GitHub' },
    { flags: '--repository <url>', help: "the plugin's repository" },
    { flags: '-y, --yes', help: 'ask nothing; take the suggested answers' },
    { flags: '--name <name>', help: 'the name that users see' },
    { flags: '--author <name>', help: "the author's name" },
    { flags: '--description <text>', help: 'what it does' },
    { flags: '--category <id>', help: 'its category' },
    { flags: '--tags <a,b>', help: 'its tags' },
    { flags: '--license <spdx>', help: 'its licence' },
    { flags: '--funding-url <url>', help: 'where users can support it' },
    { flags: '--id <id>', help: 'which plugin of the repository is meant, or its id where packages have no manifest' },
    { flags: '--version <version>', help: 'its version, where packages have no manifest' },
    {
      flags: '--min-core-version <version>',
      help: 'the oldest version of the app that it runs on, where its package does not say',
    },
    { flags: '--permissions <a,b>', help: 'its permissions, where packages have no manifest' },
    { flags: '--extra <key=value>', help: 'a host-specific value (repeatable)', repeatable: true },
    { flags: '--moved', help: 'a listed plugin now lives in another repository' },
  ],
  async run({ job, terminal, path }, [url], { yes, from, repository = url, ...answers }) {
    if (from !== undefined && (answers.tag ?? answers.asset))
      throw misuse('--from takes a folder, so there is no release for --tag or --asset.', 'Use one or the other.');
    const result = await add({
      ...job,
      ...answers,
      repository,
      from: from && path(from),
      ask: yes ? undefined : askOn(terminal),
    });
    const { id, version, folder, entry, files, dco } = result;
    // Only what was listed above is in the folder, so forcing adds nothing unseen.
    const isIgnored =
      files.length > 0 && askGit(job.root, 'ls-files', '--others', '--ignored', '--exclude-standard', '--', folder);
    const git = relative(terminal.cwd, job.root) === '' ? 'git' : `git -C ${shellQuote(job.root)}`;
    const lines = [
      `Wrote ${folder}/plugin.json${files.length > 0 ? ', and in package/:' : '.'}`,
      ...fileLines(files),
      `Permissions: ${entry.permissions?.length ? entry.permissions.join(', ') : 'none'}.`,
      '',
      'To submit it, run these and open a pull request:',
      `  ${git} switch -c add-${id}-${version}`,
      `  ${git} add ${isIgnored ? '--force ' : ''}${folder}`,
      `  ${git} commit ${dco ? '--signoff ' : ''}-m "Add ${id} ${version}"`,
      `  ${git} push -u origin HEAD`,
    ];
    return { result, lines };
  },
};
