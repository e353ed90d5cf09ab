import type { Session } from '../connection/session.js';
import type { ArchiveEntry } from './archive.js';
import { withoutNeedlessQuotes } from './entries.js';
import { type FactQuery, factQueries } from './fact-queries.js';
import { meansTheSame, type Rewording } from './rewording.js';

/** An object's definition, piece by piece. */
export type Facts = Record<string, string>;

/** The facts of one object, and for those that hold SQL, how the server can be asked to word it. */
export interface Description {
  facts: Facts;
  rewordings: Map<string, Rewording>;
}

export type ObjectId = Pick<ArchiveEntry, 'catalog' | 'oid'>;

/**
 * Reads the definitions of those objects whose text in a dump depends on more than their meaning: on the server's
 * release, on the order of inherited columns, or on how often it has been parsed. Others get no description.
 */
export async function describeObjects(
  session: Session,
  objects: ObjectId[],
): Promise<(object: ObjectId) => Description | undefined> {
  const found = new Map<string, Description>();
  await session.withAllNamesQuoted(async () => {
    for (const query of factQueries(session.release)) {
      const oids = objects.filter(({ catalog }) => catalog === query.catalog).map(({ oid }) => oid);
      const sql = `SELECT * FROM (${query.sql}) AS described WHERE oid IN (SELECT unnest($1::oid[]))`;
      for (const row of oids.length === 0 ? [] : await session.all<Row>(sql, [oids])) {
        const id = idOf({ catalog: query.catalog, oid: row.oid });
        const description = found.get(id) ?? { facts: {}, rewordings: new Map() };
        found.set(id, description);
        addFacts(description, row, query);
      }
    }
  });
  return (object) => found.get(idOf(object));
}

/** The object's facts, each in the source's words if this server finds that they mean the same as its own. */
export async function inWordsOf(session: Session, source: Facts, { facts, rewordings }: Description): Promise<Facts> {
  const result = { ...facts };
  for (const [label, rewording] of rewordings) {
    const [theirs, own = ''] = [source[label], facts[label]];
    if (theirs === undefined || theirs === own) continue;
    if (await meansTheSame(session, rewording, theirs, own)) result[label] = theirs;
  }
  return result;
}

export function idOf({ catalog, oid }: ObjectId): string {
  return `${catalog} ${oid}`;
}

type Row = { oid: number; part?: string; context?: string } & Record<string, unknown>;

function addFacts({ facts, rewordings }: Description, row: Row, query: FactQuery): void {
  const { oid: _, part, context = '', ...values } = row;
  for (const [column, value] of Object.entries(values)) {
    if (value === null || value === false) continue;
    const label = part === undefined ? column : `${part}, ${column}`;
    const rewording = query.rewordings?.[column];
    if (rewording) rewordings.set(label, rewording(context));
    const text = value === true ? 'yes' : String(value);
    facts[label] = rewording || column === 'body' ? text : withoutNeedlessQuotes(text);
  }
}
