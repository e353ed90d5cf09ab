import type { Inspection } from '../formats/dbtool.js';
import { UsageError } from '../system/errors.js';

export type Identified = Pick<Inspection, 'identity' | 'serverState'>;

/** Why a target with the origin of the source cannot be told from it. */
export interface Doubt {
  reason: string;
  next: string;
}

export type Verdict = 'same' | 'different' | Doubt;

/** A physical copy has the `system` and `oid` of its original. 0.1.0 stored only these two. */
interface PostgresIdentity {
  system: string | undefined;
  oid: string;
  started: number | undefined;
  isStandby: boolean;
  timeline: number | undefined;
}

const POSTGRES_IDENTITY = /^(?:(-?\d+)|unknown):(\d+)(?::started=(\d+):(?:(standby)|timeline=(?:(\d+)|unknown)))?$/;
const NEW_DATABASE = "Or create a new database on the target's server, and name that as the target.";

/** Throws if writing to the target would or might write to the source. The source must have been inspected first. */
export function refuseSameDatabase(source: Inspection, target: Inspection): void {
  const verdict = compareDatabases(source, target);
  if (verdict === 'different') return;
  if (verdict !== 'same') throw doubtfulTarget(`The target, ${target.label},`, verdict);
  throw new UsageError(`The target, ${target.label}, is the source.`, 'name another database as the target.');
}

/** Whether writing to the target would or might write to the source. */
export function isSameDatabase(source: Inspection, target: Inspection): boolean {
  return compareDatabases(source, target) !== 'different';
}

/** Whether the two share one server's connections. A standby or a clone has its own. */
export function isSameServer(source: Identified, target: Identified): boolean {
  const [one, other] = [parseIdentity(source), parseIdentity(target)];
  if (!one || !other || areOfTwoSystems(one, other)) return false;
  return one.started === undefined || other.started === undefined || one.started === other.started;
}

/**
 * Nothing in its files tells a physical copy from the original after a restart. But two servers that run at the same
 * time are two. `ranTogether` says that the caller has seen this; otherwise the source's time has to show it.
 */
export function compareDatabases(source: Identified, target: Identified, ranTogether: boolean = false): Verdict {
  const [from, to] = [parseIdentity(source), parseIdentity(target)];
  if (!from || !to) return target.identity !== undefined && target.identity === source.identity ? 'same' : 'different';
  if (!isOfOneOrigin(source, target)) return 'different';
  if (from.started === to.started) return 'same';
  if (from.started === undefined || to.started === undefined) return STORED_EARLIER;
  if (to.isStandby) return TARGET_IS_STANDBY;
  if (from.isStandby) {
    const followed = source.serverState?.followedTimeline ?? undefined;
    if (followed === undefined || to.timeline === undefined) return UNKNOWN_PRIMARY;
    if (followed === to.timeline) return MAY_BE_PRIMARY;
  }
  return ranTogether || to.started < (source.serverState?.time ?? 0) ? 'different' : STARTED_LATER;
}

/** Whether the target may have been a standby when the source was inspected, and have taken its place since. */
export function mayHaveTakenOver(source: Identified, target: Identified): boolean {
  const [from, to] = [parseIdentity(source), parseIdentity(target)];
  if (!from || !to || !isOfOneOrigin(source, target)) return false;
  if (!from.isStandby && source.serverState?.hasStandbys === false) return false;
  const timeline = from.timeline ?? source.serverState?.followedTimeline ?? undefined;
  return timeline === undefined || to.timeline === undefined || to.timeline > timeline;
}

/** Whether two PostgreSQL databases may be one, or physical copies of one. */
export function isOfOneOrigin(source: Identified, target: Identified): boolean {
  const [one, other] = [parseIdentity(source), parseIdentity(target)];
  return one !== undefined && one.oid === other?.oid && !areOfTwoSystems(one, other);
}

export function isStandby(database: Identified): boolean {
  return parseIdentity(database)?.isStandby ?? false;
}

/** `subject` begins the sentence. */
export function doubtfulTarget(subject: string, { reason, next }: Doubt): UsageError {
  return new UsageError(`${subject} cannot be told from the source: ${reason}.`, `${next}. ${NEW_DATABASE}`);
}

const STORED_EARLIER: Doubt = {
  reason: 'it is the source or a physical copy of it, and distmon 0.1.0 has not recorded which server the source is',
  next: 'if it is a copy, run this where the export profile reaches the source, or prepare again',
};
const STARTED_LATER: Doubt = {
  reason: 'its server was started after the source was inspected, so it may be the source after a restart',
  next: 'if it is a clone, run this again while both servers are up, where the export profile reaches the source',
};
const TARGET_IS_STANDBY: Doubt = {
  reason: "it is a standby, which may take the source's place",
  next: 'promote it, or leave it out of the hosts',
};
const MAY_BE_PRIMARY: Doubt = {
  reason: "the source is a standby, and follows the target's timeline, so the target may be its primary",
  next: "if it is a restored backup, name the standby's primary as the source",
};
const UNKNOWN_PRIMARY: Doubt = {
  reason: 'the source is a standby that does not show which timeline it follows, so the target may be its primary',
  next: "if it is not, name the standby's primary as the source, or let the standby catch up and grant its user pg_read_all_stats",
};

function areOfTwoSystems(one: PostgresIdentity, other: PostgresIdentity): boolean {
  return one.system !== undefined && other.system !== undefined && one.system !== other.system;
}

function parseIdentity({ identity = '' }: Identified): PostgresIdentity | undefined {
  const [, system, oid, started, standby, timeline] = POSTGRES_IDENTITY.exec(identity) ?? [];
  if (oid === undefined) return undefined;
  const numberOf = (digits: string | undefined): number | undefined => (digits ? Number(digits) : undefined);
  return { system, oid, started: numberOf(started), isStandby: standby !== undefined, timeline: numberOf(timeline) };
}
