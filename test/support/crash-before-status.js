// Loaded into the real R3load. Kills it when a task's work is on disk and its task file is about to say so.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const { appendFileSync } = fs;
fs.appendFileSync = (path, text, ...rest) => {
  if (String(path).endsWith('.TSK') && String(text).startsWith(process.env.CRASH_AT))
    process.kill(process.pid, 'SIGKILL');
  return appendFileSync(path, text, ...rest);
};
syncBuiltinESMExports();
