import { FormatError } from '../../formats/format-error.js';
import { joinLines, valuesOf, words } from '../../formats/lines.js';
import { encodeName } from '../../formats/names.js';
import { parseStr, primaryKeyName, type StrBlock, type StrTable, tablesOf } from '../../formats/str.js';
import type { TaskType } from '../../formats/tsk.js';
import type { CatalogIndex, CatalogTable, DefinedObject, Definition } from '../common/types.js';

/** What a task works on. */
export interface TaskObject {
  type: TaskType;
  name: string;
  block: StrBlock;
  /** Absent for the objects of the view package. */
  table?: string;
}

/** Every task that a structure file gives rise to: for each table T, P, D and its I, then each V. */
export function parseTaskObjects(text: string): TaskObject[] {
  const file = parseStr(text);
  const views = file.blocks.filter(({ kind }) => kind === 'vie');
  return [
    ...tablesOf(file).flatMap(objectsOf),
    ...views.map((block): TaskObject => ({ type: 'V', name: block.name, block })),
  ];
}

export function definedBy({ name, text }: StrBlock): DefinedObject {
  try {
    const definition: Definition = JSON.parse(valuesOf(text, 'def')[0] ?? '');
    if (typeof definition.dialect === 'string') return { name, definition };
  } catch {
    // A missing line and a broken one have the same remedy.
  }
  throw new FormatError(`The block of ${encodeName(name)} has no readable "def:" line, which distmon-r3ldctl writes.`);
}

export function printTableBlocks(table: CatalogTable): string {
  const fields = table.columns.map(({ name, type, notNull, keyPosition }) => {
    const typeWord = encodeName(type.replaceAll(/\s+/g, '_') || 'ANY');
    return `fld: ${encodeName(name)} ${typeWord} 0 0 0 ${notNull ? 'not_null' : 'null'} ${keyPosition}`;
  });
  const data = table.hasNoData ? 'struct' : 'all';
  const attributes = `att: APPL0 0 ?? T ${data} ${encodeName(primaryKeyName(table.name))} APPL0 0`;
  const indexes = table.indexes.map((index) => printIndexBlock(index, table.name));
  return printBlock('tab', table, [attributes, ...fields]) + indexes.join('');
}

export function printViewBlock(object: DefinedObject): string {
  return printBlock('vie', object, []);
}

function objectsOf({ name: table, block, hasData, indexes }: StrTable): TaskObject[] {
  const hasKey = valuesOf(block.text, 'fld').some((field) => Number(words(field).at(-1)) > 0);
  const objects: TaskObject[] = [{ type: 'T', name: table, block, table }];
  if (hasKey) objects.push({ type: 'P', name: primaryKeyName(table), block, table });
  if (hasData) objects.push({ type: 'D', name: table, block, table });
  for (const index of indexes) objects.push({ type: 'I', name: index.name, block: index, table });
  return objects;
}

function printIndexBlock(index: CatalogIndex, table: string): string {
  const attributes = `att: ${encodeName(table)} APPL0 0 ${index.unique ? 'unique' : 'not_unique'}`;
  return printBlock('ind', index, [attributes, ...index.columns.map((name) => `fld: ${encodeName(name)}`)]);
}

function printBlock(kind: StrBlock['kind'], { name, definition }: DefinedObject, lines: string[]): string {
  const json = JSON.stringify(definition).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return joinLines([`${kind}: ${encodeName(name)}`, ...lines, `def: ${json}`, '']);
}
