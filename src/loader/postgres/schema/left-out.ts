import { UserError } from '../../../system/errors.js';
import { matchTables } from '../../common/table-choice.js';
import type { TableChoice } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { CATALOGS } from './archive.js';
import { idOf, type ObjectId } from './facts.js';
import { printName, qualify, type RelationName } from './names.js';
import { IS_REGISTERED } from './relations.js';

export interface Member extends RelationName {
  isVisible: boolean;
  oid: number;
  kind: string;
  parents: number[];
  isExtensions: boolean;
  /** An unlogged relation on a standby. */
  isUnavailable: boolean;
}

/** What the operator's patterns and a standby leave out of a copy. */
export interface LeftOut {
  /** The relations that the patterns leave out themselves. */
  relations: Member[];
  /** The ids of these and of all objects that need them. */
  objects: Set<string>;
  /** The ids among them of what is a part of a left-out relation, such as its index. */
  parts: Set<string>;
  withoutData: Member[];
  problems: string[];
}

const MEMBERS = `
  SELECT c.oid, current_database() AS database, nspname AS schema, relname AS name, relkind AS kind, nspname = ANY ($1) AS "isVisible",
    ARRAY(SELECT inhparent FROM pg_inherits WHERE inhrelid = c.oid) AS parents, extension IS NOT NULL AS "isExtensions",
    relpersistence = 'u' AND relkind IN ('r', 'S') AND pg_is_in_recovery() AS "isUnavailable"
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace LEFT JOIN LATERAL (
    SELECT refobjid FROM pg_depend WHERE classid = c.tableoid AND objid = c.oid AND deptype = 'e') AS e (extension) ON true
  WHERE relkind IN ('r', 'p', 'f', 'v', 'm', 'S') AND nspname !~ '^pg_' AND nspname <> 'information_schema'
    AND (extension IS NULL OR ${IS_REGISTERED}) ORDER BY 2, 3`;

/** A view goes with its rule, and a table with a default or a check. A sequence may serve further tables, and stays. */
const DEPENDENTS = `
  WITH RECURSIVE gone (catalog, oid) AS (
    SELECT * FROM unnest($1::oid[], $2::oid[])
    UNION SELECT next.* FROM gone, LATERAL (
      SELECT classid, objid FROM pg_depend WHERE refclassid = catalog AND refobjid = gone.oid
        AND NOT (classid = 'pg_class'::regclass AND EXISTS (SELECT FROM pg_sequence WHERE seqrelid = objid))
      UNION ALL SELECT 'pg_class'::regclass::oid, owner FROM (
        SELECT ev_class FROM pg_rewrite r WHERE r.tableoid = catalog AND r.oid = gone.oid AND ev_type = '1'
        UNION ALL SELECT adrelid FROM pg_attrdef d WHERE d.tableoid = catalog AND d.oid = gone.oid
        UNION ALL SELECT conrelid FROM pg_constraint k WHERE k.tableoid = catalog AND k.oid = gone.oid AND contype = 'c'
          AND conrelid <> 0) AS owners (owner)) AS next
  ), unused (catalog, oid) AS (
    SELECT classid, objid FROM pg_depend d JOIN pg_sequence ON classid = 'pg_class'::regclass AND seqrelid = objid
    WHERE deptype IN ('a', 'i') AND (refclassid, refobjid) IN (TABLE gone) AND NOT EXISTS (
      SELECT FROM pg_depend u WHERE u.refclassid = d.classid AND u.refobjid = d.objid AND u.deptype = 'n'
        AND (u.classid, u.objid) NOT IN (TABLE gone)))
  SELECT catalog, oid, EXISTS (
    SELECT FROM pg_depend WHERE classid = catalog AND objid = oid AND deptype IN ('a', 'i')
      AND (refclassid, refobjid) IN (TABLE gone)) AS "isPart"
  FROM (TABLE gone UNION TABLE unused) AS found`;

export async function findLeftOut(session: Session, choice: TableChoice, searchPath: string[]): Promise<LeftOut> {
  const members = await session.all<Member>(MEMBERS, [searchPath]);
  const { included, excluded, withoutData, problems } = matchTables(members, choice);
  const family = new Family(members);
  const wanted = included && family.withDescendants(included);
  // A partition cannot stand without its parent, which then brings no rows of its own.
  const needed = wanted && family.withAncestors(wanted);
  const isTable = ({ kind }: Member): boolean => 'rpf'.includes(kind);
  const unwanted = family.withDescendants(excluded);
  const relations = members.filter(
    (one) => !one.isExtensions && (unwanted.has(one) || (needed && isTable(one) && !needed.has(one))),
  );
  const empty = family.withDescendants(withoutData);
  const hasNoRows = (one: Member): boolean =>
    empty.has(one) ||
    one.isUnavailable ||
    (one.isExtensions ? unwanted.has(one) : one.kind === 'r' && wanted !== undefined && !wanted.has(one));
  const gone = new Set(relations);
  const emptied = members.filter((one) => !gone.has(one) && hasNoRows(one));

  const incomplete = family.withAncestors(new Set([...relations, ...emptied]), 'p');
  const seeds = [
    ...relations.map(({ oid }) => ({ catalog: CATALOGS.class, oid })),
    ...(await listBrokenKeys(session, [...incomplete], [...relations, ...emptied])),
  ];
  const columns = [seeds.map(({ catalog }) => catalog), seeds.map(({ oid }) => oid)];
  const found = seeds.length === 0 ? [] : await session.all<ObjectId & { isPart: boolean }>(DEPENDENTS, columns);
  const objects = new Set(found.map(idOf));
  const isGone = ({ oid }: Member): boolean => objects.has(idOf({ catalog: CATALOGS.class, oid }));
  const dragged = members.filter((one) => isGone(one) && !gone.has(one) && (isTable(one) || included?.has(one)));
  return {
    relations,
    objects,
    parts: new Set(found.filter(({ isPart }) => isPart).map(idOf)),
    withoutData: emptied.filter((one) => !isGone(one)),
    problems: [...problems, ...dragged.map(refusalOf)],
  };
}

/** The foreign keys from tables that get rows to tables that lack some. */
function listBrokenKeys(session: Session, incomplete: Member[], rowless: Member[]): Promise<ObjectId[]> {
  return session.all(
    `SELECT tableoid AS catalog, oid FROM pg_constraint
     WHERE contype = 'f' AND conparentid = 0 AND confrelid = ANY ($1) AND conrelid <> ALL ($2)`,
    [incomplete, rowless].map((members) => members.map(({ oid }) => oid)),
  );
}

function refusalOf(member: Member): string {
  return new UserError(
    `${printName(member)} cannot be created without a table or sequence that is left out.`,
    `leave it out too, with --exclude '${qualify(member)}', or copy what it needs.`,
  ).message;
}

/** Partitions and children, and their parents. */
class Family {
  private readonly byOid: Map<number, Member>;

  constructor(private readonly members: Member[]) {
    this.byOid = new Map(members.map((member) => [member.oid, member]));
  }

  withDescendants(chosen: Set<Member>): Set<Member> {
    if (chosen.size === 0) return chosen;
    return new Set(this.members.filter((one) => [...this.withAncestors(new Set([one]))].some((up) => chosen.has(up))));
  }

  withAncestors(chosen: Set<Member>, kind?: string): Set<Member> {
    const all = new Set(chosen);
    for (const { parents } of all) {
      for (const parent of parents.flatMap((oid) => this.byOid.get(oid) ?? [])) {
        if (kind === undefined || parent.kind === kind) all.add(parent);
      }
    }
    return all;
  }
}
