import type { Edit } from "../../changes/edits.ts";
import type { Finding } from "../../policy/findings.ts";
import type { PlanAuthority } from "../approvals.ts";
import { judge } from "../judge.ts";
import type { Person } from "../people.ts";
import { requirementOf, unchangedContext } from "../requirements.ts";
import { actionPhrase, refusalFinding } from "./refusals.ts";

/** Why one person could not authorise a membership or an assignment by themselves. Nothing, if they could. */
export function objectionTo(authority: PlanAuthority, link: Edit, person: Person): Finding | undefined {
  const asked = requirementOf(unchangedContext(authority.base, authority.now), link);
  const { refusal, ...judgement } = judge(authority, asked, { author: person, approvers: [] });
  return refusal && refusalFinding(authority, actionPhrase(link), link.scope, asked, { ...judgement, refusal });
}
