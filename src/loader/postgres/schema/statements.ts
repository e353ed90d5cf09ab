import { nameIsTaken } from '../../common/errors.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import type { ArchiveEntry } from './archive.js';
import type { StatementSpec } from './definition.js';
import { dropObjects } from './drop.js';
import { fingerprintOf, keyOf } from './entries.js';
import { dumpSchema } from './pg-dump.js';
import { findRelation, hasAnyRow, hasColumns, ownRows } from './relations.js';

/** A name is taken, a table has its key or identity already, or a partition is attached already. */
const ALREADY_THERE = ['42P06', '42P07', '42710', '42723', '42P16', '42809', '55000', '23505'];

/** Creates the objects of SAPSCHEMA and SAPVIEW. The target's own definitions are read only if one is in the way. */
export class StatementRunner {
  private existing: Map<string, ArchiveEntry> | undefined;

  constructor(private readonly session: Session) {}

  async create(spec: StatementSpec, replace: boolean): Promise<void> {
    const { session } = this;
    const execute = (): Promise<void> =>
      session.changeSchema(() => session.run(`${spec.sql};\n${spec.ownerSql ?? ''}`));
    try {
      return await execute();
    } catch (error) {
      const found = error instanceof SqlError && ALREADY_THERE.includes(error.code) && (await this.find(spec.key));
      if (!found) throw error;
      if (await this.canBeKept(found, spec, replace)) {
        if (replace && spec.ownerSql) await session.changeSchema(() => session.run(spec.ownerSql ?? ''));
        return;
      }
      if (!replace) throw nameIsTaken(session.label, `the ${found.type.toLowerCase()} ${found.tag}`);
    }
    await this.drop([spec.key]);
    await execute();
  }

  async drop(keys: string[]): Promise<void> {
    this.existing = undefined;
    await dropObjects(this.session, new Set(keys));
  }

  private async find(key: string): Promise<ArchiveEntry | undefined> {
    if (!this.existing?.has(key)) {
      this.existing = new Map((await dumpSchema(this.session.address)).map((entry) => [keyOf(entry), entry]));
    }
    return this.existing.get(key);
  }

  /** At `err` a table's rows do not count, since its package removes them. */
  private async canBeKept(found: ArchiveEntry, spec: StatementSpec, replace: boolean): Promise<boolean> {
    const { fingerprint, table } = spec;
    if (fingerprint === undefined ? replace : fingerprint !== fingerprintOf(found)) return false;
    if (!table) return true;
    const relation = await findRelation(this.session, table);
    if (!relation || !hasColumns(relation, table.columns)) return false;
    return replace || !(await hasAnyRow(this.session, ownRows(table)));
  }
}
