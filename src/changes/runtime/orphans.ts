import { hasScope, homeOf } from "../../policy/lookup.ts";
import type { Policy, Rename, Role, Table } from "../../policy/model.ts";
import { runtimeRowsOf } from "../../policy/ownership.ts";
import { type Delta, deltaAt, rowAt, withDeltas } from "../../policy/rows.ts";
import { pathTo } from "../../policy/scope.ts";
import { canonical, sameValue } from "../../policy/values.ts";
import { diff } from "../diff.ts";
import { scopeOfRow } from "../drift.ts";
import { keyReferences } from "../references.ts";

/** A run-time row goes with what it refers to, whether the files or the API remove that. */

const REFERRED_TO: ReadonlySet<Table> = new Set(["scopes", "permissions", "roles", "groups", "users"]);

/** What is left of a row. A name that has come to mean a thing of another scope is as good as gone. */
export function remainderOf(before: Policy, after: Policy, row: Delta): object | undefined {
  const { table, scope, name } = row;
  const stays = (kind: Rename["table"]) => (referred: string) =>
    homeOf(before, kind, scope, referred) === homeOf(after, kind, scope, referred);
  const isListed = (user: string) => homeOf(after, "users", scope, user) !== undefined;

  if (!pathTo(scope).every((at) => hasScope(after, at))) return undefined;
  if (!keyReferences(row).every(({ part, table: kind }) => stays(kind)(row[part]))) return undefined;
  if (table === "members" || table === "userAssignments") return isListed(name) ? row.after : undefined;
  if (row.table === "groups") return canonical({ ...row.after, maintainers: row.after?.maintainers?.filter(isListed) });
  if (table !== "roles" && table !== "extensions") return row.after;

  const role: Role = row.after ?? {};
  const permissions = role.permissions?.filter(stays("permissions"));
  if (table === "extensions" && !permissions?.length) return undefined;
  return canonical({ ...role, permissions, includes: role.includes?.filter(stays("roles")) });
}

function orphansIn(before: Policy, after: Policy): Delta[] {
  const removals = diff(before, after).filter((delta) => !delta.after && REFERRED_TO.has(delta.table));
  if (removals.length === 0) return [];
  const reached = new Set(removals.map(scopeOfRow));
  const sections = [...after].filter(([scope]) => pathTo(scope).some((at) => reached.has(at)));

  const orphans: Delta[] = [];
  for (const row of runtimeRowsOf(sections)) {
    const remainder = rowAt(before, row) ? remainderOf(before, after, row) : row.after;
    if (!sameValue(remainder, row.after)) orphans.push(deltaAt(row, row.name, row.after, remainder));
  }
  return orphans;
}

/** `after`, less what its run-time rows have lost the meaning of since `before`. */
export function withoutOrphans(before: Policy, after: Policy): Policy {
  // One round is enough: what a row refers to lies at its scope or above, and only a scope takes a definition with it.
  return withDeltas(after, orphansIn(before, after));
}
