import { withoutExternalGroups } from "../../access/exclusions.ts";
import { type Finding, finding } from "../../policy/findings.ts";
import { BARE, type Policy } from "../../policy/model.ts";
import { inScope, isWithin } from "../../policy/scope.ts";
import { count } from "../../util/words.ts";
import { type PlanAuthority, unmetQuorum } from "../approvals.ts";
import { whoCould } from "../checks/shortfall.ts";
import { requirementOf, unchangedContext } from "../requirements.ts";

/** Warns of a guarded role that too few people could hand out, where it is in use or else where it is defined. */
export function warnOfWeakGuards(policy: Policy, now: number): Finding[] {
  const measured = unchangedContext(policy, now);
  const findings: Finding[] = [];
  let authority: PlanAuthority | undefined;
  for (const [home, { roles }] of policy) {
    for (const [name, { approvals = 0, assignableBy }] of roles) {
      if (!approvals && !assignableBy) continue;
      authority ??= { base: policy, authorityPolicy: withoutExternalGroups(policy), now, transitions: [] };
      const uses = [...policy].filter(
        ([at, section]) =>
          isWithin(at, home) && (section.userAssignments.has(name) || section.groupAssignments.has(name)),
      );
      for (const scope of uses.length > 0 ? uses.map(([at]) => at) : [home]) {
        const requirement = requirementOf(measured, {
          table: "userAssignments",
          scope,
          of: name,
          name: "",
          after: BARE,
        });
        const capable = whoCould(authority, requirement);
        if (capable.length > 0 && !unmetQuorum(authority, requirement, capable, () => true)) continue;
        const cause = `Giving ${name} ${inScope(scope)} takes more people than the ${count(capable.length, "person", "people")} who could authorise it there.`;
        const at = {
          table: "roles",
          scope: home,
          of: "",
          name,
          field: approvals ? "approvals" : "assignableBy",
        } as const;
        findings.push(finding("weak-guard", cause, "Give more people that authority, or ease the guard.", at));
        break;
      }
    }
  }
  return findings;
}
