import { once } from 'node:events';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Invocation } from '../../cli/terminal.js';
import { CommDir } from '../../commdir/commdir.js';
import { CurrentJournal } from '../../commdir/journal.js';
import { writeReport } from '../../reports/report.js';
import { plural } from '../../status/figures.js';
import { readStatus } from '../../status/status.js';
import { UsageError } from '../../system/errors.js';
import { listIfPresent } from '../../system/files.js';
import type { Connection } from '../../workers/connection.js';
import { isServing } from '../../workers/endpoint.js';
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

export async function demo(invocation: Invocation<DemoFlags>): Promise<number> {
  const { flags, terminal } = invocation;
  const workDir = flags.dir === undefined ? join(invocation.workDir, 'distmon-demo') : invocation.workDir;
  await makeRoom(workDir);
  const [source, target] = [join(workDir, 'source.db'), join(workDir, 'target.db')];
  const { tables, views, rows, largestTables } = generateSource(source, flags);
  terminal.say(`Generated ${source}: ${plural(tables, 'table')}, ${plural(views, 'view')}, ${plural(rows, 'row')}.`);

  const split = largestTables.slice(0, PARTS.length).map((table, index) => `${table}%${PARTS[index]}`);
  const reportAndKeepServer = async (connection: Connection): Promise<void> => {
    const commDir = new CommDir(join(workDir, 'commDir'));
    if (!terminal.signal.aborted) terminal.print([`Report: ${await writeReport(commDir)}`]);
    if (!flags.keep || terminal.signal.aborted) return;
    terminal.say(`${connection.describe()}\nThe server stays up until you press Ctrl-C.`);
    await once(terminal.signal, 'abort');
  };
  return startCopy(
    { ...invocation, workDir, flags: { from: `sqlite:${source}`, to: `sqlite:${target}`, hosts: 2, split } },
    reportAndKeepServer,
  );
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
  const { hosts } = await readStatus(commDir, await new CurrentJournal(commDir).read());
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
