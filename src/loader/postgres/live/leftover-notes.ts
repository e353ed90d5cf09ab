import type { CheckRequest } from '../../../formats/live.js';
import { listOf } from '../../common/name-list.js';
import type { Session } from '../connection/session.js';
import { parseName, printName, qualify } from '../schema/names.js';
import { findInexact, type Obstacle, type SortedTables } from './tables.js';

const OBSTACLES: Record<Obstacle, [reason: string, shorter: string]> = {
  keyless: [
    'have no replica identity',
    'give them a primary key, or REPLICA IDENTITY FULL if their rows seldom change',
  ],
  unlogged: ['are unlogged', 'make them logged, or leave their rows out with --exclude-data'],
  generated: [
    'have a generated column in their replica identity',
    'give them a primary key without one, and REPLICA IDENTITY DEFAULT',
  ],
  incomparable: ['have no key, and a column whose values cannot be compared', 'give them a primary key'],
  trigger: [
    'have a trigger that would fire again for each applied change',
    'use ENABLE TRIGGER in place of ENABLE ALWAYS or REPLICA',
  ],
  extension: ['belong to an extension', 'leave their rows out with --exclude-data'],
  hashed: ['have partitions whose rows hash to other ones in the target', 'leave their rows out with --exclude-data'],
};

/** What the cut-over will have to do while the application is stopped, with its size and how to have less of it. */
export async function describeLeftovers(
  source: Session,
  { published, unpublished, sequences }: SortedTables,
  request: CheckRequest,
): Promise<string[]> {
  const sized = async (objects: [name: string, bytes: number][]): Promise<string> => {
    const sorted = objects.toSorted((one, other) => other[1] - one[1]);
    const sizes = await source.value<string[]>('SELECT ARRAY(SELECT pg_size_pretty(unnest($1::int8[])))', [
      sorted.map(([, bytes]) => bytes),
    ]);
    return listOf(sorted.map(([name], index) => `${name} (${sizes?.[index]})`));
  };
  const notes: string[] = [];
  for (const [obstacle, [reason, shorter]] of Object.entries(OBSTACLES)) {
    const tables = unpublished.filter((table) => table.obstacle === obstacle);
    if (tables.length === 0) continue;
    const names = await sized(tables.map((table) => [printName(table), table.bytes]));
    notes.push(
      `These tables ${reason}, so they are not published, and the cut-over copies them again: ${names}. To shorten it, ${shorter}.`,
    );
  }
  const inexact = await findInexact(source, published);
  if (inexact.length > 0) {
    const names = await sized(inexact.map((table) => [printName(table), table.bytes]));
    notes.push(
      `These tables have no key, and a column in which different values can be equal, as 1.0 and 1.00 are, so the cut-over compares their rows: ${names}. To shorten it, give them a primary key.`,
    );
  }
  const views = await source.all<{ name: string; bytes: string }>(
    'SELECT name, pg_table_size(relation::regclass) AS bytes FROM unnest($1::text[], $2::text[]) AS view (name, relation)',
    [request.views, request.views.map((name) => qualify(parseName(name)))],
  );
  if (views.length > 0) {
    const names = await sized(views.map(({ name, bytes }) => [name, Number(bytes)]));
    notes.push(
      `The cut-over refreshes these materialized views: ${names}. To shorten it, leave them out with --exclude-data, and refresh them afterwards.`,
    );
  }
  if (request.largeObjectBytes !== undefined) {
    const all = await sized([['all large objects', request.largeObjectBytes]]);
    notes.push(
      `The cut-over copies ${all} again. To shorten it, remove unused ones with vacuumlo, or move them into a bytea column.`,
    );
  }
  if (sequences.length > 0)
    notes.push(
      `The cut-over sets the values of these sequences, which takes a moment: ${listOf(sequences.map(printName))}.`,
    );
  return notes;
}
