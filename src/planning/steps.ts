import { EXPORT_SHARE, INDEX_SHARE } from './costs.js';
import { CREATE_SUFFIX, FINISH_SUFFIX, partName } from './package-names.js';
import type { PlannedPackage } from './plan.js';

/** The steps that a package of one table becomes when the table is split. */
export function stepsOf(whole: PlannedPackage, parts: number): PlannedPackage[] {
  const { name, size, seconds } = whole;
  const indexing = INDEX_SHARE / (1 - EXPORT_SHARE);
  const step = (
    kind: PlannedPackage['kind'],
    own: string,
    share: number,
    ofPhases: [number, number],
  ): PlannedPackage => ({
    ...whole,
    name: own,
    kind,
    table: name,
    size: size * share,
    seconds: seconds && { export: seconds.export * ofPhases[0], import: seconds.import * ofPhases[1] },
  });
  return [
    step('create', name + CREATE_SUFFIX, 0, [0, 0]),
    ...Array.from({ length: parts }, (_, index) =>
      step('part', partName(name, index + 1), 1 / parts, [1 / parts, (1 - indexing) / parts]),
    ),
    step('finish', name + FINISH_SUFFIX, INDEX_SHARE, [0, indexing]),
  ];
}
