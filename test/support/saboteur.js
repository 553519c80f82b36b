// Loaded into a process under test. SABOTAGE="renameSync 2 kill" ends it at that call; "full" fails that call as a full disk does,
// and "busy" as Windows does for a file that is open.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const [name, nth, blow] = process.env.SABOTAGE.split(' ');
const original = fs[name];
let calls = 0;

fs[name] = (...args) => {
  if (++calls !== Number(nth)) return original(...args);
  if (blow === 'kill') process.kill(process.pid, 'SIGKILL');
  if (blow === 'busy') throw Object.assign(new Error('EBUSY'), { code: 'EBUSY', syscall: name, path: args[0] });
  throw Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC', syscall: name });
};
syncBuiltinESMExports();
