/** What the repository lets its workflows do. Only an admin's token may read most of that. */
import { Refused } from '../../../remote/github/api.js';
import {
  type EventPolicy,
  mayActionsOpenPulls,
  readEventPolicies,
  wasLastDispatchRefused,
} from '../../../remote/github/settings.js';
import type { Finding } from '../../../util/findings/finding.js';
import { parseYaml } from '../../../util/formats/yaml.js';
import { isRecord } from '../../../util/plain-data.js';
import { matchesPattern, quote, quoteAll } from '../../../util/text.js';
import { sharedFiles, workflowPaths } from '../starter-files.js';
import { type Check, missing, type Patient, those } from './check.js';

const ALLOW_EVENTS =
  "In Settings > Actions > Policies, of the repository or its organisation, allow these events for Plugdex's workflows.";

/** A workflow's own token can never ask, so there its refusal is no news. */
const unlessInActions =
  ({ env }: Patient) =>
  (error: unknown): undefined => {
    if (!env.GITHUB_ACTIONS || !(error instanceof Refused)) throw error;
    return undefined;
  };

export const checkOpensPulls: Check = async (patient) => {
  const { github, name } = await patient.onGitHub();
  const may = await mayActionsOpenPulls(github, name).catch(unlessInActions(patient));
  return may === undefined
    ? undefined
    : those(
        !may &&
          missing(
            'Actions may not open pull requests. The submission forms need that, and so does `sync` with no token of its own.',
            'In Settings > Actions > General, turn on "Allow GitHub Actions to create and approve pull requests".',
          ),
      );
};

function forbiddenEvents({ name, include, exclude, events }: EventPolicy): Finding[] {
  const fits = (patterns: string[], file: string): boolean =>
    patterns.some((pattern) => pattern === '~ALL' || matchesPattern(file, pattern.replace(/\*\*\/?/g, '*')));
  return sharedFiles()
    .filter(
      ([file]) =>
        workflowPaths().includes(file) && (include.length === 0 || fits(include, file)) && !fits(exclude, file),
    )
    .flatMap(([file, content]) => {
      const { data } = parseYaml(content.toString(), file, 64);
      const lacking = Object.keys(isRecord(data) && isRecord(data.on) ? data.on : {}).filter(
        (each) => !events.includes(each),
      );
      const cost = lacking.includes('workflow_dispatch')
        ? ' The sweep, the forms and automatic merges start workflows that way.'
        : '';
      const message = `The policy ${quote(name)} does not let ${quoteAll(lacking)} start this workflow.${cost}`;
      return those(lacking.length > 0 && missing(message, ALLOW_EVENTS, { file }));
    });
}

export const checkEvents: Check = async (patient) => {
  const { github, name } = await patient.onGitHub();
  const policies = await readEventPolicies(github, name).catch(unlessInActions(patient));
  const forbidden = policies?.flatMap(forbiddenEvents) ?? [];
  if (forbidden.length > 0) return forbidden;
  return those(
    (await wasLastDispatchRefused(github, name)) &&
      missing(
        'The last run by "workflow_dispatch" failed to start, as it does when a policy forbids that event or its sender. The sweep, the forms and automatic merges need it.',
        ALLOW_EVENTS,
      ),
  );
};
