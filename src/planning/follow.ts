/** How far a copy has got with the source's changes. It exists from the moment when its snapshot has been verified. */
export interface Following {
  /** Set once the subscription has been made, which is never done again. */
  isSubscribed?: true | undefined;
  /** Set with it: the tables whose export may have found no rows, as `Rewritten` has them. */
  rewritten?: Record<string, string> | undefined;
  /** False while a cut-over may have disabled it. */
  isEnabled: boolean;
  /** Why it could not be made or enabled. */
  fault?: Alert | undefined;
  /** Packed lists of the large objects that cut-overs may have made. */
  largeObjects: string[];
  /** The last request that has been turned down, and why. */
  refusal?: { request: string; reason: string } | undefined;
  /** What a cut-over has proved, in words. From here on there is no way back to following. */
  proof?: string[] | undefined;
  /** Set with the proof: the tables that the source has gained and lost since the snapshot. */
  tables?: { added: string[]; dropped: string[] } | undefined;
  isOver?: true | undefined;
}

/** Stands where a package's name would, for the tables that only the cut-over has copied. */
export const CUTOVER_PACKAGE = '(cut-over)';

/** Something that the operator should hear of once for each time that it begins. */
export interface Alert {
  text: string;
  /** ISO 8601. */
  since: string;
}

export type FollowStep = 'subscribe' | 'cutover' | 'done';

/** What the follow workflow is to show and to do. */
export interface FollowNews {
  step?: FollowStep | undefined;
  /** A host that has a worker. */
  host?: string | undefined;
  lines: string[];
}

/** `request` is the id of the operator's last request for a cut-over. */
export function isCutoverOpen(following: Following, request: string | undefined): boolean {
  return (
    !following.isOver &&
    (following.proof !== undefined || (request !== undefined && following.refusal?.request !== request))
  );
}

export function nextFollowStep(following: Following, request: string | undefined): FollowStep | undefined {
  if (following.isOver) return 'done';
  if (!following.isEnabled && !following.proof) return 'subscribe';
  return isCutoverOpen(following, request) ? 'cutover' : undefined;
}
