import { holdersOfRole } from "../access/holders.ts";
import type { Authorization } from "../authority/authorize.ts";
import { scopeOfRow } from "../changes/drift.ts";
import type { Edit } from "../changes/edits.ts";
import { homeOf } from "../policy/lookup.ts";
import { BARE, type Policy, type Table } from "../policy/model.ts";
import { asRuntime, isRuntime, withoutOwner } from "../policy/ownership.ts";
import { type Delta, deltaAt, TABLES } from "../policy/rows.ts";
import { lastSegment, parentOf } from "../policy/scope.ts";
import type { Change } from "../schemas/plan.ts";
import { reachable } from "../util/maps.ts";

type Field = "name" | "role" | "group" | "user" | "memberGroup";

/** How each table appears in a plan: its kind, and the fields that hold its key. */
export const SHOWN_AS: Record<Table, { kind: Change["kind"]; of?: Field; name?: Field }> = {
  scopes: { kind: "scope" },
  applications: { kind: "application", name: "name" },
  permissions: { kind: "permission", name: "name" },
  roles: { kind: "role", name: "role" },
  extensions: { kind: "extension", name: "role" },
  users: { kind: "user", name: "user" },
  groups: { kind: "group", name: "group" },
  members: { kind: "membership", of: "group", name: "user" },
  subgroups: { kind: "membership", of: "group", name: "memberGroup" },
  userAssignments: { kind: "assignment", of: "role", name: "user" },
  groupAssignments: { kind: "assignment", of: "role", name: "group" },
  defaultRoles: { kind: "defaultRole", name: "role" },
  rules: { kind: "rule", name: "name" },
  governance: { kind: "governance", name: "name" },
  settings: { kind: "setting", name: "name" },
  targets: { kind: "target", name: "name" },
  suspensions: { kind: "suspension", name: "user" },
  elevations: { kind: "elevation", of: "role", name: "user" },
};

export const NO_AUTHORITY_NEEDED: Authorization = { authorizedBy: [] };

export function changeOf(edit: Edit, cause: Change["cause"], authorization: Authorization): Change {
  const { kind, of, name } = SHOWN_AS[edit.table];
  const [before, after, from] = [withoutOwner(edit.before), withoutOwner(edit.after), edit.from];
  const op = from !== undefined ? "rename" : !before ? "add" : after ? "change" : "remove";
  const [scope, { authorizedBy }] = [scopeOfRow(edit), authorization];
  // Three whole literals, to save memory: V8 makes an object half as large again when a field is added to it later.
  const change: Change = !name
    ? { op, kind, scope, cause, authorizedBy }
    : of
      ? { op, kind, scope, cause, authorizedBy, [of]: edit.of, [name]: edit.name }
      : { op, kind, scope, cause, authorizedBy, [name]: edit.name };
  if (from !== undefined) change.from = from;
  else {
    if (before && before !== BARE) change.before = before;
    if (after && after !== BARE) change.after = after;
  }
  if (isRuntime(edit.after ?? edit.before)) change.owner = "runtime";
  else if (cause === "policy" && isRuntime(edit.before)) change.takenOver = true;
  if (edit.indirect) change.indirect = true;
  if (edit.unmanaged) change.unmanaged = true;
  return authorization === NO_AUTHORITY_NEEDED ? change : Object.assign(change, authorization);
}

/** The row that a change is about: the inverse of `changeOf`. */
export function deltaOf(change: Change): Delta {
  const { op, kind, scope, before = BARE, after = BARE } = change;
  const table = TABLES.find(
    (candidate) => SHOWN_AS[candidate].kind === kind && (SHOWN_AS[candidate].name ?? "scope") in change,
  );
  if (!table) throw new Error(`A change of the kind ${kind} names no row`);
  const { of, name } = SHOWN_AS[table];
  const rowGroup = { table, scope: name ? scope : (parentOf(scope) ?? scope), of: (of && change[of]) ?? "" };
  return deltaAt(
    rowGroup,
    (name && change[name]) ?? lastSegment(scope),
    op === "add" ? undefined : change.owner || change.takenOver ? asRuntime(before) : before,
    op === "remove" ? undefined : change.owner ? asRuntime(after) : after,
  );
}

/** How many users the removal of a role or group strips of it, unmanaged rows included. */
export function holdersRemovedBy({ table, scope, name, after }: Edit, live: Policy, now: number): number | undefined {
  if (after) return undefined;
  if (table === "roles") return holdersOfRole(live, scope, name, now).size;
  if (table !== "groups") return undefined;
  const linksOf = (links: "members" | "subgroups", group: string) =>
    live
      .get(homeOf(live, "groups", scope, group) ?? scope)
      ?.[links].get(group)
      ?.keys() ?? [];
  const groups = reachable([name], (group) => linksOf("subgroups", group));
  return new Set([...groups].flatMap((group) => [...linksOf("members", group)])).size;
}
