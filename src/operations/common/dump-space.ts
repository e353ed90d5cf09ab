import { statSync } from 'node:fs';
import type { CommDir } from '../../commdir/commdir.js';
import type { JournalReader } from '../../commdir/journal.js';
import type { Problems } from '../../config/problems.js';
import type { Inspection } from '../../formats/dbtool.js';
import { parseExt } from '../../formats/ext.js';
import { parseStr, tablesOf } from '../../formats/str.js';
import { groupBy, sum } from '../../planning/collections.js';
import { hasPhase, structureName } from '../../planning/plan.js';
import { hostOf } from '../../planning/restore.js';
import { bytesText } from '../../status/figures.js';
import { freeBytes, nearestExisting } from '../../system/disk.js';
import { readIfPresent } from '../../system/files.js';

/** The data folders of one or several hosts, and the size of the tables that they have yet to export. */
export interface DumpNeed {
  dataDirs: string[];
  bytes: number;
}

/** A dump is compressed. This much of the tables' size is the least that one should have room for. */
const LEAST_DUMP_SHARE = 0.1;

/** Refuses too little space, unless `onlyWarns`, and warns of space that may not be enough. Returns the finding. */
export async function checkDumpSpace(
  { dataDirs, bytes }: DumpNeed,
  onlyWarns: boolean,
  problems: Problems,
): Promise<string> {
  const disks = new Map(dataDirs.map((folder) => [diskOf(folder), folder]));
  const space = sum(await Promise.all([...disks.values()].map(freeBytes)), (free) => free);
  const folders = `${dataDirs.join(' and ')} ${dataDirs.length > 1 ? 'have' : 'has'}`;
  const finding = `${folders} ${bytesText(space)} free, for tables of ${bytesText(bytes)}.`;
  if (space < bytes * LEAST_DUMP_SHARE && !onlyWarns) {
    problems.refuse(
      `${finding} That is too little for their dumps.`,
      'free space, or name a larger disk with <host>.dataDirs. If you know that the dumps will fit, add --skipSpaceCheck.',
    );
  } else if (space < bytes) problems.warn(undefined, `${finding} That is enough only if they compress well.`);
  return finding;
}

/** Hosts whose data folders are on one disk share its space. */
export function joinByDisk(needs: DumpNeed[]): DumpNeed[] {
  return [...groupBy(needs, ({ dataDirs }) => String(diskOf(dataDirs[0] ?? ''))).values()].map((group) => ({
    dataDirs: group.flatMap(({ dataDirs }) => dataDirs),
    bytes: sum(group, ({ bytes }) => bytes),
  }));
}

export function bytesOfTables({ objects }: Inspection): number {
  return sum(objects, ({ bytes = 0, hasNoData }) => (hasNoData ? 0 : bytes));
}

/** The size of the tables whose export on this host has not begun. Without EXT files it is not known. */
export async function bytesToExport(
  commDir: CommDir,
  { plan, ledger }: JournalReader,
  host: string,
): Promise<number | undefined> {
  const exported = plan.packages.filter((entry) => hasPhase(entry, 'export'));
  let bytes = 0;
  for (const [name, parts] of groupBy(exported, structureName)) {
    const open = parts.filter(
      (part) => hostOf(part, ledger) === host && (ledger.export.get(part.name)?.state ?? 'waiting') === 'waiting',
    );
    if (open.length === 0) continue;
    const [str, ext] = await Promise.all(
      ['STR', 'EXT'].map((ending) => readIfPresent(commDir.path('PkgSplit', `${name}.${ending}`), 'latin1')),
    );
    if (ext === undefined) return undefined;
    const withRows = tablesOf(parseStr(str ?? '')).filter(({ hasData }) => hasData);
    const tables = new Set<string | undefined>(withRows.map((table) => table.name));
    bytes +=
      (sum(parseExt(ext), (line) => (tables.has(line.name) ? (line.bytes ?? 0) : 0)) * open.length) / parts.length;
  }
  return bytes;
}

function diskOf(folder: string): number {
  return statSync(nearestExisting(folder)).dev;
}
