import { unquote } from '../../common/sql.js';
import type { CatalogOptions } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { rolesOfLargeObjects } from '../large-objects/roles.js';
import { type ArchiveEntry, CATALOGS } from '../schema/archive.js';
import { inPasses, isGrant, isOptional, nameOf } from '../schema/entries.js';
import { ownerSqlOf } from '../schema/entry-statements.js';
import { qualify } from '../schema/names.js';
import type { SourceSchema } from '../schema/source-schema.js';
import { type Locale, readLocale } from './locale.js';

/** What a source needs of its target. It is stored with the copy, so that an import can check it without the source. */
export interface Needs extends Locale {
  release: number;
  /** The roles that own something, that grants name, and that policies name. */
  owners: string[];
  grantees: string[];
  policyRoles: string[];
  tablespaces: string[];
  extensions: { name: string; schema: string; sql: string }[];
  /** The tables and sequences of extensions that get rows or a value, as SQL names them. */
  extensionRelations: string[];
  /** Those in which objects are created, each with its own owner and theirs, if owners are copied. */
  schemas: { name: string; owner?: string | undefined; owners: string[] }[];
  /** Those of the system that columns and indexes use. */
  collations: string[];
  /** Objects that only a superuser may create, and those among them without which the copy goes on. */
  privileged: { name: string; isOptional: boolean }[];
  /** The definitions in their order, for a trial on a server of an earlier release. */
  statements: { name: string; sql: string }[];
}

const PRIVILEGED =
  /^(EVENT TRIGGER|FOREIGN DATA WRAPPER|ACCESS METHOD|OPERATOR (CLASS|FAMILY)|TEXT SEARCH (PARSER|TEMPLATE)|PROCEDURAL LANGUAGE|SHELL TYPE|PUBLICATION TABLES IN SCHEMA)$/;
const ROLE_IN_GRANT = /\b(?:TO|FROM|AUTHORIZATION) ((?:"[^"]*")+)(?=;| WITH GRANT OPTION)/g;

export async function readNeeds(session: Session, schema: SourceSchema, options: CatalogOptions): Promise<Needs> {
  const { entries } = schema;
  const byId = new Map(entries.map((entry) => [entry.id, entry]));
  const oidsIn = (catalog: number): number[] => entries.filter((one) => one.catalog === catalog).map(({ oid }) => oid);
  const names = async (sql: string, oids: number[]): Promise<string[]> =>
    distinct((await session.all<{ name: string }>(sql, [oids])).map(({ name }) => name));
  const owned = options.owners ? entries.filter((entry) => ownerSqlOf(entry)) : [];
  const untrusted = new Set(await names(UNTRUSTED_FUNCTIONS, oidsIn(CATALOGS.proc)));
  const isPrivileged = ({ type, oid, sql }: ArchiveEntry): boolean =>
    PRIVILEGED.test(type) ||
    (/^(FUNCTION|PROCEDURE)$/.test(type) && untrusted.has(String(oid))) ||
    (type === 'PUBLICATION' && sql.includes(' FOR ALL TABLES'));
  // Without a fitting pg_dump, the tables at least tell what they need.
  const undumped = entries.length === 0 ? schema.relations.map(({ oid }) => oid) : [];
  const ofLargeObjects = await rolesOfLargeObjects(session, options);
  return {
    release: session.release,
    ...(await readLocale(session)),
    owners: distinct([
      ...[...owned, ...entries.filter(({ type }) => type === 'DEFAULT ACL')]
        .filter((entry) => !isOptional(entry, byId))
        .map(({ owner }) => owner),
      ...ofLargeObjects.owners,
      ...(options.owners ? await names(OWNERS, undumped) : []),
    ]),
    grantees: distinct([
      ...entries
        .filter(isGrant)
        .flatMap(({ sql }) => [...sql.matchAll(ROLE_IN_GRANT)].map(([, role = '']) => unquote(role))),
      ...ofLargeObjects.grantees,
      ...(options.grants ? await names(GRANTEES, undumped) : []),
    ]),
    policyRoles: await names(POLICY_ROLES, oidsIn(CATALOGS.policy)),
    tablespaces: options.tablespaces
      ? distinct([...entries.flatMap(({ tablespace }) => tablespace || []), ...(await names(TABLESPACES, undumped))])
      : [],
    extensions: await session.all(EXTENSIONS),
    extensionRelations: schema.extensions.copied.map(qualify),
    schemas: distinct(entries.map((entry) => (entry.type === 'SCHEMA' ? entry.tag : entry.schema)))
      .filter((name) => entries.some((entry) => entry.schema === name && entry.catalog !== 0) || name !== 'public')
      .filter((name) => name !== '' && name !== 'pg_catalog')
      .map((name) => ({
        name,
        owner: owned.find(({ type, tag }) => type === 'SCHEMA' && tag === name)?.owner,
        owners: distinct(owned.filter((entry) => entry.schema === name).map(({ owner }) => owner)),
      })),
    collations: await names(COLLATIONS, [...new Set(entries.map(({ oid }) => oid))]),
    privileged: entries
      .filter(isPrivileged)
      .map((entry) => ({ name: titleOf(entry), isOptional: isOptional(entry, byId) })),
    statements: inPasses(entries.filter((entry) => !isOptional(entry, byId) && entry.type !== 'MATERIALIZED VIEW DATA'))
      .flat()
      .map((entry) => ({ name: titleOf(entry), sql: entry.sql })),
  };
}

function titleOf(entry: ArchiveEntry): string {
  return `${entry.type.toLowerCase()} ${nameOf(entry)}`;
}

function distinct(names: string[]): string[] {
  return [...new Set(names)].sort();
}

const WANTED = 'IN (SELECT unnest($1::oid[]))';
const OWNERS = `SELECT pg_get_userbyid(relowner) AS name FROM pg_class WHERE oid ${WANTED}`;
const GRANTEES = `SELECT pg_get_userbyid(grantee) AS name FROM pg_class, aclexplode(relacl)
  WHERE oid ${WANTED} AND grantee NOT IN (0, relowner)`;
const TABLESPACES = `SELECT spcname AS name FROM pg_class c JOIN pg_tablespace t ON t.oid = reltablespace WHERE c.oid ${WANTED}`;
const POLICY_ROLES = `SELECT rolname AS name FROM pg_policy p JOIN pg_roles r ON r.oid = ANY (polroles) WHERE p.oid ${WANTED}`;
const UNTRUSTED_FUNCTIONS = `SELECT p.oid::text AS name FROM pg_proc p JOIN pg_language l ON l.oid = prolang
  WHERE p.oid ${WANTED} AND (NOT lanpltrusted OR proleakproof)`;
const COLLATIONS = `SELECT collname AS name FROM pg_depend JOIN pg_collation c ON c.tableoid = refclassid AND c.oid = refobjid
  WHERE collnamespace = 'pg_catalog'::regnamespace AND objid ${WANTED}`;
const EXTENSIONS = `
  SELECT extname AS name, nspname AS schema, format('CREATE EXTENSION %I SCHEMA %I CASCADE', extname, nspname) AS sql
  FROM pg_extension e JOIN pg_namespace n ON n.oid = extnamespace WHERE e.oid >= 16384 ORDER BY e.oid`;
