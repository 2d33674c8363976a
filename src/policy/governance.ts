import { permissionFor } from "./lookup.ts";
import type { Policy } from "./model.ts";

/** What `governance` can let someone do. `roles` is not among them: it stands in for whichever of the first three is left out. */
export const GOVERNED_ACTIONS = [
  "createRoles",
  "updateRoles",
  "deleteRoles",
  "assignments",
  "groups",
  "users",
  "catalog",
  "scopes",
  "read",
  "audit",
  "actFor",
] as const;

export type GovernedAction = (typeof GOVERNED_ACTIONS)[number];

export function permissionForAction(policy: Policy, action: GovernedAction): string {
  return action.endsWith("Roles") ? permissionFor(policy, action, "roles") : permissionFor(policy, action);
}
