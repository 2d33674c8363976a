import { visible } from "../policy/lookup.ts";
import { entryOf, pushTo, reachable } from "../policy/maps.ts";
import type { Policy } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import type { Delta } from "../policy/rows.ts";
import { lowerOf } from "../policy/scope.ts";
import { canonical, sameValue } from "../policy/values.ts";
import { flatResult } from "./stakes.ts";

interface RoleAt {
  scope: string;
  name: string;
}

/** The roles whose flat result changes because a role that they include does. Before and after are those results. */
export function indirectEdits(
  base: Policy,
  proposed: Policy,
  direct: readonly Delta[],
): (Delta & { indirect: true })[] {
  const origins = direct.filter(
    ({ table, before, after }) => table === "extensions" || (table === "roles" && before && after),
  );
  if (origins.length === 0 || base.size === 0) return [];
  const includers = new Map<string, RoleAt[]>();
  for (const [scope, { roles }] of proposed) {
    for (const [name, role] of roles)
      for (const inner of role.includes ?? []) pushTo(includers, inner, { scope, name });
  }

  // One object for each role and scope, so that the walk sees each once however many changes lead to it.
  const nodes = new Map<string, RoleAt>();
  const outerRoles = (inner: RoleAt) =>
    (includers.get(inner.name) ?? []).flatMap(({ scope: home, name }) => {
      const scope = lowerOf(home, inner.scope);
      return scope === undefined ? [] : [entryOf(nodes, keyOf(scope, name), () => ({ scope, name }))];
    });
  const editedItself = new Set(
    direct.filter(({ table }) => table === "roles").map(({ scope, name }) => keyOf(scope, name)),
  );

  return [...reachable(origins.flatMap(outerRoles), outerRoles)].flatMap(({ scope, name }) => {
    if (editedItself.has(keyOf(scope, name)) || !visible(base, "roles", scope, name)) return [];
    const [before, after] = [base, proposed].map((policy) =>
      canonical({ permissions: flatResult(policy, scope, name) }),
    );
    return sameValue(before, after) ? [] : [{ table: "roles", scope, of: "", name, before, after, indirect: true }];
  });
}
