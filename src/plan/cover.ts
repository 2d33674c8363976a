import { compareText } from "../policy/names.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { ROOT } from "../policy/scope.ts";
import { gainsRole, quorumsOf, type Review, unmetQuorum } from "./approvals.ts";
import { holds, whoCould } from "./authority.ts";
import { type Demand, justAfter } from "./demands.ts";

/** A demand that is not met yet, and the people who already stand behind it. */
export interface Gap {
  demand: Demand;
  capable: readonly string[];
  authors: readonly string[];
}

/** A small set of people whose approval would close every gap that can be closed. It is found greedily. */
export function suggestApprovers(review: Review, gaps: readonly Gap[]): string[] {
  const isClosed = ({ demand, capable, authors }: Gap, helps: (user: string) => boolean) => {
    const behind = [...new Set([...capable, ...whoCould(review, demand).filter(helps)])];
    return behind.length > 0 && !unmetQuorum(review, demand, behind, (user) => !authors.includes(user));
  };
  const chosen = new Set<string>();
  let open = gaps.filter((gap) => isClosed(gap, () => true));
  while (open.length > 0) {
    const scores = new Map<string, number>();
    for (const { demand, capable } of open) {
      for (const user of whoCould(review, demand)) {
        if (chosen.has(user) || capable.includes(user)) continue;
        const isPartial = quorumsOf(review, demand).some(({ home, role }) => gainsRole(review, user, home, role));
        scores.set(user, (scores.get(user) ?? 0) + (isPartial ? 0.5 : 1));
      }
    }
    // Of people who help equally, ask the tenant's own before the platform's.
    const rank = (user: string) => Number(holds(review, user, EVERYTHING, ROOT, justAfter(review.now)));
    const ranked = [...scores].sort(([a, forA], [b, forB]) => forB - forA || rank(a) - rank(b) || compareText(a, b));
    if (!ranked[0]) break;
    chosen.add(ranked[0][0]);
    open = open.filter((gap) => !isClosed(gap, (user) => chosen.has(user)));
  }
  return [...chosen].sort();
}
