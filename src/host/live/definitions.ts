import type { CatalogObject, Inspection } from '../../formats/dbtool.js';
import { listOf } from '../../loader/common/name-list.js';
import { compareCatalogs } from '../../planning/compare-catalogs.js';
import type { Pairing } from '../../planning/plan.js';
import { inspect } from '../../tools/dbtool.js';
import type { Toolboxes } from '../../tools/live.js';

interface Comparison extends Toolboxes {
  pairing: Pairing | undefined;
  /** The source at the snapshot. */
  recorded: Inspection;
  /** Whether foreign keys may be missing in the target, where they are dropped for a TRUNCATE until the cut-over. */
  mayLackKeys: boolean;
  signal: AbortSignal;
}

const MOST_DETAILS = 5;

/** These stand among the objects, and are content. */
const isDefinition = ({ kind }: CatalogObject): boolean => kind !== 'materialized view data' && kind !== 'large object';

const isOfForeignKey = ({ kind, name }: CatalogObject): boolean =>
  kind === 'fk constraint' || (kind === 'comment' && name.startsWith('CONSTRAINT '));

/**
 * Reads the source as it is now. `difference` names what has changed there since the snapshot, unless the target has
 * been given the same change, and what else the target lacks. Without a target it names every change.
 */
export async function compareDefinitions({
  source,
  target,
  pairing,
  recorded,
  mayLackKeys,
  signal,
}: Comparison): Promise<{ current: Inspection; lacksKeys: boolean; difference?: string }> {
  const current = await inspect({ toolbox: source, side: 'source', pairing, signal });
  const arrived = target && (await inspect({ toolbox: target, side: 'target', pairing, signal }, { source: current }));
  const [then, now, there] = [recorded, current, arrived ?? recorded].map(
    ({ objects }) => new Map(objects.filter(isDefinition).map((object) => [object.key, object])),
  ) as [Map<string, CatalogObject>, Map<string, CatalogObject>, Map<string, CatalogObject>];
  const hasChanged = ({ key, fingerprint }: CatalogObject): boolean => then.get(key)?.fingerprint !== fingerprint;
  const unequal = [...now.values()].filter(
    (object) => there.get(object.key)?.fingerprint !== object.fingerprint && (!object.isOptional || hasChanged(object)),
  );
  const differing = unequal.filter(
    (object) => !(mayLackKeys && isOfForeignKey(object) && !there.has(object.key) && !hasChanged(object)),
  );
  const lacksKeys = differing.length < unequal.length;
  const dropped = [...then.values()].filter(({ key, isShared }) => !now.has(key) && there.has(key) && !isShared);
  const stateOf = (object: CatalogObject): string => {
    if (!hasChanged(object)) return there.has(object.key) ? 'was changed in the target' : 'is missing in the target';
    return then.has(object.key) ? 'was changed' : 'is new';
  };
  const findings = [
    ...differing.map((object) => `the ${object.kind} ${object.name} ${stateOf(object)}`),
    ...dropped.map(({ kind, name }) => `the ${kind} ${name} was dropped`),
  ];
  if (findings.length === 0) return { current, lacksKeys };
  const altered = differing.filter(({ key }) => there.has(key)).slice(0, MOST_DETAILS);
  const details = arrived
    ? compareCatalogs(altered, arrived.objects).problems.flatMap((problem) => problem.split('\n').slice(1))
    : [];
  const heading = `Definitions have changed since the snapshot, and logical replication does not carry that: ${listOf(findings)}.`;
  const next = arrived
    ? 'make the same change in the target. The cut-over then copies each new or altered table whole.'
    : 'once the copy is following, make the same change in the target. If an export fails of it first, start over.';
  return { current, lacksKeys, difference: [heading, ...details, `  Next: ${next}`].join('\n') };
}
