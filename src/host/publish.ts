import { statSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import { logCopyPath, structurePath } from '../commdir/job-paths.js';
import type { Mask } from '../config/secrets.js';
import { parseEarlyMeasures } from '../formats/dbtool.js';
import { joinLines } from '../formats/lines.js';
import { importedRows } from '../formats/log.js';
import { HEADER_TABLE, parseToc } from '../formats/toc.js';
import { listIfPresent, makeFolder, readIfPresent, readWhole, remove, replaceFile } from '../system/files.js';
import { ownerFile } from './install-dir.js';
import { type JobContext, jobFiles } from './job-spec.js';
import { copyWholeLog } from './log-copy.js';
import { xmlFiles } from './runner/job-memory.js';

/** Jobs that end together list one after another, so that an older list never replaces a newer one. */
let xmlListing: Promise<void> = Promise.resolve();

/** Puts into commDir what the other hosts and the operator need to know of a job that has ended. */
export async function publishJob(context: JobContext, isDone: boolean, mask: Mask): Promise<void> {
  const { commDir, entry, hostPhase } = context;
  const files = jobFiles(context);
  const log = await copyWholeLog(
    files.log,
    logCopyPath(commDir, hostPhase.host, hostPhase.phase, basename(files.log)),
    mask,
  );
  if (!isDone) return;

  const early = parseEarlyMeasures((await readIfPresent(files.measures)) ?? '');
  if (hostPhase.phase === 'export') {
    const { tables } = parseToc((await readIfPresent(`${files.dumpStem}.TOC`)) ?? '');
    const exported = tables
      .filter(({ name }, index) => index > 0 || name !== HEADER_TABLE)
      .map(({ name, rows }) => ({ table: name, rows, early: early.get(name) }));
    await commDir.measures('export', entry.name).write(exported);
    writeFileSync(`${files.dumpStem}.SGN`, '');
    xmlListing = xmlListing.catch(() => undefined).then(() => listXmlFiles(context, files.installDir));
    await xmlListing;
  } else {
    const imported = [...importedRows(log ?? '')].map(([table, rows]) => ({ table, rows, early: early.get(table) }));
    if (files.dumpStem) await commDir.measures('import', entry.name).write(imported);
    for (const path of [files.taskFile, structurePath(commDir, entry)]) {
      await put(commDir.path('SapinstImport', basename(path)), Buffer.from(await readWhole(path, 'latin1'), 'latin1'));
    }
  }
}

/** Joins the hosts' lists of the XML files that a conversion from MDMP leaves for transaction SUMG. */
export async function writeSumgList(commDir: CommDir): Promise<void> {
  const lists = (await listIfPresent(commDir.path('SUMG'))).filter((name) => name.endsWith('.list'));
  const contents = await Promise.all(lists.map((name) => readIfPresent(commDir.path('SUMG', name))));
  const [path, joined] = [commDir.path('SUMG', 'SUMG.TXT'), contents.join('')];
  if ((await readIfPresent(path)) !== joined) await put(path, joined);
}

/** A file that is older than this copy's hold on the folder is an earlier rehearsal's. */
async function listXmlFiles({ commDir, plan, hostPhase }: JobContext, installDir: string): Promise<void> {
  const since = statSync(ownerFile(installDir).path).mtimeMs;
  const named = await xmlFiles(installDir, new Set(plan.packages.map(({ name }) => name)));
  const found = named.filter((path) => (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) >= since);
  const list = commDir.path('SUMG', `${hostPhase.host}.list`);
  await (found.length > 0 ? put(list, joinLines(found)) : remove(list));
}

async function put(path: string, content: string | Buffer): Promise<void> {
  await makeFolder(dirname(path));
  await replaceFile(path, content, { durable: false });
}
