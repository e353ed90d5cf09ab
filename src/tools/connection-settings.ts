import { createHash, scryptSync } from 'node:crypto';
import { homedir } from 'node:os';
import type { ConnectionSettings } from '../planning/plan.js';
import type { Toolbox } from './toolbox.js';

/** The variables that name a database for SAP's tools, and one with which the operator can name it. */
const NAMING =
  /^(dbs_\w+_(tnsname|schema|server|dbname)|ORACLE_SID|TWO_TASK|TNS_ADMIN|DB2DBDFT|MSSQL_(SERVER|DBNAME|SCHEMA)|HDB_USE_IDENT|RSEC_SSFS_DATAPATH|DISTMON_DATABASE)$/i;

const slowHashes = new Map<string, string>();

export function connectionOf({ env, profile }: Toolbox): ConnectionSettings {
  const namesIn = (variables: NodeJS.ProcessEnv): string | undefined => {
    const chosen = Object.entries(variables).filter(([name, value]) => value && NAMING.test(name));
    return chosen.length > 0 ? hashOf(chosen) : undefined;
  };
  // With no profile the database is that of the user who runs the tools. MaxDB and HANA keep their logins by user too.
  const isByUser = Object.keys(profile).length === 0 || /^(ADA|HDB)$/i.test(env.dbms_type ?? '');
  const rest = { ...profile, ...(isByUser && { home: homedir(), system: env.SAPSYSTEMNAME }) };
  return {
    dbmsType: env.dbms_type?.toUpperCase() || undefined,
    named: namesIn(env),
    namedInProfile: namesIn(profile),
    rest: slowHashOf(JSON.stringify(Object.entries(rest).sort())),
  };
}

/** Whether two environments lead SAP's tools to the same database, as far as that can be told from outside. */
export function isSameConnection(one: ConnectionSettings, other: ConnectionSettings): boolean {
  if (one.dbmsType && other.dbmsType && one.dbmsType !== other.dbmsType) return false;
  // One profile leads to one database, whatever the shells of two users add to it.
  if (one.namedInProfile && one.namedInProfile === other.namedInProfile) return true;
  return one.named && other.named ? one.named === other.named : one.rest === other.rest;
}

export function connectionId(settings: ConnectionSettings): string {
  return hashOf(Object.entries(settings).filter(([, value]) => value));
}

/** The hash by which release 0.1.0 knew an environment. Where no variable names a database, it tells nothing. */
export function earlyMarkOf({ env }: Toolbox): string | undefined {
  const chosen = Object.entries(env).filter(([name]) => NAMING.test(name) || /^(SAPSYSTEMNAME|dbms_type)$/i.test(name));
  return chosen.some(([name]) => NAMING.test(name)) ? hashOf(chosen) : undefined;
}

function hashOf(entries: [string, unknown][]): string {
  return createHash('sha256').update(JSON.stringify(entries.sort())).digest('hex').slice(0, 16);
}

/** A profile may hold a password, which a quick or a long hash would let a reader of commDir search for. */
function slowHashOf(text: string): string {
  const hash = slowHashes.get(text) ?? scryptSync(text, 'distmon', 4).toString('hex');
  slowHashes.set(text, hash);
  return hash;
}
