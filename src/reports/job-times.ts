import { parseLogTimes } from '../formats/log-times.js';
import { parseStr, primaryKeyName, tablesOf } from '../formats/str.js';
import { HEADER_TABLE, parseToc, type TocTable } from '../formats/toc.js';
import { groupBy, sum } from '../planning/collections.js';
import type { Phase } from '../planning/plan.js';

/** The text of a job's files. One that is missing, or out of reach, is empty. */
interface JobTexts {
  log: string;
  toc: string;
  structure: string;
}

/** What a job's files tell of its runs, those by hand too. */
export interface JobTimes {
  starts: number;
  seconds: number;
  bytes: number;
  tables: [table: string, seconds: number, rows: number, bytes: number][];
}

export function jobTimesOf(phase: Phase, { log, toc, structure }: JobTexts): JobTimes {
  const dumped = parseToc(toc).tables.filter(({ name }, index) => index > 0 || name !== HEADER_TABLE);
  const sizes = new Map(dumped.map((table) => [table.name, bytesOf(table)]));
  const { starts, seconds, steps } = parseLogTimes(log, phase === 'export' ? dumped : []);
  const owners = ownersIn(structure);
  const byTable = groupBy(steps, ({ object, rows }) => (rows === undefined ? owners.get(object) : object));
  const tables: JobTimes['tables'] = [];
  for (const [table, own] of byTable) {
    if (table === undefined) continue;
    const ms = Math.round(sum(own, (step) => step.seconds) * 1000);
    tables.push([table, ms / 1000, own.findLast(({ rows }) => rows !== undefined)?.rows ?? 0, sizes.get(table) ?? 0]);
  }
  return { starts, seconds, bytes: sum([...sizes.values()], (bytes) => bytes), tables };
}

/** The table that each table, key and index belongs to. */
function ownersIn(structure: string): Map<string, string> {
  return new Map(
    tablesOf(parseStr(structure)).flatMap(({ name, indexes }) =>
      [name, primaryKeyName(name), ...indexes.map((index) => index.name)].map((object) => [object, name] as const),
    ),
  );
}

function bytesOf({ extents }: TocTable): number {
  return sum(extents, (extent) => (extent.lastBlock - extent.firstBlock + 1) * (extent.blockSize || 0));
}
