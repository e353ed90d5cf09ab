import { isDeepStrictEqual } from 'node:util';
import { nameIsTaken } from '../../common/errors.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import type { ArchiveEntry } from './archive.js';
import type { StatementSpec } from './definition.js';
import { dropObjects } from './drop.js';
import { fingerprintOf, keyOf, plainKey } from './entries.js';
import { type Description, describeObjects, inWordsOf } from './facts.js';
import { changeSchemaAsSource } from './like-source.js';
import { dumpSchema } from './pg-dump.js';
import { findRelation, hasAnyRow, hasColumns, ownRows } from './relations.js';

/** A name is taken, a table has its key or identity already, or a partition is attached already. */
const ALREADY_THERE = ['42P06', '42P07', '42710', '42723', '42P16', '42809', '55000', '23505'];
/** A later pg_dump says this of an unlogged table's identity. Before release 15, every sequence is logged. */
const LOGGED_SEQUENCE = /^( {4}SEQUENCE NAME .*\n) {4}LOGGED\n/m;
const NOT_ALLOWED = '42501';
const IS_MISSING = /^(42704|42883|42P01|22023)$/;

type Existing = ArchiveEntry & { description: Description | undefined };

/** All that creates the object in this session's release. */
export function sqlFor({ release }: Session, { sql, ownerSql = '' }: StatementSpec): string {
  return `${release < 15 ? sql.replace(LOGGED_SEQUENCE, '$1') : sql};\n${ownerSql}`;
}

/** Creates the objects of SAPSCHEMA and SAPVIEW. The target's own definitions are read only if one is in the way. */
export class StatementRunner {
  private existing: Map<string, Existing> | undefined;

  constructor(private readonly session: Session) {}

  /** Returns a warning if the target refuses an optional object. */
  async create(spec: StatementSpec, replace: boolean): Promise<string | undefined> {
    try {
      await this.createOrKeep(spec, replace);
      return undefined;
    } catch (error) {
      if (!spec.isOptional || !(error instanceof SqlError)) throw error;
      if (error.code !== NOT_ALLOWED && !IS_MISSING.test(error.code)) throw error;
      const statement = `${spec.sql.replace(/^--.*$/gm, '')}${spec.ownerSql ? ` ${spec.ownerSql};` : ''}`;
      const oneLine = statement.trim().replace(/\s*\n\s*/g, ' ');
      return `The target refused a statement: ${error.reason}. To mend, have a superuser run: ${oneLine}`;
    }
  }

  async drop(keys: string[]): Promise<void> {
    this.existing = undefined;
    await dropObjects(this.session, new Set(keys.map(plainKey)));
  }

  private async createOrKeep(spec: StatementSpec, replace: boolean): Promise<void> {
    const { session } = this;
    const execute = (): Promise<void> => changeSchemaAsSource(session, spec, () => session.run(sqlFor(session, spec)));
    try {
      return await execute();
    } catch (error) {
      if (!(error instanceof SqlError) || ![...ALREADY_THERE, NOT_ALLOWED].includes(error.code)) throw error;
      // The server asks for the right before it looks whether there is anything to do.
      const found = await this.find(spec);
      if (!found) throw error;
      if (await this.canBeKept(found, spec, replace)) {
        const needsOwner = spec.ownerSql && (replace || error.code === NOT_ALLOWED);
        if (needsOwner) await session.changeSchema(() => session.run(spec.ownerSql ?? ''));
        return;
      }
      if (error.code === NOT_ALLOWED) throw error;
      if (!replace) throw nameIsTaken(session.label, `the ${found.type.toLowerCase()} ${found.tag}`);
    }
    await this.drop([spec.key]);
    await execute();
  }

  private async find({ key, isQuoted, fingerprint }: StatementSpec): Promise<Existing | undefined> {
    if (!this.existing?.has(plainKey(key))) {
      const entries = await dumpSchema(this.session, fingerprint !== undefined && !isQuoted);
      const describe = await describeObjects(this.session, entries);
      this.existing = new Map(entries.map((entry) => [keyOf(entry), { ...entry, description: describe(entry) }]));
    }
    return this.existing.get(plainKey(key));
  }

  /** At `err` a table's rows do not count, since its package removes them. */
  private async canBeKept(found: Existing, spec: StatementSpec, replace: boolean): Promise<boolean> {
    const { fingerprint, facts, table } = spec;
    const isComparable = fingerprint !== undefined || facts !== undefined;
    if (isComparable ? !(await this.isAlike(found, spec)) : replace) return false;
    if (!table) return true;
    const relation = await findRelation(this.session, table);
    if (!relation || !hasColumns(relation, table.columns)) return false;
    return replace || !(await hasAnyRow(this.session, ownRows(table)));
  }

  /** A table that has just been created still lacks what later entries add, such as some defaults. */
  private async isAlike(found: Existing, { fingerprint, facts, table }: StatementSpec): Promise<boolean> {
    if (fingerprint === fingerprintOf(found)) return true;
    if (!facts || !found.description) return false;
    const own = await inWordsOf(this.session, facts, found.description);
    const isOfTable = ([label, text]: [string, string]): boolean => label === 'columns' || facts[label] === text;
    return table ? Object.entries(own).every(isOfTable) : isDeepStrictEqual(own, facts);
  }
}
