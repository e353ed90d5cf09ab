import type { TableMeasure } from '../../../formats/dbtool.js';
import { type Access, parseAccess, showGrants, showRole } from './access.js';
import { HASH_BYTES, type MeasuredObjects } from './measured-objects.js';
import { placeOf, showOids, unpackNumbers } from './number-lists.js';
import { parseRange, type Range } from './range.js';

type Measure = TableMeasure & { largeObjects?: MeasuredObjects };

interface RangePair {
  table: string;
  package: string;
  expected: Measure | undefined;
  actual: Measure | undefined;
}

/**
 * The differences in a range of large objects. Objects that only the target has are no fault. Undefined for a real
 * table, and for a range that was not measured in both databases.
 */
export function compareLargeObjects({ table, package: name, expected, actual }: RangePair): string[] | undefined {
  const range = parseRange(table);
  if (!range || !expected?.largeObjects || !actual?.largeObjects) return undefined;
  const [source, target] = [unpack(expected.largeObjects), unpack(actual.largeObjects)];
  const faultOfAccess = accessComparer(source, target, range);
  const oidsByFault = new Map<string, number[]>();
  source.oids.forEach((oid, place) => {
    const twin = placeOf(target.oids, oid);
    const fault =
      target.oids[twin] === oid
        ? (faultOfContents(hashAt(source, place), hashAt(target, twin)) ?? faultOfAccess(place, twin))
        : 'is missing in the target, or may not be read there';
    if (fault !== undefined && !oidsByFault.get(fault)?.push(oid)) oidsByFault.set(fault, [oid]);
  });
  return [...oidsByFault].map(([fault, oids]) => `Large object ${showOids(oids)} (package ${name}) ${fault}.`);
}

interface Side {
  oids: Uint32Array;
  hashes: Buffer | undefined;
  access: Access[];
  accessNumbers: Uint32Array | undefined;
}

function unpack({ oids, hashes, access }: MeasuredObjects): Side {
  return {
    oids: unpackNumbers(oids),
    hashes: hashes === undefined ? undefined : Buffer.from(hashes, 'base64'),
    access: access?.texts.map(parseAccess) ?? [],
    accessNumbers: access && unpackNumbers(access.numbers),
  };
}

function hashAt({ hashes }: Side, place: number): bigint | undefined {
  return hashes?.readBigUInt64BE(HASH_BYTES * place);
}

function faultOfContents(expected: bigint | undefined, actual: bigint | undefined): string | undefined {
  const isSame = expected === undefined || actual === undefined || expected === actual;
  return isSame ? undefined : 'has other bytes or another comment in the target';
}

/** Many objects share their owner and grants, so each pair is compared once. */
function accessComparer(source: Side, target: Side, range: Range): (place: number, twin: number) => string | undefined {
  const faults = new Map<string, string | undefined>();
  return (place, twin) => {
    const [one = -1, other = -1] = [source.accessNumbers?.[place], target.accessNumbers?.[twin]];
    const [key, expected, actual] = [`${one} ${other}`, source.access[one], target.access[other]];
    if (expected && actual && !faults.has(key)) faults.set(key, compareAccess(expected, actual, range));
    return faults.get(key);
  };
}

function compareAccess(expected: Access, actual: Access, { owners, grants }: Range): string | undefined {
  if (owners && expected.owner !== actual.owner) {
    return `belongs to ${showRole(expected.owner)} in the source and to ${showRole(actual.owner)} in the target`;
  }
  if (!grants) return undefined;
  const [wanted, found] = [expected, actual].map((access) =>
    owners ? showGrants(access.grants) : showRightsOfOthers(access, [expected.owner, actual.owner]),
  );
  return wanted === found ? undefined : `has other grants: in the source ${wanted}, and in the target ${found}`;
}

/** With another owner, the owners' own rights and all grantors rightly differ. */
function showRightsOfOthers({ grants }: Access, owners: string[]): string {
  const rights = grants
    .filter(({ grantee }) => !owners.includes(grantee))
    .flatMap(({ grantee, privilege, isGrantable }) => {
      const right = `${privilege} to ${showRole(grantee)}`;
      return isGrantable ? [right, `the grant option for ${right}`] : [right];
    });
  return [...new Set(rights)].sort().join(', ') || 'none';
}
