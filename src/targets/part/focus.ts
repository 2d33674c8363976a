import { isOfOneUser } from "../../policy/definitions.ts";
import type { Address } from "../../policy/rows.ts";
import { ROOT, tenantOf } from "../../policy/scope.ts";
import { sameValue } from "../../policy/values.ts";
import type { Side } from "../compare/state.ts";
import type { Layout } from "../layout.ts";
import { ownRolesOf } from "../wanted-roles.ts";

/** Past this many, reading everyone is no slower. */
const MOST_USERS = 2000;

/** The users whose rows in a target these changes to the store can alter. Undefined, if a role's rows can change too. */
export function usersTouchedBy(
  layout: Layout,
  before: Side,
  after: Side,
  changed: readonly Address[],
): Set<string> | undefined {
  if (changed.length > MOST_USERS || !changed.every(isOfOneUser)) return undefined;
  // A role's first holder in a tenant can give it a row of its own there.
  const [earlier, later] = [
    { ...before, layout },
    { ...after, layout },
  ];
  for (const tenant of new Set(changed.map(({ scope }) => tenantOf(scope))))
    if (tenant !== ROOT && !sameValue([...ownRolesOf(earlier, tenant)], [...ownRolesOf(later, tenant)]))
      return undefined;
  return new Set(changed.map(({ name }) => name));
}
