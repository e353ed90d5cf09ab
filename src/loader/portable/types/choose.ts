import { UsageError } from '../../../system/errors.js';
import { keyNames, showName } from '../../common/sql.js';
import type { Conversion } from '../../common/types.js';
import { type Cast, matchCasts } from './casts.js';
import { type Decision, decideAs, decideByValues, fits, type TryAs } from './decide.js';
import type { ColumnsOf, DeclaredColumn, DeclaredTable } from './declared.js';
import { NO_VALUES, type Trial, type TrialRequest } from './trials.js';
import { type Decided, noticeOf, problemOf } from './wording.js';

/** By table, column and conversion. Reading all values takes long, so later steps of a copy are given these. */
export type Trials = Record<string, Trial>;

/** What the choice needs to know of the target's kind. */
export interface TargetTypes {
  /** The conversion as this kind would store it. */
  fit(conversion: Conversion): Conversion;
  typeName(conversion: Conversion): string;
}

/** A column that the target has already. */
export interface ExistingColumn {
  conversion: Conversion;
  typeName: string;
}

export interface TypeRequest {
  tables: DeclaredTable[];
  casts: string[];
  target: TargetTypes;
  /** Given if the tables exist. It gives nothing for a column that is not loaded. */
  existing?: ((table: string, column: string) => ExistingColumn | undefined) | undefined;
  /** Those that were made before. New ones are added. */
  trials: Trials;
  run(requests: TrialRequest[]): Promise<Trial[][]>;
}

export interface ChosenTypes {
  columnsOf: ColumnsOf;
  notices: string[];
  problems: string[];
}

/** Decides all that the trials so far allow, makes the further ones that this calls for, and so on. Most tables are read once. */
export async function chooseTypes(request: TypeRequest): Promise<ChosenTypes> {
  const problems: string[] = [];
  const casts = matchCasts(request.casts, request.tables, problems);
  for (const table of request.tables) {
    for (const column of table.columns) {
      const refusal = refusalOf(casts.get(column), table, column, request);
      if (refusal) problems.push(refusal);
      if (refusal) casts.delete(column);
    }
  }
  for (;;) {
    const round = new Round(request, casts);
    const decisions = request.tables.map((table) => table.columns.map((column) => round.decide(table, column)));
    const requests = [...round.wanted.values()];
    if (requests.length === 0) return conclude(request, decisions as Decision[][], problems);
    const results = await request.run(requests);
    for (const [at, { table, trials }] of requests.entries()) {
      for (const [index, { column, conversion }] of trials.entries())
        request.trials[keyOf(table, column, conversion)] = results[at]?.[index] as Trial;
    }
  }
}

class Round {
  /** By table. */
  readonly wanted = new Map<string, TrialRequest>();
  private readonly asked = new Set<string>();
  private readonly tables: Map<string, DeclaredTable>;

  constructor(
    private readonly request: TypeRequest,
    private readonly casts: Map<DeclaredColumn, Cast>,
  ) {
    this.tables = new Map(request.tables.map((table) => [table.name, table]));
  }

  /** Undefined if that takes more trials. */
  decide(table: DeclaredTable, column: DeclaredColumn, children: DeclaredColumn[] = []): Decision | undefined {
    const tryAs: TryAs = (conversions) => this.tryAs(table, column, conversions);
    const cast = this.casts.get(column)?.conversion;
    const { existing } = this.request;
    if (existing) {
      const conversion = existing(table.name, column.name)?.conversion;
      if (!conversion) return { conversion: { type: 'any' }, trial: NO_VALUES };
      const decision = decideAs({ ...conversion, unit: cast?.unit, mayRound: cast?.mayRound }, false, tryAs);
      return decision && { ...decision, reason: cast && 'cast' };
    }
    if (cast) {
      const decision = decideAs(cast, true, tryAs);
      return decision && { ...decision, reason: 'cast' };
    }
    const own = decideByValues(column, tryAs);
    const parentTable = column.parent && this.tables.get(column.parent.table);
    const parent = parentTable?.columns.find(({ name }) => name === column.parent?.column);
    if (!parentTable || !parent || column.isAutoKey || children.includes(column)) return own;
    const wanted = this.decide(parentTable, parent, [...children, column]);
    if (!own || !wanted) return undefined;
    if (!fits(wanted) || wanted.conversion.type === own.conversion.type) return own;
    const [tried] = tryAs([wanted.conversion]) ?? [];
    if (!tried || !fits(tried)) return tried && own;
    return { ...tried, reason: tried.conversion.type === column.suggested ? undefined : 'parent' };
  }

  private tryAs(table: DeclaredTable, column: DeclaredColumn, conversions: Conversion[]): ReturnType<TryAs> {
    const { target, existing, trials } = this.request;
    const results = conversions.map((given) => {
      const conversion = existing ? given : target.fit(given);
      const isSure = column.isEnforced && !existing && !this.casts.has(column) && given.type === column.suggested;
      if (table.hasNoData || isSure) return { conversion, trial: NO_VALUES };
      const key = keyOf(table.name, column.name, conversion);
      const trial = trials[key];
      if (!trial && !this.asked.has(key)) this.want(table).trials.push({ column: column.name, conversion });
      this.asked.add(key);
      return trial && { conversion, trial };
    });
    return results.every((result) => result !== undefined) ? results : undefined;
  }

  private want(table: DeclaredTable): TrialRequest {
    const request = this.wanted.get(table.name) ?? { table: table.name, key: keyNames(table), trials: [] };
    this.wanted.set(table.name, request);
    return request;
  }
}

function conclude({ tables, target, existing }: TypeRequest, decisions: Decision[][], problems: string[]): ChosenTypes {
  const all = tables.flatMap(({ name: table, columns }, at) =>
    columns.map((column, position): Decided => {
      const nameOf = (conversion: Conversion): string =>
        existing?.(table, column.name)?.typeName ?? target.typeName(conversion);
      return { table, column, decision: decisions[at]?.[position] as Decision, nameOf };
    }),
  );
  const byTable = new Map(tables.map(({ name }, at) => [name, decisions[at] ?? []]));
  return {
    columnsOf: (table) =>
      (byTable.get(table) ?? []).map(({ conversion, trial: { isUnchanged, classes } }) => ({
        conversion,
        isUnchanged,
        hasNulls: classes.includes('null'),
      })),
    notices: all.flatMap((decided) => (fits(decided.decision) && noticeOf(decided)) || []),
    problems: [
      ...problems,
      ...all.filter(({ decision }) => !fits(decision)).map((decided) => problemOf(decided, existing !== undefined)),
    ],
  };
}

function refusalOf(
  cast: Cast | undefined,
  table: DeclaredTable,
  column: DeclaredColumn,
  { existing }: TypeRequest,
): string | undefined {
  if (!cast) return undefined;
  const { type } = cast.conversion;
  const refuse = (cause: string, next: string): string =>
    new UsageError(
      `--cast ${cast.text} cannot be applied to ${showName(table.name)}.${showName(column.name)}: ${cause}.`,
      next,
    ).message;
  if (existing) {
    const found = existing(table.name, column.name);
    const family = (name: string | undefined): string | undefined => name?.replace(/(tz|(?<=json)b)$/, '');
    if (found?.conversion.type === 'any' || family(found?.conversion.type) === family(type)) return undefined;
    return refuse(
      `the target's column is ${found?.typeName ?? 'not loaded'}`,
      'name that type, or leave the cast out.',
    );
  }
  if (type === 'other')
    return refuse('this type is only for tables that exist', 'add --data-only, or choose another type.');
  return column.isAutoKey && type !== 'integer'
    ? refuse('the database hands out its values', 'leave the cast out.')
    : undefined;
}

function keyOf(table: string, column: string, conversion: Conversion): string {
  const fields = Object.entries(conversion).filter(([, value]) => value !== undefined);
  return JSON.stringify([table, column, ...fields.sort().flat()]);
}
