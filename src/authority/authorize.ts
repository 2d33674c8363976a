import type { Edit } from "../changes/edits.ts";
import { type Finding, finding } from "../policy/findings.ts";
import { userIdOf } from "../policy/person-text.ts";
import { phrase } from "../policy/phrases.ts";
import type { Change } from "../schemas/plan.ts";
import { actionPhrase, refusalFinding, subjectOf } from "./advice/refusals.ts";
import { type Gap, suggestApprovers } from "./advice/suggested-approvers.ts";
import { type PlanAuthority, quorumsOf } from "./approvals.ts";
import { whoCould } from "./checks/shortfall.ts";
import { isTidying, userGivingUp } from "./exemptions.ts";
import { judge, type Refusal } from "./judge.ts";
import type { People } from "./people.ts";
import { everyoneIn } from "./people.ts";
import { type Requirement, type RequirementContext, requirementOf } from "./requirements.ts";
import { overreachInOwnAccess } from "./tokens/overreach.ts";

/**
 * Who may change what: the rules of docs/authority.md. Each edit becomes a requirement (`requirements.ts`), and one of the
 * change's people (`people.ts`) must meet it alone (`judge.ts`), with what they hold (`held.ts`):
 *
 *   1. the permission for the action              checks/permission.ts
 *   2. all the access that it gives or takes      checks/escalation.ts, affected-access.ts
 *   3. the right to hand out guarded roles        checks/assignable-by.ts
 *
 * Beyond those: further approvals (`approvals.ts`), what needs no authority (`exemptions.ts`), what nobody may do
 * (`safeguards.ts`), and what a token or an application may (`tokens/`). `advice/` words refusals and says whom to ask.
 * `direct/` has the commands that need no merge.
 */

/** The sets of people who must each authorise a change. There is more than one only when earlier steps were refused. */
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
  authority: PlanAuthority;
  context: RequirementContext;
  findings: Finding[];
  gaps: Map<object, Gap>;
  refused: Set<People>;
  /** How many of those who could authorise a blocked change are named. */
  mostNamed: number;
}

/** Thousands of blocked changes, each with thousands of people who could authorise it, would be a plan of gigabytes. */
const NAMES_IN_A_PLAN = 200_000;
const NAMES_OF_ANY_CHANGE = 12;

/** Judges each edit; or, with no people, says who could authorise it. */
export function authorize(
  authority: PlanAuthority,
  context: RequirementContext,
  edits: readonly Edit[],
  parties?: Parties,
): Authorizations {
  const mostNamed = Math.max(NAMES_OF_ANY_CHANGE, Math.floor(NAMES_IN_A_PLAN / edits.length));
  const tally: Tally = { authority, context, findings: [], gaps: new Map(), refused: new Set(), mostNamed };
  const results = edits.map((edit): Authorization => {
    if (isTidying(edit, authority.now)) return { authorizedBy: [] };
    const requirement = requirementOf(context, edit);
    const approvals = Math.max(0, ...quorumsOf(authority, requirement).map((quorum) => quorum.approvals));
    return {
      ...(parties ? decide(tally, edit, requirement, parties(edit)) : advise(tally, edit, requirement)),
      ...(approvals > 0 && { approvals }),
    };
  });
  const { findings, gaps, refused } = tally;
  return { results, findings, refused, suggestedApprovers: suggestApprovers(authority, [...gaps.values()]) };
}

function everyoneWhoCould(authority: PlanAuthority, edit: Edit, requirement: Requirement, most = Infinity): string[] {
  const all = whoCould(authority, requirement);
  const capable = all.length > most ? all.slice(0, most) : all;
  const self = userGivingUp(edit);
  return self === undefined || capable.includes(self) ? capable : [...capable, self].sort();
}

function advise({ authority, context, findings, gaps }: Tally, edit: Edit, requirement: Requirement): Authorization {
  const authorizedBy = everyoneWhoCould(authority, edit, requirement);
  gaps.set(requirement, { requirement, capable: [], authors: [] });
  if (authorizedBy.length === 0) {
    const hint = phrase`First give someone the authority for it, in a change of its own.`;
    findings.push(
      finding(
        "weak-guard",
        phrase`Nobody has the authority to ${actionPhrase(edit)}.`,
        hint,
        subjectOf(context.proposed, edit),
      ),
    );
  }
  return { authorizedBy };
}

const NOBODY: People = { approvers: [] };

function decide(
  { authority, context, findings, gaps, refused, mostNamed }: Tally,
  edit: Edit,
  requirement: Requirement,
  parties: readonly People[],
): Authorization {
  const self = userGivingUp(edit);
  const authorizedBy = new Set<string>();
  let isBlocked = false;
  for (const people of parties.length > 0 ? parties : [NOBODY]) {
    const judgement = judge(authority, requirement, people);
    const { present, suspended, capable } = judgement;
    // Giving up one's own access needs no authority. But a suspended user's push may be a thief's, so it does not count.
    const leaving = authority.pastSuspensions ? present.filter((user) => !suspended.includes(user)) : present;
    const isLeaving = self !== undefined && leaving.includes(self);
    const leaver = isLeaving ? everyoneIn(people).find((person) => userIdOf(person) === self) : undefined;
    const overreach = leaver && overreachInOwnAccess(authority, leaver, requirement);
    const refusal: Refusal | undefined =
      isLeaving && overreach && judgement.refusal ? { kind: "overreach", user: self, overreach } : judgement.refusal;
    if (isLeaving && !overreach) authorizedBy.add(self);
    else if (refusal) {
      refused.add(people);
      if (isBlocked) continue;
      isBlocked = true;
      const at = subjectOf(context.proposed, edit, refusal.kind === "shortfall" ? refusal.shortfall : undefined);
      findings.push(
        refusalFinding(authority, actionPhrase(edit), edit.scope, requirement, { ...judgement, refusal }, at),
      );
      gaps.set(judgement, { requirement, ...judgement });
    }
    for (const user of capable) authorizedBy.add(user);
  }
  return isBlocked
    ? { authorizedBy: [], blocked: true, couldAuthorize: everyoneWhoCould(authority, edit, requirement, mostNamed) }
    : { authorizedBy: [...authorizedBy].sort() };
}
