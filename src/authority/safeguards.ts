import { type Grant, grantsOf, unexpiredAt } from "../access/grants.ts";
import { flatResult, holdsRole, reachGives, roleReach } from "../access/roles.ts";
import type { Edit, PolicyEdits } from "../changes/edits.ts";
import { ALWAYS_ALLOWED, exceedsMaxRemoval } from "../changes/removals.ts";
import { type Finding, finding } from "../policy/findings.ts";
import { hasScope, homeOf, settingAt, visible } from "../policy/lookup.ts";
import type { Policy, Role, Table } from "../policy/model.ts";
import { isRuntime, withoutRuntimeRowsBelow } from "../policy/ownership.ts";
import { figure, named, type Phrase, phrase, someOf } from "../policy/phrases.ts";
import { type Address, rowGroupsOf, rowsAt, withDeltas } from "../policy/rows.ts";
import { ROOT, tenantOf } from "../policy/scope.ts";
import { without } from "../policy/values.ts";
import { isLockedOut } from "../rules/lockout.ts";
import { lineOf } from "../rules/rules.ts";
import { groupBy } from "../util/maps.ts";

/** What holding more never allows. Each must be lifted by a change of its own, or waived by name, or overridden. */

export function* checkSystemRoles({ base, proposed, renames }: PolicyEdits): Generator<Finding> {
  const hint = phrase`To do this, first lift system: true, in a change of its own.`;
  for (const [scope, { roles }] of base) {
    for (const [name, role] of roles) {
      if (!role.system) continue;
      const at = { table: "roles", scope, of: "", name } as const;
      const rename = renames.find(
        (candidate) => candidate.table === "roles" && candidate.scope === scope && candidate.to === name,
      );
      if (rename) {
        yield finding(
          "system-role",
          phrase`${named.role(rename.from)} is a system role, so it cannot be renamed.`,
          hint,
          {
            ...at,
            field: "previously",
          },
        );
      } else if (!proposed.get(scope)?.roles.has(name)) {
        yield finding(
          "system-role",
          phrase`${named.role(name)} is a system role ${named.inScope(scope)}, so it cannot be deleted.`,
          hint,
          at,
        );
      } else {
        const reach = roleReach(proposed, scope, name);
        const lost = flatResult(base, scope, name).filter(
          (entry) => !reachGives(reach, entry, visible(proposed, "permissions", scope, entry) ?? {}),
        );
        if (lost.length > 0)
          yield finding(
            "system-role",
            phrase`${named.role(name)} is a system role, so it cannot lose ${someOf(lost.map(named.permission))}.`,
            hint,
            {
              ...at,
              field: "permissions",
            },
          );
      }
    }
  }
}

/** A role that a tenant gave at run time is protected only from the edits of its own scope. */
function isTakenDespiteProtection({ base, proposed, edits }: PolicyEdits, user: string, old: Grant): boolean {
  const { scope, role } = old;
  const isKeptIn = (policy: Policy) =>
    homeOf(base, "roles", scope, role) === homeOf(policy, "roles", scope, role) &&
    grantsOf(policy, user).some(
      (grant) => holdsRole(policy, grant, role, scope) && grant.ends >= old.ends && (old.onDemand || !grant.onDemand),
    );
  if (isKeptIn(proposed)) return false;
  if (isKeptIn(withoutRuntimeRowsBelow(base, ROOT))) return true;
  const ownEdits = edits.filter((edit) => tenantOf(edit.scope) === tenantOf(scope) && !edit.cascade && !edit.indirect);
  return !isKeptIn(withDeltas(base, ownEdits));
}

export function* checkProtectedUsers(edited: PolicyEdits, now: number): Generator<Finding> {
  const { base, proposed } = edited;
  const hint = phrase`To do this, first lift protected: true, in a change of its own.`;
  for (const [scope, { users }] of base) {
    for (const [user, entry] of users) {
      if (!entry.protected) continue;
      if (!proposed.get(scope)?.users.has(user)) {
        const at = { table: "users", scope, of: "", name: user } as const;
        yield finding(
          "protected-user",
          phrase`${named.user(user)} is protected ${named.inScope(scope)}, so that entry cannot be removed.`,
          hint,
          at,
        );
        continue;
      }
      const lost = grantsOf(base, user).filter(
        (old) => old.scope === scope && unexpiredAt(now)(old) && isTakenDespiteProtection(edited, user, old),
      );
      for (const old of new Map(lost.map((grant) => [grant.role, grant])).values()) {
        const cause = phrase`${named.user(user)} is protected ${named.inScope(scope)}, so ${named.role(old.role)} cannot be taken away or shortened.`;
        yield finding("protected-user", cause, hint, lineOf(base, user, old));
      }
    }
  }
}

/** The files cannot know that their last holder of `*` is suspended. */
export function checkSuspendedLockout({ base, proposed }: PolicyEdits): Finding[] {
  if (!proposed.get(ROOT)?.suspensions.size || !isLockedOut(proposed) || isLockedOut(base)) return [];
  const cause = phrase`This would leave only suspended users holding * at the platform for good.`;
  return [
    finding("lockout", cause, phrase`First give * to someone else.`, {
      table: "userAssignments",
      scope: ROOT,
      of: "",
      name: "",
    }),
  ];
}

const COUNTED: ReadonlySet<Table> = new Set(["users", "members", "subgroups", "userAssignments", "groupAssignments"]);

function isLost(proposed: Policy, { table, scope, name, before, after, from, cascade }: Edit): boolean {
  if (!isRuntime(before) || from !== undefined || cascade === "holder") return false;
  const isOfUser = table === "members" || table === "userAssignments";
  // Offboarding must not wait for a flag.
  if (!after) return !isOfUser || !hasScope(proposed, scope) || homeOf(proposed, "users", scope, name) !== undefined;
  const entriesOf = ({ permissions = [], includes = [] }: Role) => [...permissions, ...includes];
  return without(entriesOf(before as Role), entriesOf(after as Role)).length > 0;
}

/** Reverting the commit does not bring a run-time row back, so not even one goes unasked. */
export function checkLostRuntimeRows(
  { edits, proposed }: PolicyEdits,
  removed: readonly Address[],
  allowed = 0,
): Finding[] {
  const lost = edits.filter((edit) => isLost(proposed, edit));
  if (lost.length <= allowed) return [];
  // One number that satisfies maxRemoval too.
  const needed = Math.max(lost.length, removed.filter(({ table }) => COUNTED.has(table)).length);
  const cause = phrase`This plan removes or narrows ${figure.count(lost.length, "run-time row")} ${someOf([...new Set(lost.map(({ scope }) => scope))].map(named.inScope))}, which git cannot bring back.`;
  return [finding("mass-removal", cause, { kind: "allow-removals", count: needed }, lost[0])];
}

/** `removed` is the live rows that the plan removes. */
export function checkMassRemoval(applied: Policy, live: Policy, removed: readonly Address[], allowed = 0): Finding[] {
  const counted = removed.filter(({ table }) => COUNTED.has(table));
  if (counted.length <= Math.max(ALWAYS_ALLOWED, allowed)) return [];
  const sizes = new Map<string, number>();
  for (const rowGroup of rowGroupsOf(live)) {
    if (COUNTED.has(rowGroup.table))
      sizes.set(rowGroup.scope, (sizes.get(rowGroup.scope) ?? 0) + rowsAt(live, rowGroup).size);
  }
  const check = (rows: Address[], size: number, scope: string, where: Phrase): Finding[] => {
    const limit = settingAt(applied, scope, "maxRemoval");
    if (!exceedsMaxRemoval(rows.length, size, limit)) return [];
    const cause = phrase`This plan removes ${figure.numeral(rows.length)} of the ${figure.numeral(size)} users, memberships and assignments ${where}, which is more than ${named.other(limit)}.`;
    return [finding("mass-removal", cause, { kind: "allow-removals", count: counted.length }, rows[0])];
  };
  const inOneScope = [...groupBy(counted, ({ scope }) => scope)].flatMap(([scope, rows]) =>
    check(rows, sizes.get(scope) ?? 0, scope, named.inScope(scope)),
  );
  const total = [...sizes.values()].reduce((sum, size) => sum + size, 0);
  return inOneScope.length > 0
    ? inOneScope
    : check(counted, total, ROOT, { ...named.scope(ROOT), text: "of the whole policy" });
}
