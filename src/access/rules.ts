import { type Finding, finding, type Subject } from "../policy/findings.ts";
import { attributeAt } from "../policy/lookup.ts";
import { groupBy } from "../policy/maps.ts";
import type { Policy, Rule } from "../policy/model.ts";
import { childOf, compareScopes, inScope, isWithin, lowerOf } from "../policy/scope.ts";
import { count, some } from "../policy/words.ts";
import { type Grant, grantsOf, isLasting, pathText, startingScopes, unexpiredAt } from "./grants.ts";
import { holdersAround, holdersOf } from "./holders.ts";
import { extendedBelow, gives, holdsRole } from "./roles.ts";
import { rostersWith, usersAround } from "./rosters.ts";

/** Tells whether a text matches an RE2 expression. */
export type Matcher = (expression: string, text: string) => boolean;

interface Context {
  policy: Policy;
  scope: string;
  rule: Rule;
  now: number;
  broken(cause: string, wayOut: string, at?: Subject): Finding;
}

export function checkRules(policy: Policy, now: number, matches: Matcher): Finding[] {
  return [...policy].flatMap(([scope, { rules }]) =>
    [...rules].flatMap(([name, rule]) => {
      const title = rule.description ? `${name} (${rule.description})` : name;
      const broken = (cause: string, wayOut: string, at: Subject = { table: "rules", scope, of: "", name }) =>
        finding("rule", `The rule ${title} is broken: ${cause}`, wayOut, at);
      const context = { policy, scope, rule, now, broken };
      return [
        ...checkSeparation(context),
        ...checkMaxRoles(context),
        ...checkHolders(context),
        ...checkAttributes(context),
        ...checkRoleNames(context, matches),
      ];
    }),
  );
}

/** The line that gives one user a grant: their membership if it is through a group. */
export function lineOf(policy: Policy, user: string, grant: Grant): Subject {
  const membership = rostersWith(policy, user).find(
    ({ table, scope, of }) => table === "members" && of === grant.groups[0] && isWithin(grant.scope, scope),
  );
  return membership ? { table: "members", scope: membership.scope, of: membership.of, name: user } : grant.source;
}

function* checkSeparation({ policy, scope, rule, now, broken }: Context): Generator<Finding> {
  const apart = rule.separate ?? rule.separatePermissions;
  if (!apart) return;
  const holds = rule.separate ? holdsRole : gives;
  const excepted = new Set(rule.except);
  for (const user of usersAround(policy, [scope])) {
    if (excepted.has(user)) continue;
    const grants = grantsOf(policy, user).filter(unexpiredAt(now));
    const scopes = startingScopes(grants, scope);
    for (const grant of rule.separate ? [] : grants) {
      for (const lower of extendedBelow(policy, grant.scope, grant.role)) if (isWithin(lower, scope)) scopes.add(lower);
    }
    for (const where of [...scopes].sort(compareScopes)) {
      const [first, second] = apart.flatMap((name) => {
        const grant = grants.find((candidate) => holds(policy, candidate, name, where));
        return grant ? [{ name, grant }] : [];
      });
      if (!first || !second) continue;
      const both = [first, second].map(({ name, grant }) => `${name} (through ${pathText(grant)})`).join(" and ");
      const wayOut = `Take one of them from ${user}, or list ${user} under except.`;
      yield broken(`${user} holds both ${both} ${inScope(where)}.`, wayOut, lineOf(policy, user, second.grant));
      break;
    }
  }
}

function* checkMaxRoles({ policy, scope, rule: { maxRoles }, now, broken }: Context): Generator<Finding> {
  if (maxRoles === undefined) return;
  const counts = (grant: Grant) =>
    unexpiredAt(now)(grant) && grant.source.table !== "defaultRoles" && isWithin(grant.scope, scope);
  for (const user of usersAround(policy, [scope])) {
    for (const [where, grants] of groupBy(grantsOf(policy, user).filter(counts), (grant) => grant.scope)) {
      const distinct = [...new Map(grants.map((grant) => [grant.role, grant])).values()];
      const extra = distinct[maxRoles];
      if (!extra) continue;
      const cause = `${user} is assigned ${count(distinct.length, "role")} ${inScope(where)}: ${some(distinct.map(pathText))}.`;
      yield broken(cause, `Leave ${user} at most ${count(maxRoles, "role")} there.`, lineOf(policy, user, extra));
    }
  }
}

function* checkHolders({ policy, scope, rule, now, broken }: Context): Generator<Finding> {
  const { role, minHolders, maxHolders } = rule;
  if (role === undefined) return;
  const children = [...(policy.get(scope)?.scopes.keys() ?? [])].map((segment) => childOf(scope, segment));
  for (const where of rule.perChild ? children : [scope]) {
    const holders = (counts: (grant: Grant) => boolean) =>
      [...holdersOf(policy, where, (grant) => counts(grant) && holdsRole(policy, grant, role, where))].map(
        ([user, grant]) => `${user} (through ${pathText(grant)})`,
      );
    const lasting = minHolders === undefined ? [] : holders(isLasting);
    if (minHolders !== undefined && lasting.length < minHolders) {
      const who = lasting.length > 0 ? `only ${some(lasting)}` : "nobody";
      const cause = `${role} needs ${count(minHolders, "lasting holder")} ${inScope(where)}, and has ${who}.`;
      yield broken(cause, `Assign ${role} there with no expires and no onDemand.`);
    }
    const all = maxHolders === undefined ? [] : holders(unexpiredAt(now));
    if (maxHolders !== undefined && all.length > maxHolders) {
      const cause = `${role} may have ${count(maxHolders, "holder")} ${inScope(where)}, and has ${all.length}: ${some(all)}.`;
      yield broken(cause, `Take ${role} from ${all.length - maxHolders} of them.`);
    }
  }
}

function* checkAttributes({ policy, scope, rule: { role, require }, now, broken }: Context): Generator<Finding> {
  if (role === undefined || !require) return;
  const counts = (grant: Grant) =>
    unexpiredAt(now)(grant) && holdsRole(policy, grant, role, lowerOf(grant.scope, scope) ?? scope);
  for (const user of holdersAround(policy, scope, counts).keys()) {
    const grants = grantsOf(policy, user).filter(counts);
    // A lower entry of the user can override an attribute.
    const entries = rostersWith(policy, user).filter(
      (roster) => roster.table === "users" && isWithin(roster.scope, scope),
    );
    const scopes = [...startingScopes(grants, scope), ...entries.map((entry) => entry.scope)].sort(compareScopes);
    for (const where of scopes) {
      const grant = grants.find((candidate) => isWithin(where, candidate.scope));
      const unmet = Object.entries(require).filter(([key, value]) => attributeAt(policy, where, user, key) !== value);
      if (!grant || unmet.length === 0) continue;
      const wanted = unmet.map(([key, value]) => `${key}: ${value}`).join(", ");
      const cause = `${user} holds ${role} ${inScope(where)} (through ${pathText(grant)}) without ${wanted}.`;
      yield broken(
        cause,
        `Put that under the attributes of ${user}, or take the role away.`,
        lineOf(policy, user, grant),
      );
      break;
    }
  }
}

function* checkRoleNames(
  { policy, scope, rule: { roleNames }, broken }: Context,
  matches: Matcher,
): Generator<Finding> {
  if (roleNames === undefined) return;
  for (const [where, { roles }] of policy) {
    if (!isWithin(where, scope)) continue;
    for (const name of roles.keys()) {
      if (matches(roleNames, name)) continue;
      yield broken(`the name ${name} does not match ${roleNames}.`, "Give the role a name that does.", {
        table: "roles",
        scope: where,
        of: "",
        name,
      });
    }
  }
}
