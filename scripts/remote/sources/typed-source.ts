/** Reads what people give `add` and `move`. Pure. */
import type { Settings } from '../../model/config/settings.js';
import {
  decodePart,
  isOnGitHub,
  originOfUrl,
  parseRepository,
  plainAddress,
  repositoryAddress,
  repositoryUrl,
} from '../../model/plugin/repository.js';
import { lineForSources, type Server, serverOf } from '../../model/plugin/servers.js';
import { misuse, refusal } from '../../util/findings/finding.js';
import { quote } from '../../util/text.js';
import { KINDS, serverNotAllowed } from './kinds.js';

export interface TypedProject {
  url: string;
  tag?: string;
  asset?: string;
  /** On GitHub: a ref and then a folder. */
  tree?: string[];
  /** Elsewhere: it is the page of a folder, which cannot be copied. */
  isFolder?: boolean;
}

export type TypedSource = TypedProject | { archive: string };

const ARCHIVE_ENDING = /\.(zip|tar\.gz|tgz|tar)$/i;

function onServer({ kind, url: base }: Server, typed: string): TypedProject | undefined {
  const { path, tag, asset, isFolder } = KINDS[kind].readPath(typed) ?? {};
  const url = path === undefined ? undefined : repositoryAddress(`${base}/${path}`);
  return url === undefined
    ? undefined
    : { url, tag: tag && decodePart(tag), asset: asset && decodePart(asset), ...(isFolder && { isFolder }) };
}

const isLoneArchive = (address: string, { tag, asset }: TypedProject): boolean =>
  ARCHIVE_ENDING.test(address) && (tag ?? asset) === undefined;

function onNpm(name: string, servers: readonly Server[]): TypedProject | undefined {
  const [server, ...more] = servers.filter(({ kind }) => kind === 'npm');
  if (!server)
    throw refusal(
      'origin-not-allowed',
      `This registry's "sources" have no server of the kind npm.`,
      `${lineForSources('https://ADDRESS', 'npm')} \`npm config get registry\` gives the address.`,
    );
  // The same name on another server is somebody else's package.
  if (more.length > 0)
    throw misuse(
      'This registry has several servers of the kind npm.',
      `Give the whole address, such as ${server.url}/NAME.`,
    );
  return onServer(server, name);
}

function readAddress(text: string, { sources: servers, downloadOrigins }: Settings): TypedSource | undefined {
  const address = plainAddress(text);
  if (address === undefined || isOnGitHub(address)) return undefined;
  const server = serverOf(address, servers);
  const project = server && onServer(server, address.slice(server.url.length + 1));
  const isFile =
    (ARCHIVE_ENDING.test(address) || (!server && downloadOrigins.includes(originOfUrl(address)))) &&
    /^https?:/i.test(text);
  if (isFile && (project?.tag ?? project?.asset) === undefined) return { archive: new URL(text).href };
  if (!server) throw serverNotAllowed(address);
  if (project?.isFolder)
    throw misuse(
      `${quote(text)} is a folder, and folders are copied only from GitHub.`,
      `To list a release, give ${project.url}. For the folder's files, clone it and use --from.`,
    );
  return project;
}

/** A project, or a file of its release, on one of the config's servers. */
export function projectOnSource(
  text: string,
  servers: readonly Server[],
): (TypedProject & Pick<Server, 'kind'>) | undefined {
  const address = plainAddress(text) ?? '';
  const server = serverOf(address, servers);
  const project = server && onServer(server, address.slice(server.url.length + 1));
  return server && project && !isLoneArchive(address, project) ? { ...project, kind: server.kind } : undefined;
}

/** Throws a Failure for what is no address, and for a server that may not be asked. */
export function readTypedSource(typed: string, settings: Settings): TypedSource {
  const [text, { sources }] = [typed.trim(), settings];
  const [onGitHub, npmName] = [parseRepository(text), /^npm:(.*)$/.exec(text)?.[1]];
  const found = onGitHub
    ? { ...onGitHub, url: repositoryUrl(onGitHub) }
    : npmName === undefined
      ? readAddress(text, settings)
      : onNpm(npmName, sources);
  if (found) return found;
  const others = sources.map(({ kind, url }) => (kind === 'npm' ? 'npm:NAME, ' : `${url}/OWNER/REPO, `)).join('');
  throw misuse(
    `${quote(typed)} is not a ${sources.length > 0 ? '' : 'GitHub '}repository.`,
    `Give https://github.com/OWNER/REPO, ${others}or the address of an archive. For a local folder, use --from.`,
  );
}
