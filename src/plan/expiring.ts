import type { Policy } from "../policy/model.ts";
import { compareText } from "../policy/names.ts";
import { endOf } from "../policy/time.ts";
import type { Expiry } from "../schemas/plan.ts";
import { SHOWN_AS } from "./change.ts";

export const WEEK = 7 * 86_400_000;

/** The assignments and memberships that end after `now` and by `horizon`, soonest first. */
export function expiringBy(policy: Policy, now: number, horizon: number): Expiry[] {
  const expiring: Expiry[] = [];
  for (const [scope, section] of policy) {
    for (const table of ["members", "userAssignments", "groupAssignments"] as const) {
      const { of = "", name = "" } = SHOWN_AS[table];
      for (const [owner, rows] of section[table]) {
        for (const [holder, terms] of rows) {
          if (terms.expires && endOf(terms) > now && endOf(terms) <= horizon)
            expiring.push({ scope, [of]: owner, [name]: holder, expires: terms.expires });
        }
      }
    }
  }
  return expiring.sort(
    (a, b) => compareText(a.expires, b.expires) || compareText(JSON.stringify(a), JSON.stringify(b)),
  );
}
