import type { Edit } from "../changes/edits.ts";
import { endOf } from "../policy/time.ts";

/** The changes that need no authority. */

/** Anyone may remove an entry that has expired, an elevation goes with its assignment, and a name yields to the files. */
export function isTidying({ table, before, after, isYielding }: Edit, now: number): boolean {
  if (isYielding) return true;
  const hasTerms = table === "members" || table === "userAssignments" || table === "groupAssignments";
  return !after && (table === "elevations" || (hasTerms && before !== undefined && endOf(before) <= now));
}

/** The user who may make this change with no authority, as it only gives up what is theirs. */
export function userGivingUp({ table, name, after }: Edit): string | undefined {
  return (table === "members" || table === "userAssignments") && !after ? name : undefined;
}
