import { extendedBelow, flatResult } from "../access/roles.ts";
import { visible } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import type { Delta } from "../policy/rows.ts";
import { compareScopes, lowerOf, pathTo } from "../policy/scope.ts";
import { canonical, sameValue } from "../policy/values.ts";
import { entryOf, pushTo, reachable } from "../util/maps.ts";

interface RoleAt {
  scope: string;
  name: string;
}

type IndirectEdit = Delta & { indirect: true };

/** The roles that include some others, at any depth, each at the highest scope where it meets them. */
function includersIn(policy: Policy): (inner: readonly RoleAt[]) => Set<RoleAt> {
  const includers = new Map<string, RoleAt[]>();
  for (const [scope, { roles }] of policy) {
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
  return (inner) => reachable(inner.flatMap(outerRoles), outerRoles);
}

/** The roles whose flat result changes because a role that they include does. Before and after are those results. */
export function indirectEdits(base: Policy, proposed: Policy, direct: readonly Delta[]): IndirectEdit[] {
  const origins = direct.filter(
    ({ table, before, after }) => table === "extensions" || (table === "roles" && before && after),
  );
  if (origins.length === 0 || base.size === 0) return [];
  const includersOf = includersIn(proposed);
  const differs = ({ scope, name }: RoleAt) =>
    !sameValue(flatResult(base, scope, name), flatResult(proposed, scope, name));
  const updated = new Set(direct.filter(({ table }) => table === "roles").map(({ scope, name }) => keyOf(scope, name)));
  const edits: IndirectEdit[] = [];
  const consider = (role: RoleAt) => {
    const { scope, name } = role;
    if (updated.has(keyOf(scope, name)) || !visible(base, "roles", scope, name) || !differs(role)) return;
    const [before, after] = [base, proposed].map((policy) =>
      canonical({ permissions: flatResult(policy, scope, name) }),
    );
    updated.add(keyOf(scope, name));
    edits.push({ table: "roles", scope, of: "", name, before, after, indirect: true });
  };
  for (const role of includersOf(origins)) consider(role);

  // A role that is included or dropped brings its extensions, so the change may only show further down.
  const lowerOrigins = origins
    .filter(({ table }) => table === "roles")
    .flatMap(({ scope, name }) =>
      [base, proposed].flatMap((policy) => extendedBelow(policy, scope, name)).map((lower) => ({ scope: lower, name })),
    )
    .filter(differs);
  for (const role of [...includersOf(lowerOrigins)].sort((a, b) => compareScopes(a.scope, b.scope))) {
    // An update further up already answers for all that the role confers below.
    if (!pathTo(role.scope).some((at) => updated.has(keyOf(at, role.name)))) consider(role);
  }
  return edits;
}
