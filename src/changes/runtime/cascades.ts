import { flatResult, rolesWithin } from "../../access/roles.ts";
import { homeOf } from "../../policy/lookup.ts";
import type { NamedTable, Policy, Role } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { isRuntime, withoutRuntimeRowsBelow } from "../../policy/ownership.ts";
import { pathTo } from "../../policy/scope.ts";
import { sameValue, without } from "../../policy/values.ts";
import type { Edit } from "../edits.ts";
import { remainderOf } from "./orphans.ts";

/**
 * A tenant may refer to the platform's users, groups, roles and permissions at run time. When the platform removes or edits one,
 * the tenant's rows change with it. Those edits are cascades: if they needed authority, any tenant could hold up the platform.
 */

/** What was changed above: the user or group that a row gives to, or a role or permission that it names. */
export type Cascade = "holder" | "definition";

function cascadeOf(base: Policy, proposed: Policy, edit: Edit): Cascade | undefined {
  const { table, scope, of, name, before, after } = edit;
  if (!isRuntime(before) || !sameValue(after, remainderOf(base, proposed, { ...edit, after: before } as Edit)))
    return undefined;
  const isGoneAbove = (kind: NamedTable) => (referred: string) => {
    const home = homeOf(base, kind, scope, referred);
    return home !== undefined && home !== scope && !proposed.get(home)?.[kind].has(referred);
  };
  const isOfUser = table === "members" || table === "userAssignments";
  const isOfGroup = table === "subgroups" || table === "groupAssignments";
  if ((isOfUser && isGoneAbove("users")(name)) || (isOfGroup && isGoneAbove("groups")(name))) return "holder";
  if (table === "userAssignments" || table === "groupAssignments")
    return isGoneAbove("roles")(of) ? "definition" : undefined;
  if (table === "extensions" && isGoneAbove("roles")(name)) return "definition";
  if (table !== "extensions" && !(table === "roles" && after)) return undefined;

  const [old, left = {}] = [before as Role, after as Role | undefined];
  const isNarrowedFromAbove =
    !sameValue(before, after) &&
    without(old.permissions, left.permissions).every(isGoneAbove("permissions")) &&
    without(old.includes, left.includes).every(isGoneAbove("roles"));
  return isNarrowedFromAbove ? "definition" : undefined;
}

/** Marks the run-time rows that go, or shrink, only because something that they name is removed at a scope above theirs. */
export function markCascades(base: Policy, proposed: Policy, direct: Edit[]): Edit[] {
  if (!direct.some(({ before, after }) => before && !after)) return direct;
  return direct.map((edit) => {
    const cascade = cascadeOf(base, proposed, edit);
    return cascade ? { ...edit, cascade } : edit;
  });
}

/**
 * Gives each role that changes through one that it includes the scope of the lowest edit that causes that. If it would not
 * change but for the run-time rows below that scope, it is a cascade.
 */
export function markIndirectCascades(base: Policy, proposed: Policy, direct: Edit[], indirect: Edit[]): Edit[] {
  if (indirect.length === 0) return indirect;
  const causes = new Set(
    direct
      .filter(({ table, cascade }) => !cascade && (table === "roles" || table === "extensions"))
      .map(({ scope, name }) => keyOf(scope, name)),
  );
  return indirect.map((edit) => {
    const { scope, name } = edit;
    const included = [base, proposed].flatMap((policy) => [...rolesWithin(policy, scope, name)]);
    const causedAt = pathTo(scope).findLast((at) => included.some((role) => causes.has(keyOf(at, role))));
    if (causedAt === scope) return edit;
    if (causedAt === undefined) return { ...edit, cascade: "definition" };
    const [before, after] = [base, proposed].map((policy) =>
      flatResult(withoutRuntimeRowsBelow(policy, causedAt), scope, name),
    );
    return sameValue(before, after) ? { ...edit, cascade: "definition" } : { ...edit, causedAt };
  });
}
