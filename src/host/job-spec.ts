import { basename, dirname, join, resolve } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import { fileStem, structurePath } from '../commdir/job-paths.js';
import { readDdlMap } from '../config/ddl-map.js';
import type { Monitor } from '../config/monitor.js';
import { splitArguments, toolArguments } from '../config/tool-commands.js';
import { DEFAULT_DUMP_FILE_BYTES, printCmd } from '../formats/cmd.js';
import { parseTemplate, type Template, templateFileName } from '../formats/template.js';
import { parseWhr } from '../formats/whr.js';
import { hasPhase, isSchemaOrViews, type Plan, type PlannedPackage, structureName } from '../planning/plan.js';
import { UsageError } from '../system/errors.js';
import { exists, listIfPresent, readIfPresent } from '../system/files.js';
import { foldersOf, type HostFolders, type PhaseSettings } from '../tools/host-setup.js';
import { dumpStemOf } from './runner/job-memory.js';
import { runDirOf } from './runner/run-records.js';
import type { JobFiles, RunSpec } from './runner/spec.js';

/** One package in one phase on one host, with all that its command lines are built from. */
export interface JobContext {
  commDir: CommDir;
  plan: Plan;
  entry: PlannedPackage;
  hostPhase: PhaseSettings;
  monitor: Monitor;
}

export function jobFiles({ entry, hostPhase, monitor }: JobContext): JobFiles {
  const { dataDir, installDir } = foldersOf(hostPhase, monitor);
  const stem = join(installDir, fileStem(entry, hostPhase.phase));
  return {
    dataDir,
    installDir,
    runDir: runDirOf(installDir, entry.name),
    taskFile: `${stem}.TSK`,
    commandFile: `${stem}.cmd`,
    log: `${stem}.log`,
    measures: join(runDirOf(installDir, entry.name), 'measures.jsonl'),
    console: `${stem}.console.log`,
    dumpStem: hasPhase(entry, 'export') ? dumpStemOf(dataDir, entry.name) : undefined,
  };
}

/** Builds a job's files and command lines from commDir and the monitor properties, as they are now. */
export async function jobSpec(
  context: JobContext,
  r3load: string[],
): Promise<Omit<RunSpec, 'generation' | 'redo' | 'env'>> {
  const { commDir, plan, entry, hostPhase, monitor } = context;
  const { phase } = hostPhase;
  const folders = foldersOf(hostPhase, monitor);
  const files = jobFiles(context);
  const copies: RunSpec['copies'] = [];
  const fetch: Fetch = async (from, folder) => {
    copies.push({ content: await readControlFile(from), to: join(folder, basename(from)) });
    return join(folder, basename(from));
  };

  const strFile = await fetch(structurePath(commDir, entry), join(folders.dataDir, 'DATA'));
  for (const name of plan.logicalFiles ?? []) await fetch(commDir.path('PkgSplit', name), dirname(strFile));
  const { path: templatePath, isOwn } = await chooseTemplate(context);
  const template = isOwn ? await fetch(templatePath, folders.installDir) : templatePath;
  const whrFile = entry.kind === 'part' ? commDir.path('R3ta', `${entry.name}.WHR`) : undefined;
  if (whrFile) await fetch(whrFile, join(folders.dataDir, 'DATA'));
  const extFile = phase === 'import' ? await fetchImportFiles(context, folders, fetch) : undefined;
  const omit = omitted(entry, parseTemplate(await readControlFile(templatePath)), monitor.omit);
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
    // The other jobs of a table, or of a schema, start over when its first one does, so that one must be done whole.
    takesEdits: phase === 'import' && entry.kind !== 'create' && entry.kind !== 'schema',
    createTasks: [...r3load, ...taskArguments],
    load: [...r3load, ...loadArguments],
  };
}

/** Has a file of commDir put into a folder of the host, and gives its path there. */
type Fetch = (from: string, folder: string) => Promise<string>;

async function readControlFile(path: string): Promise<string> {
  const content = await readIfPresent(path, 'latin1');
  if (content === undefined)
    throw new UsageError(`${path} is missing.`, 'put it back, or run: distmon start-copy --start-over --drop-existing');
  return content;
}

/** The template of a job as it is now. */
export async function templateOf(context: JobContext): Promise<{ name: string; text: string }> {
  const { path } = await chooseTemplate(context);
  return { name: basename(path), text: await readControlFile(path) };
}

/** The template is looked up for each job, so one that was swapped after the preparation is the one that is used. */
async function chooseTemplate({
  commDir,
  plan,
  entry,
  hostPhase,
  monitor,
}: JobContext): Promise<{ path: string; isOwn: boolean }> {
  const { workDir } = hostPhase.settings;
  const map = await readDdlMap(workDir, monitor.ddlMap);
  const isLarge = entry.largeTemplate?.includes(hostPhase.phase);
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
  fetch: Fetch,
): Promise<string | undefined> {
  const folder = join(dataDir, 'DB', plan.dbType);
  for (const name of await listIfPresent(commDir.path('MigrDdl'))) await fetch(commDir.path('MigrDdl', name), folder);
  const ext = commDir.path('PkgSplit', `${structureName(entry)}.EXT`);
  const isWanted = monitor.extFiles ? monitor.extFiles === 'yes' : plan.dbType !== 'MSS' && (await exists(ext));
  return isWanted && !isSchemaOrViews(entry) ? fetch(ext, folder) : undefined;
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

export async function conditionIn(whrFile: string): Promise<string> {
  const [entry, second] = parseWhr(await readControlFile(whrFile));
  if (entry && !second) return entry.condition;
  throw new UsageError(
    `${whrFile} must hold exactly one condition.`,
    'put it back as it was, or run: distmon start-copy --start-over --drop-existing',
  );
}
