import type { ConsentRequest, InstallResult } from '../client/install/index.js';
import type { OnDownload } from '../client/install/progress.js';
import type { FailedUpdate } from '../client/install/update.js';
import { withFullStop } from '../util/text.js';
import type { Context } from './command.js';
import { askToConfirm } from './prompts.js';

const MOST_PASSED_OVER = 5;

export const consentLines = (requests: readonly ConsentRequest[]): string[] =>
  requests.flatMap(({ id, version, from, permissions }) => [
    `${id}@${version} asks for${from === undefined ? '' : ` more than ${from} has`}:`,
    ...permissions.map(({ name, description, risk }) => `  ${name}: ${description} (${risk} risk)`),
  ]);

export const askForConsent = (requests: readonly ConsentRequest[]): Promise<boolean> =>
  askToConfirm('Allow this?', consentLines(requests));

export const changeLines = ({
  changed,
  passedOver,
  setAside,
}: Pick<InstallResult, 'changed' | 'passedOver' | 'setAside'>): string[] => [
  ...passedOver
    .filter(({ reason }) => reason !== 'range' && reason !== 'unavailable')
    .slice(0, MOST_PASSED_OVER)
    .map(({ id, version, message }) => `Passed over ${id}@${version}: ${withFullStop(message)}`),
  ...changed.flatMap(({ id, version, permissions, deprecated }) => [
    `Installed ${id}@${version}. Permissions: ${permissions.join(', ') || 'none'}.`,
    ...(deprecated ? [`${id} is deprecated: ${deprecated.reason}`] : []),
  ]),
  ...setAside.map((path) => `A file that was in the way is kept as ${path}`),
];

export const progressOf =
  ({ job }: Context): OnDownload =>
  (received, total = Infinity, { id, version }) =>
    job.onProgress?.(received, total, `Downloading ${id}@${version}`);

export const failedAsJson = (failed: readonly FailedUpdate[]): object[] =>
  failed.map(({ id, version = null, error }) => ({ id, version, error: error.code, message: error.message }));
