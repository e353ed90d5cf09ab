import { parseStr, type StrTable, tablesOf } from '../formats/str.js';
import { PART_SUFFIX } from '../planning/package-names.js';
import { isSchemaOrViews, type Phase, type PlannedPackage, structureName } from '../planning/plan.js';
import { readWhole } from '../system/files.js';
import type { CommDir } from './commdir.js';

/** The name of a job's task file, command file and log, without the ending. */
export function fileStem({ name, kind }: PlannedPackage, phase: Phase): string {
  return kind === 'part' && phase === 'import' ? name + PART_SUFFIX : name;
}

export function structurePath(commDir: CommDir, entry: PlannedPackage): string {
  return commDir.path(isSchemaOrViews(entry) ? 'Sapview' : 'PkgSplit', `${structureName(entry)}.STR`);
}

export function logCopyPath(commDir: CommDir, host: string, phase: Phase, name: string): string {
  return commDir.hostPath(host, `${phase}_logs`, name);
}

/** The tables with rows that an STR file in PkgSplit has. */
export async function tablesIn(commDir: CommDir, structure: string): Promise<StrTable[]> {
  const text = await readWhole(commDir.path('PkgSplit', `${structure}.STR`), 'latin1');
  return tablesOf(parseStr(text)).filter(({ hasData }) => hasData);
}
