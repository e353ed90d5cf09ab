import { showName, uniqueNamer } from '../../common/sql.js';
import { refuse } from './refusal.js';
import { columnValue, type Relation, type Scope, type Source } from './scope.js';
import { call, isStar, type SelectSyntax, type SourceSyntax, type Syntax } from './syntax.js';
import { AGGREGATES, type Expression, isSame, type Output, type Select, usesAny } from './tree.js';

/** Also returns the scope of its ORDER BY. */
export function readSelect(
  syntax: SelectSyntax,
  outer: Scope,
  relationOf: (from: SourceSyntax['from']) => Relation,
): { select: Select; scope: Scope } {
  const { meaning } = outer;
  const scope: Scope = { ...outer, sources: [], outputs: [], outer };
  const condition = (one: Syntax | undefined): Expression | undefined =>
    one && meaning.condition(meaning.value(one, scope));
  const sources = syntax.sources.map((written) => {
    const { from, join, on } = written;
    const name = written.alias ?? (Array.isArray(from) ? from.at(-1) : undefined);
    const alias = scope.newAlias(name ?? 'subquery');
    const source: Source = { ...relationOf(from), name: name ?? alias, alias, merged: [] };
    const merging = mergeColumns(written, source, scope);
    scope.sources.push(source);
    return { from: source.from, alias, join, on: condition(on ?? merging) };
  });
  const outputs = syntax.outputs.flatMap((output) => readOutput(output, scope));
  scope.outputs = outputs;
  const groups = syntax.groups.map((group) => meaning.equalityKey(readTerm(group, scope)));
  if (groups.some(({ kind }) => kind === 'constant')) refuse('it groups by a constant');
  const { operator, isDistinct } = syntax;
  const [where, having] = [condition(syntax.where), condition(syntax.having)];
  return { select: { operator, isDistinct, outputs: withUniqueNames(outputs), sources, where, groups, having }, scope };
}

/** A term of GROUP BY or ORDER BY, in which a number stands for an output. */
export function readTerm(syntax: Syntax, scope: Scope): Expression {
  const output = syntax.kind === 'number' ? scope.outputs[Number(syntax.text) - 1] : undefined;
  return output?.value ?? scope.meaning.value(syntax, scope);
}

/** SQLite takes such a column from any row of the group. */
export function refuseUngrouped({ outputs, groups, having }: Select, sortKeys: Expression[], scope: Scope): void {
  const values = [...outputs.map(({ value }) => value), ...(having ? [having] : []), ...sortKeys];
  if (groups.length === 0 && !values.some((value) => usesAny(value, AGGREGATES))) return;
  const isGrouped = (value: Expression): boolean => groups.some((group) => isSame(group, value));
  const isDetermined = (source: Source): boolean =>
    source.key.length > 0 &&
    source.columns.every((column) => !source.key.includes(column.name) || isGrouped(columnValue(source, column)));
  const check = (value: Expression): void => {
    if (isGrouped(value)) return;
    if (value.kind === 'operation' && !AGGREGATES.some((name) => name === value.operator))
      value.operands.forEach(check);
    if (value.kind !== 'column') return;
    const source = scope.sources.find(({ alias }) => alias === value.table);
    if (source && !isDetermined(source)) refuse(`it takes ${showName(value.name)} from any one row of a group`);
  };
  values.forEach(check);
}

/** The condition that USING or NATURAL stands for. */
function mergeColumns({ using, join }: SourceSyntax, source: Source, { sources, meaning }: Scope): Syntax | undefined {
  if (using === undefined) return undefined;
  if (join !== 'INNER' && join !== 'LEFT') refuse(`it merges the columns of a ${join} JOIN`);
  const isNamed = (one: string) => (other: string) => meaning.foldName(one) === meaning.foldName(other);
  const tests = source.columns.flatMap(({ name }) => {
    const left = sources.find(({ columns }) => columns.map((column) => column.name).some(isNamed(name)));
    if (!left || (using !== 'natural' && !using.some(isNamed(name)))) return [];
    source.merged.push(name);
    return [call('=', ...[left, source].map((side): Syntax => ({ kind: 'name', parts: [side.name, name], mark: '' })))];
  });
  return tests.length === 0 ? undefined : tests.reduce((all, test) => call('AND', all, test));
}

function readOutput({ value: syntax, alias }: SelectSyntax['outputs'][number], scope: Scope): Output[] {
  const { foldName, value } = scope.meaning;
  const parts = syntax.kind === 'name' ? syntax.parts : [];
  if (!isStar(syntax)) return [{ name: alias ?? parts.at(-1) ?? '?column?', value: value(syntax, scope) }];
  const table = parts.at(-2);
  return scope.sources
    .filter(({ name }) => table === undefined || foldName(name) === foldName(table))
    .flatMap((source) =>
      source.columns
        .filter(({ name }) => table !== undefined || !source.merged.includes(name))
        .map((column) => ({ name: column.name, value: columnValue(source, column) })),
    );
}

function withUniqueNames(outputs: Output[]): Output[] {
  const namer = uniqueNamer();
  return outputs.map(({ name, value }) => ({
    name: name + namer(name.toLowerCase()).slice(name.toLowerCase().length),
    value,
  }));
}
