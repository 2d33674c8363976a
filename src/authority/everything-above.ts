import type { Finding, Subject } from "../policy/findings.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import type { Phrase } from "../policy/phrases.ts";
import { ROOT } from "../policy/scope.ts";
import { refusalFinding } from "./advice/refusals.ts";
import { accessOfPermission } from "./affected-access.ts";
import type { PlanAuthority } from "./approvals.ts";
import { judge } from "./judge.ts";
import type { People } from "./people.ts";
import { requirement } from "./requirements.ts";

/**
 * The escalation check knows only what the policy says a role holds. Where an application may know better, as of a role or a
 * tenant that it had first, a change needs `*` above that tenant. Targets know no deeper scope, so that is the platform.
 */
export function lackOfEverythingAbove(
  authority: PlanAuthority,
  { action, scope, at }: { action: Phrase; scope: string; at: Subject },
  parties: readonly People[],
): Finding | undefined {
  const asked = requirement(authority.now, ROOT, [], [accessOfPermission(ROOT, EVERYTHING)]);
  for (const people of parties.length > 0 ? parties : [{ approvers: [] }]) {
    const { refusal, ...judgement } = judge(authority, asked, people);
    if (refusal) return refusalFinding(authority, action, scope, asked, { ...judgement, refusal }, at);
  }
  return undefined;
}
