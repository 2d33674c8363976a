import { rostersWith } from "../access/rosters.ts";
import { type Edit, fieldsChangedBy } from "../changes/edits.ts";
import { permissionFor } from "../policy/lookup.ts";
import type { Policy, Terms } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { withoutRuntimeRowsBelow } from "../policy/ownership.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { childOf, pathTo } from "../policy/scope.ts";
import { endOf, FOR_GOOD } from "../policy/time.ts";
import { without } from "../policy/values.ts";
import { entryOf } from "../util/maps.ts";
import {
  type AffectedAccess,
  accessByDefault,
  accessOfGroup,
  accessOfPermission,
  accessOfRole,
  accessOfUser,
  markAttached,
} from "./affected-access.ts";
import { accountText } from "./people.ts";

/** What one person needs in order to authorise a change. */
export interface Requirement {
  /** Where the person is identified and the permission check is made. */
  scope: string;
  /** For the permission check: all of these. */
  permissions: string[];
  permissionsUntil: number;
  /** The group whose maintainers are spared the permission check. */
  maintained?: string;
  /** For the access check and the guard check. */
  affected: readonly AffectedAccess[];
  /** Authority must last at least to this instant. */
  until: number;
  /** It only takes away, so it needs no extra approvals. */
  isRevocation: boolean;
}

export interface RequirementContext {
  base: Policy;
  proposed: Policy;
  /** The live rows before and after, under the new names: an account gets what its user holds in those too. */
  stores: Policy[];
  /** The live rows afterwards, if drift stays in them: a drifted role gives more than the policy says. */
  drifted?: Policy;
  now: number;
  /** Scopes whose addition or removal would take charge of live rows that the policy never declared. */
  scopesWithUndeclaredRows: ReadonlySet<string>;
  /** Most of a large plan is changes that ask the same, and each requirement is judged once. */
  shared: Map<string, Requirement>;
}

/** For asking what a membership or an assignment would need, with no plan around it. */
export function unchangedContext(policy: Policy, now: number): RequirementContext {
  return { base: policy, proposed: policy, stores: [], now, scopesWithUndeclaredRows: new Set(), shared: new Map() };
}

type EditOf<T> = Extract<Edit, { table: T }>;

const GUARD_FIELDS = ["system", "assignableBy", "approvals", "maxDuration"];
const HARMLESS_USER_FIELDS = ["name", "email"];

/** The first instant that is still to come: authority that lasts until then is held now. */
export function justAfter(now: number): number {
  return now + 1;
}

export function requirement(
  now: number,
  scope: string,
  permissions: string[],
  affected: readonly AffectedAccess[] = [],
): Requirement {
  return {
    scope,
    permissions: [...new Set(permissions)],
    permissionsUntil: justAfter(now),
    affected,
    until: FOR_GOOD,
    isRevocation: false,
  };
}

export function revocation(now: number): Pick<Requirement, "until" | "isRevocation"> {
  return { until: justAfter(now), isRevocation: true };
}

type AccessIn = (policy: Policy) => AffectedAccess | AffectedAccess[];

/** What was attached at run time below `scope` counts only if it is passed on. So no tenant makes it harder to take away. */
function measureIn(policy: Policy, scope: string, accessIn: AccessIn, isPassedOn: boolean): AffectedAccess[] {
  const above = withoutRuntimeRowsBelow(policy, scope);
  const unattached = [accessIn(above)].flat();
  return isPassedOn && above !== policy ? markAttached([accessIn(policy)].flat(), unattached) : unattached;
}

/** Whether an edit can bring someone what scopes below have attached to its role, group or user. */
function passesOnAttachments(edit: Edit): boolean {
  if (!edit.before || !edit.after) return edit.after !== undefined;
  switch (edit.table) {
    case "roles":
      return edit.rebound !== undefined || without(edit.after.includes, edit.before.includes).length > 0;
    case "groups":
      return edit.after.external === true && !edit.before.external;
    case "members":
    case "userAssignments":
    case "groupAssignments":
      return endOf(edit.after) > endOf(edit.before) || (edit.before.onDemand === true && !edit.after.onDemand);
    default:
      return false;
  }
}

/** What is removed is measured in the applied policy, what is added in the proposed one, what is changed in both. */
function measure({ base, proposed, drifted }: RequirementContext, edit: Edit, accessIn: AccessIn): AffectedAccess[] {
  const scope = edit.causedAt ?? edit.scope;
  const afterwards = edit.after ? [proposed, drifted ?? []].flat() : [];
  return [
    ...(edit.before ? measureIn(base, scope, accessIn, false) : []),
    ...afterwards.flatMap((policy) => measureIn(policy, scope, accessIn, passesOnAttachments(edit))),
  ];
}

export function requirementOf(context: RequirementContext, edit: Edit): Requirement {
  const { base, now } = context;
  const { scope, name } = edit;
  const affectedByRole = () => measure(context, edit, (policy) => accessOfRole(policy, scope, name));
  switch (edit.table) {
    case "scopes": {
      const isTakenOver = edit.before !== undefined && edit.after !== undefined;
      const takesUndeclaredRows = isTakenOver || context.scopesWithUndeclaredRows.has(childOf(scope, name));
      return requirement(now, scope, [permissionFor(base, "scopes"), ...(takesUndeclaredRows ? [EVERYTHING] : [])]);
    }
    case "applications":
      return requirement(now, scope, [permissionFor(base, "catalog")]);
    case "permissions": {
      const isWildcard = edit.before?.wildcard ?? edit.after?.wildcard;
      return requirement(
        now,
        scope,
        [permissionFor(base, "catalog")],
        [accessOfPermission(scope, isWildcard ? EVERYTHING : name)],
      );
    }
    case "roles":
      return requirement(now, scope, permissionsForRole(base, edit), affectedByRole());
    case "extensions":
      return requirement(now, scope, [permissionFor(base, "updateRoles", "roles")], affectedByExtension(context, edit));
    case "defaultRoles":
      return requirement(now, scope, [permissionFor(base, "assignments")], affectedByRole());
    case "users":
      return userRequirement(context, edit);
    case "groups": {
      const affected = measure(context, edit, (policy) => accessOfGroup(policy, scope, name, now));
      const addsMaintainer = without(edit.after?.maintainers, edit.before?.maintainers).length > 0;
      return {
        ...requirement(now, scope, [permissionFor(base, "groups")], affected),
        ...(addsMaintainer && { permissionsUntil: FOR_GOOD }),
      };
    }
    case "members":
    case "subgroups":
    case "userAssignments":
    case "groupAssignments":
      return linkRequirement(context, edit);
    case "rules":
    case "governance":
    case "settings":
    case "targets":
    case "suspensions":
    case "elevations":
      return requirement(now, scope, [EVERYTHING]);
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
function affectedByExtension({ base, proposed }: RequirementContext, { scope, name }: Edit): AffectedAccess[] {
  return [base, proposed].map((policy) => accessOfRole(withoutRuntimeRowsBelow(policy, scope), scope, name));
}

function userRequirement(context: RequirementContext, edit: EditOf<"users">): Requirement {
  const { base, proposed, stores, now, shared } = context;
  const { name, before, after } = edit;
  // The fields of a row that the files do not declare count for nothing.
  const fields = edit.unmanaged ? [] : without(fieldsChangedBy(edit), HARMLESS_USER_FIELDS);
  const action = permissionFor(base, "users");
  const permissions = edit.unmanaged ? [action] : permissionsWithGuards(action, edit, ["protected"]);
  if (after && fields.length === 0) {
    const affected = () => (before ? [] : measure(context, edit, (policy) => accessByDefault(policy, edit.scope, now)));
    return entryOf(shared, keyOf("users", edit.scope, Number(!before)), () =>
      requirement(now, edit.scope, permissions, affected()),
    );
  }
  if (accountBoundBy(edit) === undefined) {
    const affected = measure(context, edit, (policy) => accessOfUser(policy, edit.scope, name, now));
    return { ...requirement(now, edit.scope, permissions, affected), ...(!after && revocation(now)) };
  }
  // An account speaks for all that the user holds, in any way, so it is judged wherever the user first appears.
  const policies = [base, proposed, ...stores];
  const appearances = new Set(policies.flatMap((policy) => rostersWith(policy, name).map(({ scope }) => scope)));
  const scope = pathTo(edit.scope).find((at) => appearances.has(at)) ?? edit.scope;
  return requirement(
    now,
    scope,
    permissions,
    policies.flatMap((policy) => measureIn(policy, scope, (some) => accessOfUser(some, scope, name, now), true)),
  );
}

function termOf(
  now: number,
  before: Terms | undefined,
  after: Terms | undefined,
): Pick<Requirement, "until" | "isRevocation"> {
  if (!after || (before && endOf(after) < endOf(before) && before.onDemand === after.onDemand)) return revocation(now);
  const isAddedOrProlonged = !before || endOf(after) > endOf(before);
  return { until: isAddedOrProlonged ? Math.max(endOf(after), justAfter(now)) : FOR_GOOD, isRevocation: false };
}

function linkRequirement(context: RequirementContext, edit: Edit & { before?: Terms; after?: Terms }): Requirement {
  const { base, now, shared } = context;
  const { table, scope, of, before, after } = edit;
  const term = termOf(now, before, after);
  const kind = [!before, !after, term.isRevocation, passesOnAttachments(edit)].map(Number);
  const key = keyOf(table, scope, of, term.until, ...kind);
  return entryOf(shared, key, () => {
    const isMembership = table === "members" || table === "subgroups";
    const affected = measure(context, edit, (policy) =>
      isMembership ? accessOfGroup(policy, scope, of, now) : accessOfRole(policy, scope, of),
    );
    const permission = permissionFor(base, isMembership ? "groups" : "assignments");
    return { ...requirement(now, scope, [permission], affected), ...term, ...(isMembership && { maintained: of }) };
  });
}

/** The account that an edit binds. Dropping an id binds one too: whoever has the login now. */
export function accountBoundBy(edit: Edit): string | undefined {
  if (edit.table !== "users" || !edit.after || edit.unmanaged) return undefined;
  const account = accountText(edit.after);
  if (account === undefined) return undefined;
  const fields = fieldsChangedBy(edit);
  const binds = fields.includes("githubId") || (edit.after.github !== undefined && fields.includes("github"));
  return binds ? account : undefined;
}
