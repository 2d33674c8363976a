import { withoutExternalGroups, withoutSuspendedAtPlatform } from "../access/exclusions.ts";
import { isLasting } from "../access/grants.ts";
import { holdersOf } from "../access/holders.ts";
import { gives } from "../access/roles.ts";
import { type Finding, finding } from "../policy/findings.ts";
import type { Policy } from "../policy/model.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { phrase } from "../policy/phrases.ts";
import { ROOT } from "../policy/scope.ts";

export function checkLockout(policy: Policy): Finding[] {
  const internal = withoutExternalGroups(policy);
  if (holdersOf(internal, ROOT, (grant) => isLasting(grant) && gives(internal, grant, EVERYTHING, ROOT)).size > 0)
    return [];
  const cause = phrase`Nobody holds * at the platform for good, so nobody could be sure to change this policy again.`;
  const hint = phrase`Assign a role with permissions: ["*"] at the platform, with no expires, no onDemand and no external group.`;
  return [finding("lockout", cause, hint, { table: "userAssignments", scope: ROOT, of: "", name: "" })];
}

/** Whether nobody but suspended users holds `*` at the platform for good. */
export function isLockedOut(policy: Policy): boolean {
  return checkLockout(withoutSuspendedAtPlatform(policy)).length > 0;
}
