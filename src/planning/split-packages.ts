import { type ExtLine, parseExt, printExt } from '../formats/ext.js';
import { parseStr, primaryKeyName, printStr, type StrTable, tablesOf } from '../formats/str.js';
import { packageNamer } from './package-names.js';

/** A package's structure file and, if there is one, its size file. */
export interface PackageFiles {
  name: string;
  str: string;
  ext?: string | undefined;
}

export interface SplitRules {
  /** Tables that each get a package of their own. */
  separate: ReadonlySet<string>;
  /** So does each of this many largest tables. */
  top?: number | undefined;
  /** So does each table above this many bytes. */
  tableLimit?: number | undefined;
  /** What is left of a package is cut into pieces of at most this many bytes, as far as its tables allow. */
  packageLimit?: number | undefined;
  /** What each table adds to its package beside its rows, for `packageLimit`. */
  bytesPerTable?: number | undefined;
  /** Whether SAP's nametab tables are gathered in SAPNTAB. */
  gatherNametab: boolean;
}

interface SplitResult {
  packages: PackageFiles[];
  /** For each table that was given a package of its own, the package's name. */
  separated: Map<string, string>;
}

const NAMETAB_PACKAGE = 'SAPNTAB';

/** A Unicode conversion switches these tables with each other, so they must load together and in their order. */
export function isNametab(table: string): boolean {
  return /^(SVERS|DD[NX]T[FT](_CONV_UC)?)$/.test(table);
}

/** Regroups whole STR blocks and EXT lines, which are never altered. */
export function splitPackages(sources: PackageFiles[], rules: SplitRules): SplitResult {
  const parsed = sources.map(parsePackage);
  const isGathered = ({ table }: SizedTable): boolean => rules.gatherNametab && isNametab(table.name);
  const movable = parsed.filter(({ name }) => name !== STRUCTURE_PACKAGE).flatMap(({ tables }) => tables);
  const alone = chooseAlone(
    movable.filter((table) => !isGathered(table)),
    rules,
  );
  const nametab = movable.filter(isGathered);
  const nameFor = packageNamer([NAMETAB_PACKAGE, ...sources.map(({ name }) => name)]);
  const result: SplitResult = { packages: [], separated: new Map() };

  for (const source of parsed) {
    const leaves = (table: SizedTable): boolean => alone.has(table) || nametab.includes(table);
    const rest = source.tables.filter((table) => !leaves(table));
    const pieces = cut(rest, source.name === STRUCTURE_PACKAGE ? {} : rules);
    for (const table of source.tables.filter((candidate) => alone.has(candidate))) {
      const keepsName = source.tables.length === 1 && source.name === packageNamer([])(table.table.name);
      const name = keepsName ? source.name : nameFor(table.table.name);
      result.separated.set(table.table.name, name);
      result.packages.push(assemble(name, [table], source));
    }
    if (source.name === NAMETAB_PACKAGE && nametab.length > 0) {
      nametab.push(...rest);
    } else if (rest.length === source.tables.length && pieces.length <= 1) {
      result.packages.push(source.files);
    } else {
      for (const [index, piece] of pieces.entries()) {
        const name = pieces.length === 1 ? source.name : nameFor(`${source.name}_${index + 1}`);
        result.packages.push(assemble(name, piece, source));
      }
    }
  }
  const home = parsed.find(({ tables }) => tables.some(isGathered));
  if (home && nametab.length > 0) result.packages.push(assemble(NAMETAB_PACKAGE, nametab, home));
  return result;
}

/** Holds structures without data, and is never split. */
export const STRUCTURE_PACKAGE = 'SAP0000';

interface SizedTable {
  table: StrTable;
  bytes: number;
  extLines: ExtLine[];
}

interface ParsedPackage {
  name: string;
  files: PackageFiles;
  preamble: string;
  tables: SizedTable[];
}

function parsePackage(files: PackageFiles): ParsedPackage {
  const str = parseStr(files.str);
  const tables = tablesOf(str).map((table): SizedTable => ({ table, bytes: 0, extLines: [] }));
  const owners = new Map<string | undefined, SizedTable>();
  for (const sized of tables) {
    for (const index of sized.table.indexes) owners.set(index.name, sized);
    owners.set(primaryKeyName(sized.table.name), sized);
  }
  for (const sized of tables) owners.set(sized.table.name, sized);
  let owner = tables[0];
  for (const line of parseExt(files.ext ?? '')) {
    // A line that names nothing known stays with the line above it.
    owner = owners.get(line.name) ?? owner;
    owner?.extLines.push(line);
    if (owner && line.name === owner.table.name) owner.bytes = line.bytes ?? 0;
  }
  return { name: files.name, files, preamble: str.preamble, tables };
}

function chooseAlone(tables: SizedTable[], { separate, top = 0, tableLimit }: SplitRules): Set<SizedTable> {
  const largest = tables.toSorted((a, b) => b.bytes - a.bytes).slice(0, top);
  const isAlone = ({ table, bytes }: SizedTable): boolean =>
    separate.has(table.name) || (tableLimit !== undefined && bytes > tableLimit);
  return new Set([...largest, ...tables.filter(isAlone)]);
}

function cut(
  tables: SizedTable[],
  { packageLimit: limit = Number.POSITIVE_INFINITY, bytesPerTable = 0 }: Partial<SplitRules>,
): SizedTable[][] {
  const pieces: SizedTable[][] = [];
  let bytes = 0;
  for (const table of tables) {
    const piece = pieces.at(-1);
    bytes += table.bytes + bytesPerTable;
    if (piece && bytes <= limit) {
      piece.push(table);
    } else {
      pieces.push([table]);
      bytes = table.bytes + bytesPerTable;
    }
  }
  return pieces;
}

function assemble(name: string, tables: SizedTable[], { preamble, files }: ParsedPackage): PackageFiles {
  const blocks = tables.flatMap(({ table }) => [table.block, ...table.indexes]);
  const ext = files.ext === undefined ? undefined : printExt(tables.flatMap(({ extLines }) => extLines));
  return { name, str: printStr({ preamble, blocks }), ext };
}
