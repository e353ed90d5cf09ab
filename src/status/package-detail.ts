import type { CommDir } from '../commdir/commdir.js';
import type { JournalReader } from '../commdir/journal.js';
import type { Phase, PlannedPackage } from '../planning/plan.js';
import { type LogPiece, readJobLog } from './job-log.js';
import { objectsOf } from './package-tables.js';
import { type Run, timelineOf } from './timeline.js';

export interface PackageDetail {
  tables: { name: string; isView: boolean; exportedRows?: number | undefined; importedRows?: number | undefined }[];
  tries: Try[];
  logs: Record<Phase, LogPiece | undefined>;
}

export type Try = Run & { error?: string | undefined };

const TAIL_BYTES = 32 * 1024;

export async function readPackageDetail(
  commDir: CommDir,
  journal: JournalReader,
  entry: PlannedPackage,
): Promise<PackageDetail> {
  const rowsOf = async (phase: Phase): Promise<Map<string, number | undefined>> => {
    const isDone = journal.ledger[phase].get(entry.name)?.state === 'done';
    const measures = isDone ? await commDir.measures(phase, entry.name).read() : undefined;
    return new Map(measures?.map(({ table, rows }) => [table, rows]));
  };
  const tail = (phase: Phase): Promise<LogPiece | undefined> =>
    readJobLog(commDir, journal, { entry, phase, maxBytes: TAIL_BYTES });
  const [exported, imported] = [await rowsOf('export'), await rowsOf('import')];
  const tables = (await objectsOf(commDir, entry)).map(({ name, kind }) => ({
    name,
    isView: kind === 'vie',
    exportedRows: exported.get(name),
    importedRows: imported.get(name),
  }));
  return {
    tables,
    tries: triesOf(journal, entry.name),
    logs: { export: await tail('export'), import: await tail('import') },
  };
}

function triesOf({ plan, entries }: JournalReader, name: string): Try[] {
  const own = entries.filter((entry) => entry.name === name);
  return timelineOf(plan, own, Date.now()).runs.map((run) => {
    const ending = own.find(
      ({ phase, generation, failure }) => failure && phase === run.phase && generation === run.generation,
    );
    return { ...run, error: ending?.failure?.lines[0] };
  });
}
