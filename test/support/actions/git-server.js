import { spawn } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { writeFiles } from '../files.js';
import { git } from '../git.js';

const HOOK = `#!/bin/sh
while read old new ref; do
  [ "$ref" = "$PROTECTED" ] && echo "GH013: Repository rule violations found for $ref" && exit 1
done
exit 0
`;

export function prepareOrigin(root) {
  git(root, 'config receive.denyCurrentBranch ignore');
  git(root, 'config uploadpack.allowAnySHA1InWant true');
  chmodSync(join(writeFiles(root, { '.git/hooks/pre-receive': HOOK }), '.git/hooks/pre-receive'), 0o755);
  return root;
}

/** Git's own HTTP server, for a request that has been let in. */
export async function serveGit(root, request, response, protectedRef = '') {
  const [path, query = ''] = request.url.replace('/acme/registry.git', '/.git').split('?');
  const env = {
    ...process.env,
    GIT_PROJECT_ROOT: root,
    GIT_HTTP_EXPORT_ALL: '1',
    GIT_PROTOCOL: request.headers['git-protocol'] ?? '',
    HTTP_CONTENT_ENCODING: request.headers['content-encoding'] ?? '',
    CONTENT_TYPE: request.headers['content-type'] ?? '',
    REQUEST_METHOD: request.method,
    REMOTE_USER: 'someone',
    PATH_INFO: path,
    QUERY_STRING: query,
    PROTECTED: protectedRef,
  };
  const child = spawn('git', ['http-backend'], { env, stdio: ['pipe', 'pipe', 'ignore'] });
  request.pipe(child.stdin.on('error', () => {}));
  const output = await buffer(child.stdout);
  const end = output.indexOf('\r\n\r\n');
  const type = /^Content-Type: (.*)/m.exec(output.toString('latin1', 0, end))?.[1] ?? 'text/plain';
  response.writeHead(200, { 'content-type': type }).end(output.subarray(end + 4));
}
