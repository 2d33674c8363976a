import { type Finding, finding } from "../policy/findings.ts";
import type { Change } from "../schemas/plan.ts";
import { quorumsOf, type Review } from "./approvals.ts";
import { whoCould } from "./authority.ts";
import { type Gap, suggestApprovers } from "./cover.ts";
import { type Demand, demandOf, type Setting } from "./demands.ts";
import type { Edit } from "./edits.ts";
import { isTidying, userGivingUp } from "./exemptions.ts";
import { judge } from "./judge.ts";
import type { People } from "./people.ts";
import { actionText, refusalFinding, subjectOf } from "./refusals.ts";

/** The sets of people who must each authorise a change. There is more than one only when steps are owed. */
export type Parties = (edit: Edit) => readonly People[];

export type Authorization = Pick<Change, "authorizedBy" | "approvals" | "blocked" | "couldAuthorize">;

export interface Authorizations {
  /** One for each edit, in order. */
  results: Authorization[];
  findings: Finding[];
  suggestedApprovers: string[];
  /** Each set of people who fell short of a change that is theirs. */
  refused: ReadonlySet<People>;
}

interface Tally {
  review: Review;
  setting: Setting;
  findings: Finding[];
  gaps: Map<object, Gap>;
  refused: Set<People>;
}

/** Judges each edit; or, with no people, says who could authorise it. */
export function authorize(review: Review, setting: Setting, edits: readonly Edit[], parties?: Parties): Authorizations {
  const tally: Tally = { review, setting, findings: [], gaps: new Map(), refused: new Set() };
  const results = edits.map((edit): Authorization => {
    if (isTidying(edit, review.now)) return { authorizedBy: [] };
    const demand = demandOf(setting, edit);
    const approvals = Math.max(0, ...quorumsOf(review, demand).map((quorum) => quorum.approvals));
    return {
      ...(parties ? decide(tally, edit, demand, parties(edit)) : advise(tally, edit, demand)),
      ...(approvals > 0 && { approvals }),
    };
  });
  const { findings, gaps, refused } = tally;
  return { results, findings, refused, suggestedApprovers: suggestApprovers(review, [...gaps.values()]) };
}

function everyoneWhoCould(review: Review, edit: Edit, demand: Demand): string[] {
  const capable = whoCould(review, demand);
  const self = userGivingUp(edit);
  return self === undefined || capable.includes(self) ? capable : [...capable, self].sort();
}

function advise({ review, setting, findings, gaps }: Tally, edit: Edit, demand: Demand): Authorization {
  const authorizedBy = everyoneWhoCould(review, edit, demand);
  gaps.set(demand, { demand, capable: [], authors: [] });
  if (authorizedBy.length === 0) {
    const wayOut = "First give someone the authority for it, in a change of its own.";
    findings.push(
      finding(
        "weak-guard",
        `Nobody has the authority to ${actionText(edit)}.`,
        wayOut,
        subjectOf(setting.proposed, edit),
      ),
    );
  }
  return { authorizedBy };
}

const NOBODY: People = { approvers: [] };

function decide(
  { review, setting, findings, gaps, refused }: Tally,
  edit: Edit,
  demand: Demand,
  parties: readonly People[],
): Authorization {
  const self = userGivingUp(edit);
  const authorizedBy = new Set<string>();
  let isBlocked = false;
  for (const people of parties.length > 0 ? parties : [NOBODY]) {
    const judgement = judge(review, demand, people);
    const { present, suspended, capable, refusal } = judgement;
    // Leaving needs no authority. But a step may have come from a stolen account, so there the suspended cannot leave.
    const leaving = review.pastSuspensions ? present.filter((user) => !suspended.includes(user)) : present;
    if (self !== undefined && leaving.includes(self)) authorizedBy.add(self);
    else if (refusal) {
      refused.add(people);
      if (isBlocked) continue;
      isBlocked = true;
      const at = subjectOf(setting.proposed, edit, refusal.kind === "shortfall" ? refusal.shortfall : undefined);
      findings.push(refusalFinding(review, actionText(edit), edit.scope, demand, { ...judgement, refusal }, at));
      gaps.set(judgement, { demand, ...judgement });
    }
    for (const user of capable) authorizedBy.add(user);
  }
  return isBlocked
    ? { authorizedBy: [], blocked: true, couldAuthorize: everyoneWhoCould(review, edit, demand) }
    : { authorizedBy: [...authorizedBy].sort() };
}
