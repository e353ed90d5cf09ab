import { once } from 'node:events';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { CommDir } from '../../commdir/commdir.js';
import { writeReport } from '../../reports/report.js';
import { plural } from '../../status/figures.js';
import { UsageError } from '../../system/errors.js';
import { listIfPresent } from '../../system/files.js';
import type { Connection } from '../../workers/connection.js';
import { isServing } from '../../workers/endpoint.js';
import { type Call, statusOf } from '../common/call.js';
import type { Outcome } from '../common/outcome.js';
import { runCopy } from '../start-copy/run.js';
import { startCopy } from '../start-copy/start-copy.js';
import { generateSource } from './source.js';

interface DemoFlags {
  dir?: string;
  seed: number;
  scale: number;
  keep?: boolean;
}

const MARKER = '.distmon-demo';
const PARTS = [4, 3, 2];

export async function demo(call: Call<DemoFlags>): Promise<Outcome> {
  const { flags, listener } = call;
  const workDir = flags.dir === undefined ? join(call.workDir, 'distmon-demo') : call.workDir;
  await makeRoom(workDir);
  const [source, target] = [join(workDir, 'source.db'), join(workDir, 'target.db')];
  const { tables, views, rows, largestTables } = generateSource(source, flags);
  listener.say(`Generated ${source}: ${plural(tables, 'table')}, ${plural(views, 'view')}, ${plural(rows, 'row')}.`);

  const split = largestTables.slice(0, PARTS.length).map((table, index) => `${table}%${PARTS[index]}`);
  const reportAndKeepServer = async ({ lines = [], ...outcome }: Outcome, connection: Connection): Promise<Outcome> => {
    if (listener.signal.aborted) return { ...outcome, lines };
    listener.result([...lines, `Report: ${await writeReport(new CommDir(join(workDir, 'commDir')))}`]);
    if (flags.keep) listener.say(`${connection.describe()}\nThe server stays up until you press Ctrl-C.`);
    if (flags.keep && !listener.signal.aborted) await once(listener.signal, 'abort');
    return outcome;
  };
  const urls = { from: `sqlite:${source}`, to: `sqlite:${target}`, hosts: 2, split };
  return startCopy({ ...call, workDir, flags: urls }, (copy) => runCopy(copy, reportAndKeepServer));
}

/** Removes the files of an earlier demo, and nothing else. */
async function makeRoom(workDir: string): Promise<void> {
  const names = await listIfPresent(workDir);
  if (names.length > 0 && !names.includes(MARKER)) {
    throw new UsageError(
      `${workDir} is not empty, and is not the folder of an earlier demo.`,
      'name a new folder with --dir.',
    );
  }
  const commDir = new CommDir(join(workDir, 'commDir'));
  const server = await commDir.readServer();
  const { hosts } = await statusOf({ commDir });
  if ((server && isServing(server)) || hosts.some((host) => host.export.served)) {
    throw new UsageError(`A demo is still running in ${workDir}.`, 'stop it, or name another folder with --dir.');
  }
  for (const name of names.filter((candidate) => OWN_FILES.test(candidate)))
    await rm(join(workDir, name), { recursive: true });
  await mkdir(workDir, { recursive: true });
  await writeFile(join(workDir, MARKER), '');
}

const OWN_FILES =
  /^((source|target)\.db(-journal)?|commDir|hosts|temporal|(ex|im)port\.profile|distribution_monitor_cmd\.properties|table_splitter_tables\.txt|.*\.log)$/;
