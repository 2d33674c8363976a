import type { Edit } from "../changes/edits.ts";
import { endOf } from "../policy/time.ts";

/** The changes that need no authority. */

/**
 * Anyone may remove an entry that has expired, an elevation goes with its assignment, a name yields to the files, and a
 * cascade is authorised with the edit that causes it.
 */
export function isTidying({ table, before, after, isYielding, cascade }: Edit, now: number): boolean {
  if (isYielding || cascade) return true;
  const hasTerms = table === "members" || table === "userAssignments" || table === "groupAssignments";
  return !after && (table === "elevations" || (hasTerms && before !== undefined && endOf(before) <= now));
}

/** The user who may make this change with no authority, as it only gives up what is theirs. */
export function userGivingUp({ table, name, after }: Edit): string | undefined {
  return (table === "members" || table === "userAssignments") && !after ? name : undefined;
}
