import { compareText } from "../../policy/names.ts";
import { EVERYTHING } from "../../policy/patterns.ts";
import { ROOT } from "../../policy/scope.ts";
import { gainsRole, type PlanAuthority, quorumsOf, unmetQuorum } from "../approvals.ts";
import { whoCould } from "../checks/shortfall.ts";
import { holds } from "../held.ts";
import { justAfter, type Requirement } from "../requirements.ts";

/** A requirement that is not met yet, and the people who already stand behind it. */
export interface Gap {
  requirement: Requirement;
  capable: readonly string[];
  authors: readonly string[];
}

/** A small set of people whose approval would close every gap that can be closed. It is found greedily. */
export function suggestApprovers(authority: PlanAuthority, gaps: readonly Gap[]): string[] {
  const isClosed = ({ requirement, capable, authors }: Gap, helps: (user: string) => boolean) => {
    const behind = [...new Set([...capable, ...whoCould(authority, requirement).filter(helps)])];
    return behind.length > 0 && !unmetQuorum(authority, requirement, behind, (user) => !authors.includes(user));
  };
  const chosen = new Set<string>();
  let open = gaps.filter((gap) => isClosed(gap, () => true));
  while (open.length > 0) {
    const scores = new Map<string, number>();
    for (const { requirement, capable } of open) {
      for (const user of whoCould(authority, requirement)) {
        if (chosen.has(user) || capable.includes(user)) continue;
        const isPartial = quorumsOf(authority, requirement).some(({ home, role }) =>
          gainsRole(authority, user, home, role),
        );
        scores.set(user, (scores.get(user) ?? 0) + (isPartial ? 0.5 : 1));
      }
    }
    // Of people who help equally, ask the tenant's own before the platform's.
    const rank = (user: string) => Number(holds(authority, user, EVERYTHING, ROOT, justAfter(authority.now)));
    const ranked = [...scores].sort(([a, forA], [b, forB]) => forB - forA || rank(a) - rank(b) || compareText(a, b));
    if (!ranked[0]) break;
    chosen.add(ranked[0][0]);
    open = open.filter((gap) => !isClosed(gap, (user) => chosen.has(user)));
  }
  return [...chosen].sort();
}
