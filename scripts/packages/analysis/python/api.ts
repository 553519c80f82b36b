/** What Python's own modules can do, with Qt and the libraries that apps commonly ship. */
import { type Api, type ApiTable, apiTree, byMode, type CallRule, UNKNOWN } from '../api-tree.js';

const importsByName: CallRule = ([name = '']) => (name.includes(UNKNOWN) ? 'eval' : undefined);

const BUILT_INS: ApiTable = {
  uses: { eval: 'eval exec' },
  calls: [
    ['open', byMode(1)],
    ['__import__', importsByName],
  ],
};

const MODULES: ApiTable = {
  uses: {
    net: `socket socketserver requests httpx aiohttp urllib3 urllib2 httplib2 urllib.request http.{client,server} ftplib smtplib
      imaplib poplib telnetlib xmlrpc websocket websockets paramiko pycurl boto3 owslib paho zmq
      asyncio.{open_connection,start_server} six.moves.urllib.request`,
    read: `os.{listdir,scandir,walk,readlink} glob fileinput linecache numpy.{load,loadtxt,genfromtxt,fromfile}
      pandas.{read_csv,read_excel,read_json,read_parquet}`,
    write: `os.{remove,unlink,rename,renames,replace,mkdir,makedirs,rmdir,removedirs,chmod,chown,link,symlink,truncate}
      shutil.{copy,copy2,copyfile,copytree,move,rmtree,make_archive,unpack_archive} shelve numpy.{save,savez,savetxt}
      tempfile.{mkstemp,mkdtemp,NamedTemporaryFile,TemporaryFile,TemporaryDirectory} logging.FileHandler
      pathlib.Path.{rename,replace,chmod}`,
    run: `subprocess pty pexpect webbrowser ensurepip pip asyncio.{create_subprocess_exec,create_subprocess_shell}
      os.{system,popen,startfile,fork,posix_spawn,posix_spawnp} os.{exec,spawn}{l,le,lp,lpe,v,ve,vp,vpe}
      multiprocessing.{Process,Pool}`,
    env: 'os.{environ,environb,getenv,getenvb,putenv,path.expandvars} dotenv',
    ffi: 'ctypes cffi',
    clipboard: 'pyperclip win32clipboard',
    eval: `runpy code.{interact,InteractiveConsole,InteractiveInterpreter} {pickle,marshal,dill}.{load,loads} imp
      importlib.{util.spec_from_file_location,machinery.SourceFileLoader}`,
    wasm: 'wasmtime wasmer',
    '': 'socket.gethostname urllib.request.{pathname2url,url2pathname}',
  },
  calls: [
    ['{io,codecs,gzip,bz2,lzma,tarfile}.open zipfile.ZipFile', byMode(1)],
    ['pathlib.Path.open', byMode(0)],
    ['os.open sqlite3.connect', ([path]) => (path === ':memory:' ? undefined : 'write')],
    ['importlib.import_module', importsByName],
  ],
};

/** Qt comes under many module names, and a path's methods on objects that cannot be followed. */
const MEMBERS: ApiTable = {
  uses: {
    net: 'QNetworkAccessManager QNetworkRequest QTcpSocket QTcpServer QUdpSocket QSslSocket QWebSocket QWebEngineView QWebView',
    read: 'read_text read_bytes iterdir rglob QFile',
    write: 'write_text write_bytes mkdir rmdir touch symlink_to extractall to_csv to_excel QSaveFile',
    run: 'QProcess QDesktopServices.openUrl',
    env: 'QProcessEnvironment qEnvironmentVariable',
    ffi: 'QLibrary QPluginLoader',
    clipboard: 'clipboard clipboard_get clipboard_append QClipboard',
  },
  calls: [
    // Some apps' collections have an unlink too, which takes an argument.
    ['unlink', (texts) => (texts.length === 0 ? 'write' : undefined)],
    ['open', ([mode = '']) => (/^[rwax][bt+]{0,2}$/.test(mode) ? byMode(0)([mode]) : undefined)],
  ],
};

export function pythonApi(): Api {
  const [globals, modules] = [apiTree(BUILT_INS), apiTree(MODULES)];
  modules.children.set('builtins', globals);
  return { globals, modules, members: apiTree(MEMBERS) };
}
