import type { CatalogObject, Inspection } from '../../formats/dbtool.js';
import { UsageError } from '../../system/errors.js';
import { refuseProblems } from '../common/problems.js';
import { hashText } from '../common/sql.js';
import type { Catalog, CatalogOptions } from '../common/types.js';
import type { Database, InspectRequest, PortableReader } from '../interface.js';
import { catalogForExisting } from '../portable/existing-tables/catalog.js';
import { existingColumns, listRespelled } from '../portable/existing-tables/columns.js';
import { type Match, type Matches, matchTables } from '../portable/existing-tables/match.js';
import { exclusionOf, keyOf, showTable } from '../portable/existing-tables/names.js';
import { describeObstacles } from '../portable/existing-tables/obstacles.js';
import type { ExistingTable, LoadedTable } from '../portable/existing-tables/types.js';
import type { TargetDialect } from '../portable/schema.js';
import type { ChosenTypes } from '../portable/types/choose.js';
import type { DeclaredTable } from '../portable/types/declared.js';
import { dbTypeOf } from '../url.js';
import { chooseTypesOf, type Survey } from './choose-types.js';
import { requireUrl } from './open-database.js';

type Request = Omit<InspectRequest, 'chooseTypes'>;
type Found = Omit<Inspection, 'dbType'>;

interface LoadRequest {
  options: CatalogOptions;
  target: TargetDialect;
  survey: Survey;
}

interface LoadPlan extends ChosenTypes {
  found: Matches;
  /** Those whose rows are to be copied, whether the target has them or not. */
  tables: DeclaredTable[];
}

/**
 * With `--data-only`, the target is inspected first. The source is given that answer and matches its tables to the
 * target's, and the target is then given the source's answer and looks at those tables.
 */
export function inspectForExisting(database: Database, request: Request): Promise<Found> {
  return (request.role === 'source' ? inspectSource : inspectTarget)(database, request);
}

export async function readCatalogForExisting(reader: PortableReader, request: LoadRequest): Promise<Catalog> {
  if (!request.survey.existing) {
    throw new UsageError(
      "--data-only needs to know the target's tables.",
      'give -inspection a file with the answer of: distmon-dbtool inspect target --data-only',
    );
  }
  const { found, columnsOf, notices, problems } = await planLoad(reader, request, true);
  const schema = await reader.readSchema(optionsOfSource(request), columnsOf);
  refuseProblems([...schema.problems, ...problems]);
  return { ...catalogForExisting(schema, found, columnsOf, request.options.truncate), notices };
}

async function inspectSource(database: Database, request: Request): Promise<Found> {
  const { options, check, source: earlier } = request;
  const survey: Survey = { trials: {}, ...(earlier?.survey as Survey | undefined) };
  const load: LoadRequest = { options, target: request.peer as TargetDialect, survey };
  let plan!: LoadPlan;
  const found = await database.inspect({
    ...request,
    options: optionsOfSource(load),
    peer: {
      ...load.target,
      catalogOf: (schema) => ({
        ...catalogForExisting(schema, plan.found, plan.columnsOf, false),
        objects: plan.tables.map(objectOf),
      }),
    },
    async chooseTypes(reader) {
      plan = await planLoad(reader, load, check);
      return plan.columnsOf;
    },
  });
  return {
    ...found,
    problems: [...(found.problems ?? []), ...(check ? plan.problems : [])],
    notices: plan.notices,
    survey: { ...survey, loaded: [...plan.found.matches.values()].map(loadedTableOf) } satisfies Survey,
  };
}

async function inspectTarget(database: Database, request: Request): Promise<Found> {
  const { options, check, source } = request;
  const found = await database.inspect({ ...request, chooseTypes: async () => () => [] });
  const existing = await database.readExistingTables();
  const { loaded }: Survey = source?.survey ?? {};
  if (!loaded) return { ...found, objects: [], survey: { existing } satisfies Survey };
  const byName = new Map(existing.map((table) => [keyOf(table), table]));
  const present = loaded.filter((table) => hasColumns(byName.get(keyOf(table)), table.columns));
  const names = new Set(present.map((table) => table.source));
  const objects = source?.objects.filter(({ name }) => names.has(name)) ?? [];
  if (!check) return { ...found, objects };
  const gone = loaded.filter((table) => !names.has(table.source)).map(changedSince);
  const obstacles = await database.findObstacles(present, options.truncate);
  const { problems = [], warnings } = describeObstacles(obstacles, present, options.truncate);
  return { ...found, objects, problems: [...gone, ...problems], warnings };
}

async function planLoad(reader: PortableReader, request: LoadRequest, triesValues: boolean): Promise<LoadPlan> {
  const { options, target, survey } = request;
  const listed = await reader.listTables(optionsOfSource(request));
  const found = matchTables({
    ...options,
    tables: listed,
    hasSchemas: hasSchemas(),
    existing: survey.existing ?? [],
  });
  const chosen = await chooseTypesOf(
    { ...reader, listTables: async () => (triesValues ? listed : listed.map((one) => ({ ...one, hasNoData: true }))) },
    {
      options,
      target,
      trials: survey.trials ?? {},
      existing: existingColumns(found, dbTypeOf(requireUrl()), options.casts),
    },
  );
  return {
    found,
    tables: listed.filter(({ name, hasNoData }) => !hasNoData && !found.passedOver.includes(name)),
    columnsOf: chosen.columnsOf,
    notices: [...chosen.notices, ...listRespelled(found, chosen.columnsOf)],
    problems: [...found.problems, ...chosen.problems],
  };
}

/** The target has its names already, and `--schema` is the source's only if the target has no schemas. */
function optionsOfSource({ options, survey }: LoadRequest): CatalogOptions {
  const isOfSource = survey.existing?.every(({ schema }) => schema === undefined);
  return { ...options, lowercase: false, schema: isOfSource ? options.schema : undefined };
}

function hasSchemas(): boolean {
  return dbTypeOf(requireUrl()) === 'PG';
}

function objectOf({ name, columns }: DeclaredTable): CatalogObject {
  const names = columns.map((column) => column.name);
  return { kind: 'table', name, key: `table:${name}`, fingerprint: hashText(JSON.stringify(names)), isShared: true };
}

function loadedTableOf({ source, target: { schema, name }, columns }: Match): LoadedTable {
  const filled = [...columns.values()].filter(({ isGenerated }) => !isGenerated).map((column) => column.name);
  return { schema, name, source: source.name, columns: filled, exclusion: exclusionOf(source.name, hasSchemas()) };
}

function hasColumns(table: ExistingTable | undefined, names: string[]): boolean {
  return table !== undefined && names.every((name) => table.columns.some((column) => column.name === name));
}

function changedSince(table: LoadedTable): string {
  return new UsageError(
    `The target no longer has the table ${showTable(table)} with the columns that the preparation found.`,
    'put that back, or run: distmon start-copy --start-over',
  ).message;
}
