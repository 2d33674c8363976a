import type { PolicyEdits } from "../changes/edits.ts";
import { exceedsMaxRemoval } from "../changes/removals.ts";
import { type Finding, finding } from "../policy/findings.ts";
import { hasScope, homeOf, settingAt } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { figure, named, type Phrase, phrase, someOf } from "../policy/phrases.ts";
import { ROOT, tenantOf } from "../policy/scope.ts";
import type { TargetChange } from "../schemas/plan.ts";
import { groupBy } from "../util/maps.ts";
import { some } from "../util/words.ts";
import type { Claim, Outcome } from "./compare/state.ts";
import { addressOfTarget, getsRole, hasRows, type Layout, namesGivePower } from "./layout.ts";
import type { Facts } from "./memory.ts";
import { assignsRolesItself, type Projection, platformOnlyIn, platformRolesOf } from "./wanted-roles.ts";

/** The edits that mean more in a target than the escalation check can see. */
export function claimsOfEdits(layout: Layout, { base, edits }: PolicyEdits): Claim[] {
  const isPowerful = (role: string) => getsRole(layout, role) && (namesGivePower(layout) || layout.flags.has(role));
  return edits.flatMap(({ table, scope, name, before, after, from }) => {
    if (table !== "roles" || !after || (before && from === undefined)) return [];
    const claim = (action: Phrase) => [
      { action, scope, at: { table, scope, of: "", name }, isCausedByThisChange: true },
    ];
    if (
      from !== undefined &&
      (getsRole(layout, from) !== getsRole(layout, name) || hasRows(layout, from) !== hasRows(layout, name))
    )
      return claim(
        phrase`rename ${named.role(from)} to ${named.role(name)}, which moves it into or out of the target ${named.target(layout.name)}`,
      );
    // A role that moves down from the platform had its name here already.
    const isKnown = from === undefined && homeOf(base, "roles", scope, name) !== undefined;
    if (!isPowerful(name) || isKnown || tenantOf(scope) !== scope) return [];
    return claim(
      phrase`name a role ${named.role(name)} ${named.inScope(scope)}, as a name alone gives power in the target ${named.target(layout.name)}`,
    );
  });
}

/** Once any tenant keeps the application's rows, the shared rows lose what is `platformOnly`, for the platform's holders too. */
export function claimsOfKeeping(before: Projection, after: Projection, { edits }: PolicyEdits): Claim[] {
  const edit = edits.find(({ table }) => table === "settings" || table === "scopes");
  if (!edit || assignsRolesItself(before) === assignsRolesItself(after)) return [];
  const roles = platformRolesOf(after).filter((role) => platformOnlyIn(after, role).length > 0);
  if (roles.length === 0) return [];
  const action = phrase`change whether the target ${named.target(after.layout.name)} gives what is platformOnly in ${someOf(roles.map(named.role))}`;
  return [{ action, scope: ROOT, at: edit, isCausedByThisChange: true }];
}

const isOfUser = ({ user }: TargetChange) => user !== undefined;

/** A role that the policy narrows is one change, however many rows it has. */
export function countsAsRemoval(change: TargetChange): boolean {
  const { op, due, replaced, cause } = change;
  return op === "remove" && !due && !replaced && (isOfUser(change) || cause === "drift");
}

/** `removals` are some of those that count. */
export function checkRemovals(
  { name }: Layout,
  policy: Policy,
  { facts, sizes, isPart }: { facts: Facts; isPart?: boolean } & Pick<Outcome, "sizes">,
  removals: TargetChange[],
  allowed = 0,
): Finding[] {
  if (removals.length <= allowed) return [];
  const check = (amount: number, size: number, scope: string, what: Phrase): Finding[] => {
    const limit = settingAt(policy, scope, "maxRemoval");
    if (!exceedsMaxRemoval(amount, size, limit)) return [];
    const cause = phrase`This plan removes ${figure.numeral(amount)} of the ${figure.numeral(Math.max(size, amount))} ${what} in the target ${named.target(name)}, which is more than ${named.other(limit)}.`;
    const hint = { kind: "allow-removals", count: removals.length } as const;
    const at =
      scope !== ROOT && hasScope(policy, scope)
        ? { table: "scopes" as const, scope: ROOT, of: "", name: scope }
        : addressOfTarget(name);
    return [finding("mass-removal", cause, hint, at)];
  };
  const ofUsers = removals.filter(isOfUser);
  const inOneScope = [...groupBy(ofUsers, ({ scope }) => scope)].flatMap(([scope, own]) =>
    check(own.length, sizes.get(scope) ?? 0, scope, phrase`assignments ${named.inScope(scope)}`),
  );
  // One tenant's rows say nothing of the target's size.
  if (isPart) return inOneScope;
  const total = [...sizes.values()].reduce((sum, size) => sum + size, 0);
  const ofRoles = facts.roles.length + facts.rolePermissions.length;
  return [
    ...(inOneScope.length > 0
      ? inOneScope
      : check(ofUsers.length, total, ROOT, { ...named.scope(ROOT), text: "assignments" })),
    ...check(removals.length - ofUsers.length, ofRoles, ROOT, {
      ...named.scope(ROOT),
      text: "roles and their permissions",
    }),
  ];
}

export function warnOfRemoval(target: string, outcome: Outcome | undefined, suspended: string[]): Finding[] {
  const temporary = outcome?.changes.length ?? 0;
  const sentences = [
    `The tables of the target ${target} are left as they are.`,
    ...(temporary > 0 ? ["Temporary access is taken out now, or it would last for ever."] : []),
    ...(suspended.length > 0
      ? [`The rows of those who are suspended stay away, even after a resume: ${some(suspended)}.`]
      : []),
  ];
  const hint =
    suspended.length > 0 ? "To give those back, resume them first." : "From now on, the application alone decides.";
  return [finding("left-alone", sentences.join(" "), hint)];
}
