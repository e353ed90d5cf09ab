import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import { logCopyPath, structurePath } from '../commdir/job-paths.js';
import type { Mask } from '../config/secrets.js';
import { joinLines } from '../formats/lines.js';
import { importedRows } from '../formats/log.js';
import { HEADER_TABLE, parseToc } from '../formats/toc.js';
import { listIfPresent, readIfPresent, replaceFile } from '../system/files.js';
import { type JobContext, jobFiles } from './job-spec.js';
import { copyWholeLog } from './log-copy.js';

/** Jobs that end together list one after another, so that an older list never replaces a newer one. */
let xmlListing: Promise<void> = Promise.resolve();

/** Puts into commDir what the other hosts and the operator need to know of a job that has ended. */
export async function publishJob(context: JobContext, isDone: boolean, mask: Mask): Promise<void> {
  const { commDir, entry, lane } = context;
  const files = jobFiles(context);
  const log = await copyWholeLog(files.log, logCopyPath(commDir, lane.host, lane.phase, basename(files.log)), mask);
  if (!isDone) return;

  if (lane.phase === 'export') {
    const { tables } = parseToc((await readIfPresent(`${files.dumpStem}.TOC`)) ?? '');
    const exported = tables
      .filter(({ name }, index) => index > 0 || name !== HEADER_TABLE)
      .map(({ name, rows }) => ({ table: name, rows }));
    await commDir.measures('export', entry.name).write(exported);
    writeFileSync(`${files.dumpStem}.SGN`, '');
    xmlListing = xmlListing.catch(() => undefined).then(() => listXmlFiles(commDir, lane.host, files.installDir));
    await xmlListing;
  } else {
    const imported = [...importedRows(log ?? '')].map(([table, rows]) => ({ table, rows }));
    if (files.dumpStem) await commDir.measures('import', entry.name).write(imported);
    for (const path of [files.taskFile, structurePath(commDir, entry)]) {
      await put(commDir.path('SapinstImport', basename(path)), readFileSync(path));
    }
  }
}

/** Joins the hosts' lists of the XML files that a conversion from MDMP leaves for transaction SUMG. */
export async function writeSumgList(commDir: CommDir): Promise<void> {
  const lists = (await listIfPresent(commDir.path('SUMG'))).filter((name) => name.endsWith('.list'));
  const contents = lists.map((name) => readFileSync(commDir.path('SUMG', name)));
  const [path, joined] = [commDir.path('SUMG', 'SUMG.TXT'), Buffer.concat(contents).toString()];
  if ((await readIfPresent(path)) !== joined) await put(path, joined);
}

async function listXmlFiles(commDir: CommDir, host: string, installDir: string): Promise<void> {
  const found = (await listIfPresent(installDir)).filter((name) => /\.xml$/i.test(name));
  if (found.length === 0) return;
  await put(commDir.path('SUMG', `${host}.list`), joinLines(found.map((name) => join(installDir, name))));
}

async function put(path: string, content: string | Buffer): Promise<void> {
  mkdirSync(dirname(path), { recursive: true });
  await replaceFile(path, content, { durable: false });
}
