import { showName } from '../../common/sql.js';
import type { Conversion, Omission } from '../../common/types.js';
import { matchCasts } from '../types/casts.js';
import type { ExistingColumn } from '../types/choose.js';
import type { ColumnsOf, DeclaredColumn } from '../types/declared.js';
import type { Matches } from './match.js';
import type { TargetColumn } from './types.js';

/** A column without a type of its own keeps numbers and text by its affinity, whatever a cast says. */
const BY_AFFINITY = /^(integer|real|numeric|text|other)$/;

/** Tells `chooseTypes` what each loaded column has to become. `sourceType` is the source's `dbType`. */
export function existingColumns(
  { matches }: Matches,
  sourceType: string,
  castTexts: string[],
): (table: string, column: string) => ExistingColumn | undefined {
  const sources = [...matches.values()].map(({ source }) => source);
  const casts = matchCasts(castTexts, sources, []);
  return (table, name) => {
    const match = matches.get(table);
    const [source, target] = [match?.source.columns.find((column) => column.name === name), match?.columns.get(name)];
    if (!source || !target || target.isGenerated) return undefined;
    const conversion = conversionOf(source, target, sourceType, casts.get(source)?.conversion);
    return { typeName: target.typeName, conversion: { ...conversion, notNull: target.conversion.notNull } };
  };
}

/** Names the columns of which the verification can compare only where they are NULL. */
export function listRespelled({ matches }: Matches, columnsOf: ColumnsOf): string[] {
  return [...matches.values()].flatMap(({ source, columns }) => {
    const chosen = columnsOf(source.name);
    return source.columns
      .filter((_, position) => chosen[position]?.conversion.isRespelled)
      .map(
        ({ name }) =>
          `${showName(source.name)}.${showName(name)} is read by the target as ${columns.get(name)?.typeName}, so its values are not tried beforehand, and are verified only as present or NULL.`,
      );
  });
}

export function listUnloaded({ matches }: Matches): Omission[] {
  return [...matches.values()].flatMap(({ source, target, columns }): Omission[] => {
    const table = showName(source.name);
    const computed = [...columns].filter(([, { isGenerated }]) => isGenerated);
    const rowids = `The rowids of the full-text table ${table} are not copied: the target numbers its rows anew.`;
    return [
      ...computed.map(([name]) => ({
        sentence: `The values of ${table}.${showName(name)}, which the target computes.`,
      })),
      ...(target.fullText ? [{ sentence: rowids, isProminent: true } as const] : []),
    ];
  });
}

function conversionOf(
  { declared }: DeclaredColumn,
  { conversion, bySource = {} }: TargetColumn,
  sourceType: string,
  cast: Conversion | undefined,
): Conversion {
  if (cast) return conversion.type === 'any' && !BY_AFFINITY.test(cast.type) ? cast : conversion;
  const spellings = [declared, declared.replace(/\(.*?\)/, ''), '*'];
  return spellings.map((type) => bySource[`${sourceType} ${type}`]).find(Boolean) ?? conversion;
}
