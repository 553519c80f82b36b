import type { LoggedEvent } from '../../../jobs/maintain/events.js';
import { log } from '../../../jobs/maintain/log.js';
import { quote, quoteAll } from '../../../util/text.js';
import type { CommandSpec } from '../../command.js';

function who({ by, via, pull }: LoggedEvent): string {
  const request = pull === undefined ? '' : `pull request ${pull}`;
  return {
    sync: 'by sync',
    merge: `by ${by}'s merge${request && ` of ${request}`}`,
    squash: `by ${request}, which ${by} wrote`,
    commit: `by ${by}`,
    cut: 'at some time up to here',
  }[via];
}

function details({ gained, reason, from, to }: LoggedEvent): string[] {
  const { permissions = [], dependencies = [] } = gained ?? {};
  return [
    ...(permissions.length > 0 ? [`gains ${quoteAll(permissions, Infinity)}`] : []),
    ...(dependencies.length > 0 ? [`needs ${quoteAll(dependencies, Infinity)}`] : []),
    ...(reason === undefined ? [] : [quote(reason)]),
    ...(to === undefined ? [] : [`from ${from ?? ''} to ${to}`]),
  ];
}

function lineOf(logged: LoggedEvent): string {
  const { at, commit, id, version, event, security, account } = logged;
  const subject = [[id, version].filter(Boolean).join('@'), account && `account ${account}`].filter(Boolean).join(': ');
  const what = `${subject} ${event.replace('-', ' ')}${security ? ' for security' : ''} ${who(logged)}`;
  return `${at}  ${commit.slice(0, 7)}  ${[what, ...details(logged)].join('; ')}`;
}

export const command: CommandSpec<object> = {
  usage: '[id[@version]]',
  summary: 'show who listed, yanked, froze or moved what, and when; offline, from git',
  run({ job }, [target]) {
    const result = log({ ...job, target });
    return {
      result,
      lines: result.events.length > 0 ? result.events.map(lineOf) : ['No commit has anything to show.'],
    };
  },
};
