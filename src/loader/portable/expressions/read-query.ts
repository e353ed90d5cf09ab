import { readSelect, readTerm, refuseUngrouped } from './read-select.js';
import { refuse } from './refusal.js';
import { columnsOf, columnValue, type Relation, type Scope, withNames } from './scope.js';
import type { QuerySyntax, SourceSyntax, Syntax } from './syntax.js';
import { constantOf, type Expression, isSame, NULL, type Query, type Select } from './tree.js';

export function readQuery(syntax: QuerySyntax, around: Scope): Query {
  const outer = syntax.with.reduce(withNamedQuery, around);
  const relationOf = (from: SourceSyntax['from']): Relation =>
    Array.isArray(from) ? outer.findRelation(from) : asRelation(readQuery(from, outer));
  const read = syntax.selects.map((select) => readSelect(select, outer, relationOf));
  const scope = read[0]?.scope ?? outer;
  const sorted = syntax.order.map(({ value }) => readSortTerm(value, scope));
  for (const one of read) refuseUngrouped(one.select, read.length === 1 ? sorted : [], one.scope);
  const selects = combine(
    read.map(({ select }) => select),
    scope,
  );
  const isWrapped = sorted.length > 0 && (selects.length > 1 || selects[0]?.isDistinct === true);
  const body = isWrapped ? wrap(selects, sorted, scope) : { selects, sorted };
  const { sortKey, sortsNullsFirst } = scope.meaning;
  const order = syntax.order.flatMap(({ descending, nullsFirst = sortsNullsFirst !== descending }, at) => {
    const value = body.sorted[at] ?? NULL;
    return value.kind === 'constant' ? [] : [{ value: sortKey(value), descending, nullsFirst }];
  });
  return {
    selects: body.selects,
    order,
    limit: readCount(syntax.limit, outer),
    offset: readCount(syntax.offset, outer),
  };
}

/** The one column of a subquery. */
export function onlyOutput({ selects }: Query): Expression {
  const [output, other] = selects[0]?.outputs ?? [];
  return output && !other ? output.value : refuse('it compares whole rows');
}

/** A common table expression is written out wherever it is used. */
function withNamedQuery(scope: Scope, { name, columns, query }: QuerySyntax['with'][number]): Scope {
  const { foldName } = scope.meaning;
  const shadowing = (find: () => Relation): Scope => ({
    ...scope,
    findRelation: (parts) => (foldName(parts.join('.')) === foldName(name) ? find() : scope.findRelation(parts)),
  });
  const within = shadowing(() => refuse('it is recursive'));
  return shadowing(() => asRelation(withNames(readQuery(query, within), columns)));
}

function asRelation(query: Query): Relation {
  return { from: query, columns: columnsOf(query), key: [] };
}

/** Here the name of an output comes before that of a column. */
function readSortTerm(syntax: Syntax, scope: Scope): Expression {
  const bare = syntax.kind === 'collate' ? syntax.value : syntax;
  if (bare !== syntax && bare.kind === 'number') refuse('it gives a collation to a position in ORDER BY');
  const isBareName = bare.kind === 'name' && bare.parts.length === 1;
  return readTerm(syntax, isBareName ? { ...scope, sources: [], outer: scope } : scope);
}

function combine(selects: Select[], { meaning }: Scope): Select[] {
  const operators = new Set(selects.flatMap(({ operator }) => operator ?? []));
  if (operators.has('INTERSECT') && operators.size > 1) refuse('INTERSECT binds otherwise in the two databases');
  const removesRepeats = selects.some(
    ({ isDistinct, operator = 'UNION ALL' }) => isDistinct || operator !== 'UNION ALL',
  );
  const columns = (selects[0]?.outputs ?? []).map((_, at) => {
    const values = selects.map(({ outputs }) => outputs[at]?.value ?? NULL);
    if (removesRepeats && values.some((value) => !isSame(meaning.equalityKey(value), value))) {
      refuse('it removes repeats of values that the target compares otherwise');
    }
    return values.length > 1 ? meaning.unify(values) : values;
  });
  return selects.map((select, row) => ({
    ...select,
    outputs: select.outputs.map(({ name }, at) => ({ name, value: columns[at]?.[row] ?? NULL })),
  }));
}

/** After DISTINCT or UNION a query can be sorted only by its outputs as they are, so the sorting moves outside. */
function wrap(selects: Select[], sorted: Expression[], scope: Scope): { selects: Select[]; sorted: Expression[] } {
  const from: Query = { selects, order: [] };
  const alias = scope.newAlias('sorted');
  const outputs = columnsOf(from).map((column) => ({ name: column.name, value: columnValue({ alias }, column) }));
  return {
    selects: [{ isDistinct: false, outputs, sources: [{ from, alias, join: 'INNER' }], groups: [] }],
    sorted: sorted.map((value) => {
      const output = outputs[scope.outputs.findIndex((one) => isSame(one.value, value))];
      return output ? { ...output.value, traits: value.traits } : refuse('it sorts by what it does not select');
    }),
  };
}

function readCount(syntax: Syntax | undefined, scope: Scope): string | undefined {
  if (!syntax) return undefined;
  const count = constantOf(scope.meaning.value(syntax, scope)) ?? '';
  if (!/^-?\d+$/.test(count)) refuse('its LIMIT or OFFSET is no plain number');
  return count.startsWith('-') ? undefined : count;
}
