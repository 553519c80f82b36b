// A stand-in for GitLab, written from its documentation. It has never been compared with the real one.
import { zip } from '../archives.js';
import { sendJson } from '../server.js';
import { front } from './front.js';

const PAGE_SIZE = 5;

export async function startGitLab(cleanUp) {
  const [projects, formerPaths, files] = [new Set(), new Map(), new Map()];
  let lastId = 0;
  const at = (path) => [...projects].find((each) => each.path === path || String(each.id) === path);
  const named = (id) => [...projects].find(({ path }) => path.endsWith(`/${id}`));

  const server = await front((request, response) => {
    const { pathname, searchParams: query } = new URL(request.url, server.url);
    if (files.has(pathname)) return response.end(files.get(pathname));
    const [, key = '', rest] = /^\/api\/v4\/projects\/([^/]+)(.*)/.exec(pathname) ?? [];
    const [project, moved] = [at(decodeURIComponent(key)), formerPaths.get(decodeURIComponent(key))];
    if (!project && projects.has(moved))
      return response.writeHead(301, { location: `${server.url}/api/v4/projects/${moved.id}${rest}` }).end();
    if (project && rest === '')
      return sendJson(response, 200, {
        id: project.id,
        path_with_namespace: project.path,
        namespace: { id: project.group, kind: 'group' },
      });
    if (project && rest === '/repository/files/README.md/raw') return response.end(`# ${project.path}`);
    if (project && rest === '/releases') {
      const page = Number(query.get('page'));
      const next = page * PAGE_SIZE < project.releases.length ? page + 1 : '';
      return sendJson(response, 200, project.releases.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE), {
        'x-next-page': next,
      });
    }
    const release = project?.releases.find(({ tag_name: tag }) => rest === `/releases/${encodeURIComponent(tag)}`);
    sendJson(response, release ? 200 : 404, release ?? { message: '404 Not Found' });
  }, cleanUp);

  const fileOf = (id, version) => `/api/v4/projects/${named(id).id}/packages/generic/plugin/${version}/plugin.zip`;
  function move(id, fields) {
    formerPaths.set(named(id).path, named(id));
    Object.assign(named(id), fields);
  }
  return Object.assign(server, {
    kind: 'gitlab',
    token: 'any',
    pageSize: PAGE_SIZE,
    files,
    project: named,
    address: (id) => `${server.url}/team/ann/${id}`,
    create: (id) => projects.add({ id: ++lastId, path: `team/ann/${id}`, group: 7, releases: [] }),
    release(id, version, contents, { link = fileOf(id, version), label = 'The plugin', ...fields } = {}) {
      const now = new Date().toISOString();
      files.set(link, zip(contents));
      named(id).releases.unshift({
        tag_name: `v${version}`,
        description: `News of ${version}.`,
        created_at: now,
        released_at: now,
        upcoming_release: false,
        assets: { links: [{ id: ++lastId, name: label, url: server.url + link, link_type: 'package' }] },
        ...fields,
      });
    },
    replace: (id, version, contents) => files.set(fileOf(id, version), zip(contents)),
    rename: (id, to) => move(id, { path: `team/ann/${to}` }),
    /** The subgroup gets another parent, and keeps its id. */
    transfer: (id) => move(id, { path: `others/ann/${id}` }),
    remove: (id) => projects.delete(named(id)),
    restore(project, itsFiles) {
      projects.add(project);
      for (const [path, bytes] of itsFiles) files.set(path, bytes);
    },
  });
}
