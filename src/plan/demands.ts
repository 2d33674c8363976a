import { rostersWith } from "../access/rosters.ts";
import { entryOf } from "../policy/maps.ts";
import type { Policy, Terms } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { childOf, pathTo, ROOT } from "../policy/scope.ts";
import { endOf, FOR_GOOD } from "../policy/time.ts";
import { without } from "../policy/values.ts";
import { accountBoundBy } from "./bindings.ts";
import { type Edit, fieldsChangedBy } from "./edits.ts";
import { defaultStakes, groupStakes, permissionStake, roleStake, type Stake, userStakes } from "./stakes.ts";

/** What one person needs in order to authorise a change. */
export interface Demand {
  /** Where the person is identified and step 1 is judged. */
  scope: string;
  /** Step 1: all of these. */
  permissions: string[];
  permissionsUntil: number;
  /** The group whose maintainers are spared step 1. */
  maintained?: string;
  /** Steps 2 and 3. */
  stakes: readonly Stake[];
  /** Authority must last at least to this instant. */
  until: number;
  /** It only takes away, so it needs no extra approvals. */
  isRevocation: boolean;
}

export interface Setting {
  base: Policy;
  proposed: Policy;
  /** The live rows before and after, under the new names: an account gets what its user holds in those too. */
  stores: Policy[];
  now: number;
  /** Scopes whose addition or removal would take charge of live rows that the policy never declared. */
  scopesWithStrays: ReadonlySet<string>;
  /** Most of a large plan is changes that ask the same, and each demand is judged once. */
  shared: Map<string, Demand>;
}

type EditOf<T> = Extract<Edit, { table: T }>;

const GUARD_FIELDS = ["system", "assignableBy", "approvals", "maxDuration"];
const HARMLESS_USER_FIELDS = ["name", "email"];

/** The permission for the first of these actions that `governance` names. */
export function permissionFor(policy: Policy, ...actions: string[]): string {
  const governance = policy.get(ROOT)?.governance;
  return actions.map((action) => governance?.get(action)?.permission).find(Boolean) ?? EVERYTHING;
}

/** The first instant that is still to come: authority that lasts until then is held now. */
export function justAfter(now: number): number {
  return now + 1;
}

export function demand(now: number, scope: string, permissions: string[], stakes: readonly Stake[] = []): Demand {
  return {
    scope,
    permissions: [...new Set(permissions)],
    permissionsUntil: justAfter(now),
    stakes,
    until: FOR_GOOD,
    isRevocation: false,
  };
}

export function revocation(now: number): Pick<Demand, "until" | "isRevocation"> {
  return { until: justAfter(now), isRevocation: true };
}

/** What is removed is measured in the applied policy, what is added in the proposed one, what is changed in both. */
function measure({ base, proposed }: Setting, edit: Edit, stakesIn: (policy: Policy) => Stake | Stake[]): Stake[] {
  return [...(edit.before ? [base] : []), ...(edit.after ? [proposed] : [])].flatMap(stakesIn);
}

export function demandOf(setting: Setting, edit: Edit): Demand {
  const { base, now } = setting;
  const { scope, name } = edit;
  const roleStakes = () => measure(setting, edit, (policy) => roleStake(policy, scope, name));
  switch (edit.table) {
    case "scopes": {
      const takesStrays = setting.scopesWithStrays.has(childOf(scope, name));
      return demand(now, scope, [permissionFor(base, "scopes"), ...(takesStrays ? [EVERYTHING] : [])]);
    }
    case "applications":
      return demand(now, scope, [permissionFor(base, "catalog")]);
    case "permissions": {
      const isWildcard = edit.before?.wildcard ?? edit.after?.wildcard;
      return demand(
        now,
        scope,
        [permissionFor(base, "catalog")],
        [permissionStake(scope, isWildcard ? EVERYTHING : name)],
      );
    }
    case "roles":
      return demand(now, scope, permissionsForRole(base, edit), roleStakes());
    case "extensions":
      return demand(now, scope, [permissionFor(base, "updateRoles", "roles")], extensionStakes(setting, edit));
    case "defaultRoles":
      return demand(now, scope, [permissionFor(base, "assignments")], roleStakes());
    case "users":
      return userDemand(setting, edit);
    case "groups": {
      const stakes = measure(setting, edit, (policy) => groupStakes(policy, scope, name, now));
      const addsMaintainer = without(edit.after?.maintainers, edit.before?.maintainers).length > 0;
      return {
        ...demand(now, scope, [permissionFor(base, "groups")], stakes),
        ...(addsMaintainer && { permissionsUntil: FOR_GOOD }),
      };
    }
    case "members":
    case "subgroups":
    case "userAssignments":
    case "groupAssignments":
      return linkDemand(setting, edit);
    case "rules":
    case "governance":
    case "settings":
    case "suspensions":
    case "elevations":
      return demand(now, scope, [EVERYTHING]);
  }
}

/** The action's permission, unless only guarded fields change; and `*` if any of those does. */
function permissionsWithGuards(action: string, edit: Edit, guards: string[]): string[] {
  const fields = fieldsChangedBy(edit);
  const others = without(fields, guards);
  if (others.length === fields.length) return [action];
  return edit.before && edit.after && others.length === 0 ? [EVERYTHING] : [action, EVERYTHING];
}

function permissionsForRole(base: Policy, edit: Edit): string[] {
  const action = !edit.before ? "createRoles" : edit.after ? "updateRoles" : "deleteRoles";
  return permissionsWithGuards(permissionFor(base, action, "roles"), edit, GUARD_FIELDS);
}

/** An extension updates its role, so both sides count even where the extension itself is new or gone. */
function extensionStakes({ base, proposed }: Setting, { scope, name }: Edit): Stake[] {
  return [base, proposed].map((policy) => roleStake(policy, scope, name));
}

function userDemand(setting: Setting, edit: EditOf<"users">): Demand {
  const { base, proposed, stores, now, shared } = setting;
  const { name, before, after } = edit;
  // The fields of a row that the files do not declare count for nothing.
  const fields = edit.unmanaged ? [] : without(fieldsChangedBy(edit), HARMLESS_USER_FIELDS);
  const action = permissionFor(base, "users");
  const permissions = edit.unmanaged ? [action] : permissionsWithGuards(action, edit, ["protected"]);
  if (after && fields.length === 0) {
    const stakes = () => (before ? [] : defaultStakes(proposed, edit.scope, now));
    return entryOf(shared, keyOf("users", edit.scope, Number(!before)), () =>
      demand(now, edit.scope, permissions, stakes()),
    );
  }
  if (accountBoundBy(edit) === undefined) {
    const stakes = measure(setting, edit, (policy) => userStakes(policy, edit.scope, name, now));
    return { ...demand(now, edit.scope, permissions, stakes), ...(!after && revocation(now)) };
  }
  // An account speaks for all that the user holds, in any way, so it is judged wherever the user first appears.
  const policies = [base, proposed, ...stores];
  const appearances = new Set(policies.flatMap((policy) => rostersWith(policy, name).map(({ scope }) => scope)));
  const scope = pathTo(edit.scope).find((at) => appearances.has(at)) ?? edit.scope;
  return demand(
    now,
    scope,
    permissions,
    policies.flatMap((policy) => userStakes(policy, scope, name, now)),
  );
}

function termOf(
  now: number,
  before: Terms | undefined,
  after: Terms | undefined,
): Pick<Demand, "until" | "isRevocation"> {
  if (!after || (before && endOf(after) < endOf(before) && before.onDemand === after.onDemand)) return revocation(now);
  const isAddedOrProlonged = !before || endOf(after) > endOf(before);
  return { until: isAddedOrProlonged ? Math.max(endOf(after), justAfter(now)) : FOR_GOOD, isRevocation: false };
}

function linkDemand(setting: Setting, edit: Edit & { before?: Terms; after?: Terms }): Demand {
  const { base, now, shared } = setting;
  const { table, scope, of, before, after } = edit;
  const term = termOf(now, before, after);
  const key = keyOf(table, scope, of, Number(!before), Number(!after), term.until, Number(term.isRevocation));
  return entryOf(shared, key, () => {
    const isMembership = table === "members" || table === "subgroups";
    const stakes = measure(setting, edit, (policy) =>
      isMembership ? groupStakes(policy, scope, of, now) : roleStake(policy, scope, of),
    );
    const permission = permissionFor(base, isMembership ? "groups" : "assignments");
    return { ...demand(now, scope, [permission], stakes), ...term, ...(isMembership && { maintained: of }) };
  });
}
