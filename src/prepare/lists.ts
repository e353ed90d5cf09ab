import type { Listed } from '../config/input-files.js';
import type { Problems } from '../config/problems.js';
import { decodeName } from '../formats/names.js';
import { unquote } from '../formats/quotes.js';
import { parseStr, type StrTable, tablesOf, VIEW_PACKAGE } from '../formats/str.js';
import { didYouMean, nameFinder } from '../planning/lookup.js';
import { plainPackageName } from '../planning/resolve-packages.js';
import type { PackageFiles } from '../planning/split-packages.js';

/** Looks up tables as lists name them: in any letter case, percent-encoded, or in quotes. */
export function tableFinder(tables: Iterable<string>): (typed: string) => string | undefined {
  const find = nameFinder(tables);
  return (typed) =>
    find(typed) ??
    find(decodeName(typed)) ??
    find(typed.replace(/^"(.*)"$/, '$1')) ??
    find(unquote(typed)) ??
    find(typed.replace(/\.STR$/i, '')) ??
    find(unquote(typed).replace(/\.STR$/i, ''));
}

/** The entries whose table exists, under its true name. The others become problems. */
export function knownTables<Entry extends Listed>(entries: Entry[], tables: string[], problems: Problems): Entry[] {
  const find = tableFinder(tables);
  return entries.flatMap((entry) => {
    const name = find(entry.name);
    if (name === undefined)
      problems.add(
        entry.origin,
        `the source has no table ${entry.name.slice(0, 200)}.${suggest(entry, tables, problems)}`,
      );
    return name === undefined ? [] : [{ ...entry, name }];
  });
}

/** A package by the name of its STR file, and one step of it if a list named only that. */
interface PackageReference {
  structure: string;
  step?: string;
}

/** The packages after splitting, and the ways in which a list may name them. */
export class PackageDirectory {
  readonly tables: Map<string, StrTable[]>;
  private readonly homes = new Map<string, string>();
  private readonly findPackage: (typed: string) => string | undefined;
  private readonly findTable: (typed: string) => string | undefined;

  constructor(
    packages: PackageFiles[],
    private readonly splitTables: ReadonlySet<string>,
  ) {
    this.tables = new Map(packages.map(({ name, str }) => [name, tablesOf(parseStr(str))]));
    for (const [name, tables] of this.tables) for (const table of tables) this.homes.set(table.name, name);
    this.findPackage = nameFinder(this.tables.keys());
    this.findTable = tableFinder(this.homes.keys());
  }

  find(typed: string): PackageReference | undefined {
    return this.findAsTyped(typed) ?? this.findAsTyped(unquote(typed));
  }

  private findAsTyped(typed: string): PackageReference | undefined {
    const home = this.homeOf(typed);
    const isAlone = home !== undefined && this.tables.get(home)?.length === 1;
    const plain = plainPackageName(typed);
    const structure = this.findPackage(typed) ?? (isAlone ? home : this.findPackage(plain));
    if (structure !== undefined) return { structure };
    const [, table = '', suffix = ''] = /^(.+)(-\d+|__DPI|__DT|-pre|-post)(?:__TPI)?(?:\.\w{3})?$/i.exec(typed) ?? [];
    const whole = table === '' ? undefined : this.findAsTyped(table)?.structure;
    return whole !== undefined && this.splitTables.has(whole)
      ? { structure: whole, step: whole + suffix.toUpperCase() }
      : undefined;
  }

  /** The entries that name a package. SAPVIEW is passed over, since its place is fixed, and the rest become problems. */
  resolve<Entry extends Listed>(entries: Entry[], problems: Problems): (Entry & PackageReference)[] {
    return entries.flatMap((entry) => {
      const reference = this.find(entry.name);
      if (reference) return [{ ...entry, ...reference }];
      const home = this.homeOf(entry.name);
      if (home !== undefined) {
        problems.add(
          entry.origin,
          `${entry.name} is one of the tables of ${home}. To make it a package, list it in package_splitter_tables.txt.`,
        );
      } else if (plainPackageName(unquote(entry.name)).toUpperCase() !== VIEW_PACKAGE) {
        problems.add(
          entry.origin,
          `there is no package ${entry.name.slice(0, 200)}.${suggest(entry, this.tables.keys(), problems)}`,
        );
      }
      return [];
    });
  }

  private homeOf(typed: string): string | undefined {
    const table = this.findTable(typed);
    return table === undefined ? undefined : this.homes.get(table);
  }
}

/** Searching 100,000 names for each of as many wrong ones would take hours, and only the first problems are shown. */
function suggest({ name }: Listed, names: Iterable<string>, problems: Problems): string {
  return problems.errors.length < 50 ? didYouMean(name, names) : '';
}
