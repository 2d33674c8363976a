import type { Policy } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { runtimeRowsOf } from "../../policy/ownership.ts";
import type { Delta } from "../../policy/rows.ts";
import { pathTo } from "../../policy/scope.ts";
import { pushTo, reachable } from "../../util/maps.ts";
import { fieldReferences, keyReferences, permissionsListedBy } from "../references.ts";

/** The roles, groups and permissions that a row names, itself among them, as keys of a table and a name. */
export function namedBy(row: Delta): string[] {
  const value = row.after ?? {};
  return [
    keyOf(row.table, row.name),
    ...keyReferences(row).map(({ part, table }) => keyOf(table, row[part])),
    ...fieldReferences(row.table, value).flatMap(({ roles }) => [roles].flat().map((role) => keyOf("roles", role))),
    ...permissionsListedBy(row.table, value).map((permission) => keyOf("permissions", permission)),
  ];
}

/** The files take a run-time role, group or permission over only whole. So this adds each that the rows name, with all that name it. */
export function withRelatedRows(applied: Policy, rows: readonly Delta[]): Delta[] {
  const runtime = [...runtimeRowsOf(applied)];
  const things = runtime.filter(({ table }) => table === "roles" || table === "groups" || table === "permissions");
  const defined = new Set(things.map(({ scope, table, name }) => keyOf(scope, table, name)));
  const thingsOf = (row: Delta) =>
    namedBy(row).flatMap((key) =>
      pathTo(row.scope)
        .map((at) => keyOf(at, key))
        .filter((thing) => defined.has(thing)),
    );

  const naming = new Map<string, Delta[]>();
  for (const row of runtime) for (const thing of thingsOf(row)) pushTo(naming, thing, row);
  const reached = reachable(rows.flatMap(thingsOf), (thing) => naming.get(thing)?.flatMap(thingsOf) ?? []);
  return [...reached].flatMap((thing) => naming.get(thing) ?? []).concat(rows);
}
