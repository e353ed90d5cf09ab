import { UsageError } from '../../../system/errors.js';
import { type Copied, listLeftOut } from '../../common/left-out.js';
import { quoteName, showName } from '../../common/sql.js';
import { hasTableChoice, type Matches, matchTables } from '../../common/table-choice.js';
import type { Omission, TableChoice } from '../../common/types.js';
import type { Connection } from '../connection/connection.js';
import { foldName } from '../connection/sql.js';
import type { SchemaObject } from './definition.js';
import { IS_INTERNAL, readStoredSchema, requireReadable } from './objects.js';
import { listUsedTables, type UsedTable } from './used-tables.js';
import { describeVirtualTable, holdsSettings } from './virtual-tables.js';

export interface ChosenSchema {
  /** What is copied, as the source defines it. */
  objects: SchemaObject[];
  copied(table: string): Copied;
  notCopied: Omission[];
  problems: string[];
}

/** A table or view, as a pattern sees it. A virtual table and its inner tables are chosen as one. */
interface Unit {
  object: SchemaObject;
  /** Folded names: its own and those of its inner tables. */
  names: string[];
}

type Named = { name: string; isVisible: boolean };

/** Applies the choice of tables, and leaves out all that could not work without what it leaves out. */
export function chooseObjects(connection: Connection, choice: TableChoice): ChosenSchema {
  const stored = readStoredSchema(connection, `NOT ${IS_INTERNAL}`);
  if (!hasTableChoice(choice)) {
    return { objects: stored.map(requireReadable), copied: () => 'whole', notCopied: [], problems: [] };
  }
  const relations = stored.filter(({ kind }) => kind !== 'index' && kind !== 'trigger');
  const candidates = relations.map(({ name }) => ({ name, isVisible: true }));
  const matches = matchTables(candidates, choice, true);
  const units = unitsOf(relations);
  const states = applyMatches(units, matches);
  const copied = (table: string): Copied => states.get(foldName(table)) ?? 'whole';
  const namesOf = (state: Copied): string[] =>
    units.map(({ object }) => object.name).filter((n) => copied(n) === state);
  const leftOut = namesOf('not');
  const lost = leaveOutDependents(units, stored, states);
  const emptied = units.filter(
    ({ object }) => object.kind === 'virtual table' && copied(object.name) === 'without rows',
  );
  return {
    objects: stored.filter((object) => !lost.has(object) && copied(object.table) !== 'not').map(requireReadable),
    copied,
    notCopied: [
      ...listLeftOut(leftOut, namesOf('without rows')),
      ...[...lost].map(([{ kind, name, sql }, needed]) => ({
        sentence: `The ${kind} ${showName(name)} is not copied, as it needs ${showName(needed)}.`,
        sql,
      })),
      ...emptied.flatMap(({ object }) => describeEmptyIndex(object, copied)),
    ],
    problems: [...matches.problems, ...emptied.flatMap(({ object }) => refuseUnknownModule(object))],
  };
}

function unitsOf(relations: SchemaObject[]): Unit[] {
  const innerOf = (object: SchemaObject): string[] =>
    object.kind === 'virtual table' ? (describeVirtualTable(object).inner ?? []) : [];
  const tables = new Set(relations.filter(({ kind }) => kind === 'table').map(({ name }) => foldName(name)));
  const inner = new Set(relations.flatMap(innerOf).filter((name) => tables.has(name)));
  return relations
    .filter(({ name }) => !inner.has(foldName(name)))
    .map((object) => ({
      object,
      names: [foldName(object.name), ...innerOf(object).filter((name) => inner.has(name))],
    }));
}

/** By folded name, for all that is not copied whole. */
function applyMatches(units: Unit[], matches: Matches<Named>): Map<string, Copied> {
  const folded = (matched: Set<Named>): Set<string> => new Set([...matched].map(({ name }) => foldName(name)));
  const [excluded, withoutData] = [folded(matches.excluded), folded(matches.withoutData)];
  const included = matches.included && folded(matches.included);
  // Which tables an unknown module needs can only be told by their names.
  const prefixes = units
    .filter(({ object }) => object.kind === 'virtual table' && !describeVirtualTable(object).inner)
    .flatMap(({ names }) => names.filter((name) => included?.has(name) && !excluded.has(name)))
    .map((name) => `${name}_`);
  const isIncluded = (name: string): boolean =>
    !included || included.has(name) || prefixes.some((prefix) => name.startsWith(prefix));
  const states = new Map<string, Copied>();
  for (const { object, names } of units) {
    const basis = object.kind === 'virtual table' ? describeVirtualTable(object).basis : undefined;
    if (names.some((name) => excluded.has(name)) || !(object.kind === 'view' || names.some(isIncluded))) {
      for (const name of names) states.set(name, 'not');
    } else if (object.kind !== 'view' && [...names, basis].some((name) => name && withoutData.has(name))) {
      for (const name of names)
        if (object.kind === 'table' || !holdsSettings(object, name)) states.set(name, 'without rows');
    }
  }
  return states;
}

/** Adds to `states`, and returns the views, virtual tables and triggers that are lost, each with what it needs. */
function leaveOutDependents(
  units: Unit[],
  stored: SchemaObject[],
  states: Map<string, Copied>,
): Map<SchemaObject, string> {
  const spelled = new Map(stored.filter(({ kind }) => kind !== 'trigger').map(({ name }) => [foldName(name), name]));
  const dependents = [
    ...units.filter(({ object }) => object.kind !== 'table' && states.get(foldName(object.name)) !== 'not'),
    ...stored.filter(({ kind }) => kind === 'trigger').map((object): Unit => ({ object, names: [] })),
  ].map((unit) => ({ ...unit, needs: needsOf(unit.object) }));
  const views = new Set(units.filter(({ object }) => object.kind === 'view').flatMap(({ names }) => names));
  /** A view can be written only through its triggers. */
  const lostTriggers = new Map<string, string>();
  const lacking = ({ name, isWritten }: UsedTable): string | undefined =>
    states.get(name) === 'not' ? spelled.get(name) : isWritten && views.has(name) ? lostTriggers.get(name) : undefined;
  const lost = new Map<SchemaObject, string>();
  for (let known = -1; known < lost.size; ) {
    known = lost.size;
    for (const { object, names, needs } of dependents) {
      const needed = lost.has(object) ? undefined : needs.map(lacking).find((name) => name !== undefined);
      if (needed === undefined) continue;
      lost.set(object, needed);
      for (const name of names) states.set(name, 'not');
      if (object.kind === 'trigger') lostTriggers.set(foldName(object.table), object.name);
    }
  }
  return lost;
}

function needsOf(object: SchemaObject): UsedTable[] {
  if (object.kind === 'view') return listUsedTables(object.sql);
  if (object.kind === 'trigger')
    return [{ name: foldName(object.table), isWritten: false }, ...listUsedTables(object.sql)];
  const { basis } = describeVirtualTable(object);
  return basis === undefined ? [] : [{ name: basis, isWritten: false }];
}

function describeEmptyIndex(table: SchemaObject, copied: ChosenSchema['copied']): Omission[] {
  const { basis, inner = [] } = describeVirtualTable(table);
  if (basis === undefined || inner.length === 0 || copied(basis) !== 'whole') return [];
  const sentence = `The full-text index ${showName(table.name)} is empty, and must be rebuilt before its content changes.`;
  const name = quoteName(table.name);
  return [{ sentence, sql: `INSERT INTO ${name} (${name}) VALUES ('rebuild')` }];
}

function refuseUnknownModule(table: SchemaObject): string[] {
  const { module, inner } = describeVirtualTable(table);
  if (inner) return [];
  const cause = `--exclude-data matches ${showName(table.name)}, and only the module ${module} knows how to empty it.`;
  return [new UsageError(cause, 'copy it with its rows, or leave it out with --exclude.').message];
}
