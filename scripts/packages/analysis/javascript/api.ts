/** What the built-in APIs of Node, Deno, Bun, Electron and browsers can do, and a few libraries that apps provide. */
import {
  type Api,
  apiNodeAt,
  type ApiTable,
  apiTree,
  byMode,
  type CallRule,
  pathsIn,
  QUIET,
  UNKNOWN,
} from '../api-tree.js';

const withSync = (names: string): string =>
  `{${pathsIn(names)
    .flatMap((name) => [name, `${name}Sync`])
    .join(',')}}`;

/** Names that hardly anything but a file system has. */
const PLAINLY_READS = 'readFile readdir readlink opendir createReadStream readJson readJSON';
const PLAINLY_WRITES = `writeFile appendFile createWriteStream copyFile mkdir mkdtemp rmdir unlink symlink chmod chown
  rm rename cp outputFile outputJson writeJson writeJSON ensureDir ensureFile emptyDir`;
const READS = `${PLAINLY_READS} read stat lstat statfs exists pathExists access realpath watch watchFile glob openAsBlob`;
const WRITES = `${PLAINLY_WRITES} write writev copy move remove link truncate ftruncate utimes mkdirp mkdirs`;

/** Bundles find the global object so, and old polyfills too. */
const FINDS_GLOBAL =
  /^\s*(["']use strict["'];?\s*)?(return\s+(\(?this\)?|globalThis|global|window)|this|regeneratorRuntime = r)?;?\s*$/;
const makesCode: CallRule = (texts) => (FINDS_GLOBAL.test(texts.at(-1) ?? '') ? undefined : 'eval');
const loadsScript: CallRule = (texts) =>
  /^\w+:|^\/\//.test(texts[0] ?? '') || texts[0]?.includes(UNKNOWN) ? 'eval' : undefined;

const PROCESS: ApiTable = {
  uses: { env: 'env loadEnvFile', [QUIET]: 'env.NODE_ENV', ffi: 'dlopen binding _linkedBinding', run: 'execve' },
  calls: [],
};

const FILE_SYSTEM: ApiTable = {
  uses: { read: withSync(READS), write: withSync(WRITES) },
  calls: [['open openSync', byMode(1)]],
};

const GLOBALS: ApiTable = {
  uses: {
    net: `fetch XMLHttpRequest WebSocket WebSocketStream WebTransport EventSource RTCPeerConnection navigator.sendBeacon
      {jQuery,$}.{ajax,get,getJSON,post} axios Bun.{connect,listen,serve,udpSocket,fetch}
      Deno.{connect,connectTls,listen,listenTls,listenDatagram,serve,resolveDns,createHttpClient,upgradeWebSocket}`,
    read: `showOpenFilePicker showDirectoryPicker Bun.{file,Glob}
      Deno.${withSync('readFile readTextFile readDir readLink realPath stat lstat watchFs')}`,
    write: `showSaveFilePicker Bun.write
      Deno.${withSync('writeFile writeTextFile create mkdir remove rename copyFile chmod chown link symlink truncate makeTempDir makeTempFile')}`,
    run: 'Deno.{Command,run,spawn,spawnAndWait} Bun.{spawn,spawnSync,$}',
    env: 'Deno.env Bun.env',
    ffi: 'Deno.dlopen',
    clipboard: 'navigator.clipboard ClipboardItem',
    eval: '{jQuery,$}.{getScript,globalEval}',
    wasm: 'WebAssembly',
    [QUIET]: 'Deno.env.get Bun.env.NODE_ENV',
  },
  calls: [
    ['Function eval', makesCode],
    ['setTimeout setInterval', ([code = UNKNOWN]) => (code === UNKNOWN ? undefined : 'eval')],
    ['Worker SharedWorker importScripts navigator.serviceWorker.register', loadsScript],
    ['Deno.env.get', ([name]) => (name === 'NODE_ENV' ? undefined : 'env')],
    [`Deno.${withSync('open')}`, ([, options = '']) => (/write|append|create/.test(options) ? 'write' : 'read')],
  ],
};

const MODULES: ApiTable = {
  uses: {
    net: `http https http2 net tls dgram dns undici axios node-fetch cross-fetch got ky superagent request ws
      socket.io-client socket.io mqtt nodemailer express electron.net jquery.{ajax,get,getJSON,post} obsidian.{request,requestUrl}`,
    read: 'glob fast-glob globby chokidar',
    write: 'rimraf mkdirp write-file-atomic del trash electron.shell.trashItem',
    run: 'child_process cluster execa cross-spawn shelljs zx open node-pty simple-git electron.{shell.openExternal,shell.openPath,utilityProcess}',
    env: 'dotenv',
    ffi: 'ffi ffi-napi koffi bindings node-gyp-build bun:ffi',
    clipboard: 'clipboardy copy-paste copy-to-clipboard electron.clipboard',
    eval: 'vm vm2 jquery.{getScript,globalEval}',
    wasm: 'wasi',
    [QUIET]: 'http.{STATUS_CODES,METHODS} net.{isIP,isIPv4,isIPv6}',
  },
  calls: [['worker_threads.Worker', (texts) => (texts[1]?.includes('eval') ? 'eval' : loadsScript(texts))]],
};

const MEMBERS: ApiTable = {
  uses: {
    clipboard: 'clipboardData.{getData,setData} clipboard.{readText,writeText}',
    write: 'createWritable',
    run: 'openExternal',
    eval: 'executeJavaScript',
  },
  calls: [
    ['execCommand', ([command = '']) => (/^(copy|cut|paste)$/i.test(command) ? 'clipboard' : undefined)],
    ['createElement createEl', ([tag = '']) => (tag.toLowerCase() === 'script' ? 'eval' : undefined)],
  ],
};

export interface JavaScriptApi extends Api {
  fileSystem: Api['modules'];
  /** For a file system that is handed on, so that its uses cannot be followed: by method, its ability. */
  fileMethods: ReadonlyMap<string, string>;
}

export function javascriptApi(): JavaScriptApi {
  const [globals, modules, fileSystem, process] = [
    apiTree(GLOBALS),
    apiTree(MODULES),
    apiTree(FILE_SYSTEM),
    apiTree(PROCESS),
  ];
  fileSystem.children.set('promises', fileSystem);
  for (const name of pathsIn('fs original-fs graceful-fs fs-extra')) modules.children.set(name, fileSystem);
  for (const name of pathsIn('globalThis global window self top parent')) globals.children.set(name, globals);
  for (const root of [globals, modules]) root.children.set('process', process);
  modules.children.set('bun', apiNodeAt(globals, 'Bun'));
  const electron = apiNodeAt(modules, 'electron');
  electron.children.set('remote', electron);
  modules.children.set('@electron/remote', electron);
  const methods = (plain: string, all: string, ability: string): [string, string][] =>
    [...pathsIn(plain), ...pathsIn(all).map((name) => `${name}Sync`)].map((name) => [name, ability]);
  const fileMethods = new Map([...methods(PLAINLY_READS, READS, 'read'), ...methods(PLAINLY_WRITES, WRITES, 'write')]);
  const members = apiTree(MEMBERS);
  members.children.set('fs', fileSystem);
  return { globals, modules, members, fileSystem, fileMethods };
}
