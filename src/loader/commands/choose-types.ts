import type { CatalogObject, Inspection } from '../../formats/dbtool.js';
import type { CatalogOptions } from '../common/types.js';
import type { Database, InspectRequest, PortableReader } from '../interface.js';
import type { ExistingTable, LoadedTable } from '../portable/existing-tables/types.js';
import type { TargetDialect } from '../portable/schema.js';
import { type ChosenTypes, chooseTypes, type Trials, type TypeRequest } from '../portable/types/choose.js';

/** What an inspection of the source hands on to R3ldctl and to the verification. */
export interface Survey {
  trials?: Trials;
  /** With `--data-only`: the target's tables, and those of them that get rows. */
  existing?: ExistingTable[];
  loaded?: LoadedTable[];
}

export interface TypeChoice extends Pick<TypeRequest, 'existing'> {
  options: CatalogOptions;
  target: TargetDialect;
  /** Added to. */
  trials: Trials;
}

/** For a source with a peer, `request.source` is an earlier inspection of it, whose trials are not made again. */
export async function inspectWithTypes(
  database: Database,
  request: Omit<InspectRequest, 'chooseTypes'>,
): Promise<Omit<Inspection, 'dbType'>> {
  const { options, peer, source: earlier } = request;
  const { trials = {} }: Survey = earlier?.survey ?? {};
  let chosen: ChosenTypes | undefined;
  const found = await database.inspect({
    ...request,
    async chooseTypes(reader) {
      chosen = await chooseTypesOf(reader, { options, target: peer as TargetDialect, trials });
      return chosen.columnsOf;
    },
  });
  if (!chosen) return found;
  if (options.isEarlier) {
    // Which foreign keys that release has copied went by types that only its own inspection tells.
    const isCopied = ({ kind, key }: CatalogObject): boolean =>
      kind !== 'foreign key' || earlier?.objects.some((object) => object.key === key) !== false;
    return { ...found, objects: found.objects.filter(isCopied) };
  }
  const problems = [...(found.problems ?? []), ...chosen.problems];
  return { ...found, ...(problems.length > 0 && { problems }), notices: chosen.notices, survey: { trials } };
}

/** A copy that release 0.1.0 prepared has its types already, so none of its values is read. */
export async function chooseTypesOf(reader: PortableReader, { options, ...choice }: TypeChoice): Promise<ChosenTypes> {
  const listed = await reader.listTables(options);
  return chooseTypes({
    ...choice,
    tables: options.isEarlier ? listed.map((table) => ({ ...table, hasNoData: true })) : listed,
    casts: options.casts,
    run: async (requests) => (await import('./trial-pool.js')).runAllTrials(requests, reader),
  });
}
