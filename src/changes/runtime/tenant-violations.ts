import type { Policy } from "../../policy/model.ts";
import { withoutRuntimeRowsBelow } from "../../policy/ownership.ts";
import { ROOT, tenantOf } from "../../policy/scope.ts";
import { newViolations, type Violation } from "../../rules/rules.ts";
import { tenantOfRow } from "../drift.ts";
import type { Edit } from "../edits.ts";

export interface Transition {
  before: Policy;
  after: Policy;
  edits: readonly Edit[];
}

/**
 * Those of a change's new violations that lie in a tenant which it does not edit, and would not be there without the tenants'
 * run-time rows. They are only warnings: otherwise a tenant could lay out its rows so that the platform's next change is refused.
 */
export function dueToTenantRows(
  fresh: readonly Violation[],
  { before, after, edits }: Transition,
  find: (policy: Policy) => Violation[],
): Violation[] {
  if (fresh.length === 0) return [];
  const edited = new Set(edits.filter(({ cascade, indirect }) => !cascade && !indirect).map(tenantOfRow));
  const elsewhere = fresh.filter(({ scope }) => scope !== ROOT && !edited.has(tenantOf(scope)));
  if (elsewhere.length === 0) return [];
  const findAbove = (policy: Policy) => find(withoutRuntimeRowsBelow(policy, ROOT));
  const inAnyCase = new Set(newViolations(findAbove(after), findAbove(before)).flatMap(({ facts }) => facts));
  return elsewhere.filter(({ facts }) => !facts.some((fact) => inAnyCase.has(fact)));
}
