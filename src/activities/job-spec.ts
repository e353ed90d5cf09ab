import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import { fileStem, structurePath } from '../commdir/job-paths.js';
import type { Monitor } from '../config/monitor.js';
import { readTextFile } from '../config/text-file.js';
import { splitArguments, toolArguments } from '../config/tool-commands.js';
import { DEFAULT_DUMP_FILE_BYTES, printCmd } from '../formats/cmd.js';
import { parseDdlMap } from '../formats/ddl-map.js';
import { parseTemplate, type Template, templateFileName } from '../formats/template.js';
import { parseWhr } from '../formats/whr.js';
import { hasPhase, isSolo, type Plan, type PlannedPackage, structureName } from '../planning/plan.js';
import { UsageError } from '../system/errors.js';
import { listIfPresent } from '../system/files.js';
import { foldersOf, type HostFolders, type LaneSettings } from './host-setup.js';
import { dumpStemOf } from './runner/job-memory.js';
import { runDirOf } from './runner/run-records.js';
import type { JobFiles, RunSpec } from './runner/spec.js';

/** One package in one phase on one host, with all that its command lines are built from. */
export interface JobContext {
  commDir: CommDir;
  plan: Plan;
  entry: PlannedPackage;
  lane: LaneSettings;
  monitor: Monitor;
}

export function jobFiles({ entry, lane, monitor }: JobContext): JobFiles {
  const { dataDir, installDir } = foldersOf(lane, monitor);
  const stem = join(installDir, fileStem(entry, lane.phase));
  return {
    dataDir,
    installDir,
    runDir: runDirOf(installDir, entry.name),
    taskFile: `${stem}.TSK`,
    commandFile: `${stem}.cmd`,
    log: `${stem}.log`,
    console: `${stem}.console.log`,
    dumpStem: hasPhase(entry, 'export') ? dumpStemOf(dataDir, entry.name) : undefined,
  };
}

/** Builds a job's files and command lines from commDir and the monitor properties, as they are now. */
export async function jobSpec(
  context: JobContext,
  r3load: string[],
): Promise<Omit<RunSpec, 'generation' | 'redo' | 'env'>> {
  const { commDir, plan, entry, lane, monitor } = context;
  const { phase } = lane;
  const folders = foldersOf(lane, monitor);
  const files = jobFiles(context);
  const copies: RunSpec['copies'] = [];
  const fetch = (from: string, folder: string): string => {
    if (!existsSync(from)) throw new UsageError(`${from} is missing.`, 'put it back, or prepare the copy again.');
    copies.push({ from, to: join(folder, basename(from)) });
    return join(folder, basename(from));
  };

  const strFile = fetch(structurePath(commDir, entry), join(folders.dataDir, 'DATA'));
  const { path: templatePath, isOwn } = await chooseTemplate(context);
  const template = isOwn ? fetch(templatePath, folders.installDir) : templatePath;
  const whrFile = entry.kind === 'part' ? commDir.path('R3ta', `${entry.name}.WHR`) : undefined;
  if (whrFile) fetch(whrFile, join(folders.dataDir, 'DATA'));
  const extFile = phase === 'import' ? await fetchImportFiles(context, folders, fetch) : undefined;
  const omit = omitted(entry, parseTemplate(await readFile(templatePath, 'latin1')), monitor.omit);
  const names = { tsk: basename(files.taskFile), cmd: basename(files.commandFile), log: basename(files.log) };
  const dump =
    files.dumpStem === undefined
      ? undefined
      : {
          directory: join(folders.dataDir, 'DATA', '/'),
          tocFile: `${files.dumpStem}.TOC`,
          maxFileBytes: DEFAULT_DUMP_FILE_BYTES,
        };

  const taskArguments = toolArguments(`${phase}Task`, monitor.taskCommand, {
    ...names,
    str: strFile,
    template,
    dbType: plan.dbType,
    omit: omit === '' ? [] : ['-o', omit],
    args: splitArguments(monitor.taskArgs),
  });
  const loadArguments = toolArguments(`${phase}Load`, monitor.loadCommand, {
    ...names,
    codepage: monitor.dataCodepage ?? monitor.dbCodepage ?? '4103',
    key: monitor.migrationKey === undefined ? [] : ['-k', monitor.migrationKey],
    args: loadArgs(monitor),
  });
  return {
    phase,
    files,
    copies,
    commandFileText: printCmd({ taskFile: files.taskFile, strFile, template, dump, extFile }),
    condition: whrFile && (await conditionIn(whrFile)),
    createTasks: [...r3load, ...taskArguments],
    load: [...r3load, ...loadArguments],
  };
}

/** The template is looked up for each job, so one that was swapped after the preparation is the one that is used. */
async function chooseTemplate({
  commDir,
  plan,
  entry,
  lane,
  monitor,
}: JobContext): Promise<{ path: string; isOwn: boolean }> {
  const { workDir } = lane.settings;
  const mapText = monitor.ddlMap && (await readTextFile(resolve(workDir, monitor.ddlMap)));
  if (monitor.ddlMap && mapText === undefined)
    throw new UsageError(`The ddlMap ${monitor.ddlMap} does not exist.`, 'correct the monitor properties.');
  const map = parseDdlMap(mapText ?? '');
  const isLarge = entry.largeTemplate?.includes(lane.phase);
  const given =
    map.get(entry.name.toUpperCase()) ??
    map.get(structureName(entry).toUpperCase()) ??
    (isLarge ? undefined : monitor.ddlFile);
  if (given !== undefined) return { path: resolve(workDir, given), isOwn: false };
  return { path: commDir.path('R3ldctl', templateFileName(plan.dbType, isLarge ? 'large' : 'standard')), isOwn: true };
}

/** Fetches the SQL files of SMIGR_CREATE_DDL, and the package's EXT file, whose path it returns. */
async function fetchImportFiles(
  { commDir, plan, entry, monitor }: JobContext,
  { dataDir }: HostFolders,
  fetch: (from: string, folder: string) => string,
): Promise<string | undefined> {
  const folder = join(dataDir, 'DB', plan.dbType);
  for (const name of await listIfPresent(commDir.path('MigrDdl'))) fetch(commDir.path('MigrDdl', name), folder);
  const ext = commDir.path('PkgSplit', `${structureName(entry)}.EXT`);
  const isWanted = monitor.extFiles ? monitor.extFiles === 'yes' : plan.dbType !== 'MSS' && existsSync(ext);
  return isWanted && !isSolo(entry) ? fetch(ext, folder) : undefined;
}

/** A split table's key and indexes belong to its first or its last step, as the template says. */
function omitted(
  { kind }: PlannedPackage,
  { keyBeforeLoad, indexesBeforeLoad }: Template,
  always: string = '',
): string {
  const early = (keyBeforeLoad ? 'P' : '') + (indexesBeforeLoad ? 'I' : '');
  const late = (keyBeforeLoad ? '' : 'P') + (indexesBeforeLoad ? '' : 'I');
  const ofStep = { tables: '', schema: '', views: '', create: `D${late}`, part: 'TPI', finish: `DT${early}` }[kind];
  return [...new Set(ofStep + always)].join('');
}

function loadArgs(monitor: Monitor): string[] {
  const given = splitArguments(monitor.loadArgs);
  return given.some((arg) => /^-(stop|continue)_on_error$/.test(arg)) ? given : ['-stop_on_error', ...given];
}

async function conditionIn(whrFile: string): Promise<string> {
  const [entry, second] = parseWhr(await readFile(whrFile, 'latin1'));
  if (entry && !second) return entry.condition;
  throw new UsageError(
    `${whrFile} must hold exactly one condition.`,
    'put it back as it was, or prepare the copy again.',
  );
}
