import { permissionsGiven } from "../access/roles.ts";
import { type Finding, finding } from "../policy/findings.ts";
import { inScope, ROOT } from "../policy/scope.ts";
import type { Pending, TargetChange } from "../schemas/plan.ts";
import { groupBy } from "../util/maps.ts";
import { count, some } from "../util/words.ts";
import type { Outcome, RowAnomaly } from "./compare/state.ts";
import { addressOfTarget, type Layout } from "./layout.ts";
import { assignsRolesItself, type Projection, platformOnlyIn, platformRolesOf } from "./wanted-roles.ts";

/** What a plan says of a target beside its changes: one warning for each cause, however many rows have it. */

const PENDING: Record<Pending["reason"], [cause: string, hint: string]> = {
  missing: ["does not have", "The rows are written once that appears. Whoever first takes a name gets its access."],
  ambiguous: ["has more than one row for", "Nothing new is given until only one is left."],
  unverified: ["has not verified", "Nothing new is given until it has."],
  taken: [
    "has given another name's row to",
    "That row is bound to the name that first matched it. Remove that name from the policy to release it.",
  ],
  inactive: [
    "has switched off",
    "Nothing new is given there. The store's own access and authority stay until you offboard or suspend.",
  ],
  gone: [
    "no longer has the row that was bound to",
    "To bind a name again, remove it from the policy, and add it back in a second change.",
  ],
  unfit: ["has no column that could hold", "Rename that, or leave its roles out with except."],
  lookalike: [
    "would read another name for",
    "Nothing is written for it. Spell it as the other is spelt, or choose another name.",
  ],
  rejected: [
    "has a constraint or a trigger that turns down a row for",
    "Mend that in the application, and apply again.",
  ],
  undeletable: [
    "has a constraint or a trigger that keeps a row from being deleted, so there is still access for",
    "Mend that in the application. The next apply, heal or run of the daemon then deletes the row.",
  ],
  contested: [
    "has rows of its own, which are left alone, for",
    "Taking them over needs * above their scope: have someone who holds that run grantline apply --actor.",
  ],
};

const ANOMALIES: Record<RowAnomaly, string> = {
  orphan: "that points to a user, role or permission that is not there",
  duplicate: "that repeats another",
  misshapen: "with more columns filled than the model has",
};

function kindOf({ user, role, permission }: Pending): string {
  return user !== undefined ? "user" : role !== undefined ? "role" : permission !== undefined ? "permission" : "tenant";
}

function nameOf({ user, role, permission, scope = ROOT }: Pending): string {
  const name = user ?? role ?? permission;
  return name === undefined ? scope : scope === ROOT ? name : `${name} ${inScope(scope)}`;
}

function warnOfPending(target: string, pending: Iterable<Pending>): Finding[] {
  return [...groupBy(pending, (it) => `${it.reason} ${kindOf(it)}`).values()].flatMap((alike) => {
    const [first] = alike;
    if (!first) return [];
    const [cause, usual] = PENDING[first.reason];
    const isMissingPermission = first.reason === "missing" && kindOf(first) === "permission";
    const hint = isMissingPermission
      ? "Check the spelling. Roles get it there once the application's migrations add it."
      : usual;
    const what = `the ${kindOf(first)}${alike.length > 1 ? "s" : ""} ${some(alike.map(nameOf).sort())}`;
    const code = first.reason === "contested" ? "left-alone" : "pending";
    return finding(code, `Pending: the target ${target} ${cause} ${what}.`, hint, addressOfTarget(target));
  });
}

function warnOfPlatformOnly(projection: Projection): Finding[] {
  const { layout } = projection;
  if (!assignsRolesItself(projection)) return [];
  const roles = platformRolesOf(projection).filter((role) => platformOnlyIn(projection, role).length > 0);
  if (roles.length === 0) return [];
  const cause = `The application gives roles itself, so in the target ${layout.name} nobody gets what is platformOnly in ${some(roles)}.`;
  return [finding("left-alone", cause, "Check those permissions with grantline.can.", addressOfTarget(layout.name))];
}

/** A cell that falls back to a role with permissions does not leave its user with nothing. */
function warnOfEmptyValue({ layout, policy }: Projection, changes: TargetChange[]): Finding[] {
  const empty = layout.assignments?.cell?.empty;
  const role = typeof empty === "object" && layout.isByName && empty.value ? layout.prefix + empty.value : "";
  const permissions = [...permissionsGiven(policy, { scope: ROOT, role }, ROOT)].filter((name) => name !== role);
  if (permissions.length === 0 || !changes.some(({ op, kind }) => op === "remove" && kind === "assignment")) return [];
  const cause = `In the target ${layout.name}, a user who is left with no role gets ${role}, which gives ${some(permissions)}.`;
  return [
    finding("left-behind", cause, "Set empty to a value that gives nothing.", {
      ...addressOfTarget(layout.name),
      field: "assignments",
      item: "empty",
    }),
  ];
}

export function warnOfRemapping({ name }: Layout): Finding {
  const cause = `The target ${name} has other keys than before, so it binds every name anew, and forgets what it had given and what suspensions took.`;
  return finding(
    "left-alone",
    cause,
    "If anyone is suspended or has temporary access, end that first.",
    addressOfTarget(name),
  );
}

export function warningsOf(projection: Projection, { pending, anomalies, changes }: Outcome): Finding[] {
  const { name } = projection.layout;
  const odd = Array.from(anomalies, ([anomaly, amount]) =>
    finding(
      "odd-data",
      `The target ${name} has ${count(amount, "row")} ${ANOMALIES[anomaly]}.`,
      "That holds up only new grants that depend on it. Mend it in the application.",
      addressOfTarget(name),
    ),
  );
  const touchesRoles = changes.some(({ kind }) => kind === "role" || kind === "rolePermission");
  return [
    ...warnOfPending(name, pending.values()),
    ...odd,
    ...warnOfEmptyValue(projection, changes),
    ...(touchesRoles ? warnOfPlatformOnly(projection) : []),
  ];
}
