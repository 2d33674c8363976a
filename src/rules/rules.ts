import { type Grant, grantsOf, isLasting, pathPhrase, startingScopes, unexpiredAt } from "../access/grants.ts";
import { holdersAround, holdersOf } from "../access/holders.ts";
import { extendedBelow, gives, holdsRole } from "../access/roles.ts";
import { rostersWith, usersAround } from "../access/rosters.ts";
import { type Finding, finding, type Subject } from "../policy/findings.ts";
import { attributeAt, homeOf } from "../policy/lookup.ts";
import type { Policy, Rule } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { figure, joined, named, type Phrase, phrase, someOf } from "../policy/phrases.ts";
import { childOf, compareScopes, isWithin, lowerOf, pathTo, ROOT, tenantOf } from "../policy/scope.ts";
import { canonical } from "../policy/values.ts";
import { groupBy } from "../util/maps.ts";

/**
 * What a policy must satisfy to be valid, whoever wrote it. This file checks the team's own `rules:`. Beside it are their
 * `tests:`, and what the format itself asks: no cycles (`graphs.ts`), `platformOnly`, applications and `maxDuration`
 * (`constraints.ts`), and someone who holds `*` (`lockout.ts`).
 */

/** Tells whether a text matches an RE2 expression. */
export type Matcher = (expression: string, text: string) => boolean;

/** One way in which who holds what breaks a rule. */
export interface Violation {
  finding: Finding;
  /** The rule, and the user if it is about one. Only the first violation of each is reported. */
  about: string;
  /** What makes it up, such as each role that the user holds. With one more of these, it is a new violation. */
  facts: string[];
  /** The facts hold here and below. */
  scope: string;
  /** Too few hold a role. Nobody has access that they should not. */
  isShortage?: true;
}

type Breach = Pick<Violation, "facts" | "scope" | "isShortage"> & {
  cause: Phrase;
  hint: Phrase;
  user?: string;
  at?: Subject;
};

interface Context {
  policy: Policy;
  scope: string;
  rule: Rule;
  now: number;
}

export function ruleTitle({ name, description }: NonNullable<Finding["rule"]>): Phrase {
  return description ? phrase`${named.other(name)} (${named.other(description)})` : named.other(name);
}

function breachesOfRules(policy: Policy, now: number, check: (context: Context) => Breach[]): Violation[] {
  return [...policy].flatMap(([scope, { rules }]) =>
    [...rules].flatMap(([name, rule]) =>
      check({ policy, scope, rule, now }).map(({ cause, hint, user, at, facts, scope: brokenAt, isShortage }) => {
        const broken = { name, ...canonical({ description: rule.description }) };
        const line = at ?? { table: "rules", scope, of: "", name };
        return {
          finding: {
            ...finding("rule", phrase`The rule ${ruleTitle(broken)} is broken: ${cause}`, hint, line),
            rule: broken,
            brokenAt,
          },
          about: keyOf(scope, name, user ?? cause.text),
          facts: facts.map((fact) => keyOf(scope, name, user, fact)),
          scope: brokenAt,
          isShortage,
        };
      }),
    ),
  );
}

export function violationsOf(policy: Policy, now: number): Violation[] {
  return breachesOfRules(policy, now, (context) => [
    ...checkSeparation(context),
    ...checkMaxRoles(context),
    ...checkHolders(context),
    ...checkAttributes(context),
  ]);
}

/** Those of `violations` with a fact that none of `earlier` has, there or above. */
export function newViolations(violations: readonly Violation[], earlier: readonly Violation[]): Violation[] {
  const known = new Set(earlier.flatMap(({ facts, scope }) => facts.map((fact) => keyOf(scope, fact))));
  return violations.filter(({ facts, scope }) =>
    facts.some((fact) => !pathTo(scope).some((at) => known.has(keyOf(at, fact)))),
  );
}

/** One for each rule and user in each tenant. */
export function findingsOf(violations: readonly Violation[]): Finding[] {
  const alike = groupBy(violations, ({ about }) => about).values();
  return [...alike].flatMap(([first, ...others]) => {
    if (!first || first.scope === ROOT) return first?.finding ?? [];
    const byTenant = groupBy([first, ...others], ({ scope }) => tenantOf(scope));
    return [...byTenant.values()].flatMap(([own]) => own?.finding ?? []);
  });
}

export function violationsOfNames(policy: Policy, now: number, matches: Matcher): Violation[] {
  return breachesOfRules(policy, now, (context) => [...checkRoleNames(context, matches)]);
}

export function checkRules(policy: Policy, now: number, matches: Matcher): Finding[] {
  return findingsOf(violationsOf(policy, now).concat(violationsOfNames(policy, now, matches)));
}

/** The line that gives one user a grant: their membership if it is through a group. */
export function lineOf(policy: Policy, user: string, grant: Grant): Subject {
  const membership = rostersWith(policy, user).find(
    ({ table, scope, of }) => table === "members" && of === grant.groups[0] && isWithin(grant.scope, scope),
  );
  return membership ? { table: "members", scope: membership.scope, of: membership.of, name: user } : grant.source;
}

function* checkSeparation({ policy, scope, rule, now }: Context): Generator<Breach> {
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
      const held = apart.flatMap((name) => {
        const grant = grants.find((candidate) => holds(policy, candidate, name, where));
        return grant ? [{ name, grant }] : [];
      });
      const last = held.at(-1);
      if (!last || held.length < 2) continue;
      const nameOf = rule.separate ? named.role : named.permission;
      const each = joined(
        held.map(({ name, grant }) => phrase`${nameOf(name)} (through ${pathPhrase(grant)})`),
        " and ",
      );
      yield {
        cause: phrase`${named.user(user)} holds ${held.length === 2 ? "both " : ""}${each} ${named.inScope(where)}.`,
        hint: phrase`Take ${held.length === 2 ? "one" : "all but one"} of them from ${named.user(user)}, or list ${named.user(user)} under except.`,
        user,
        at: lineOf(policy, user, last.grant),
        scope: where,
        facts: held.map(({ name }) => name),
      };
    }
  }
}

function* checkMaxRoles({ policy, scope, rule: { maxRoles }, now }: Context): Generator<Breach> {
  if (maxRoles === undefined) return;
  const counts = (grant: Grant) =>
    unexpiredAt(now)(grant) && grant.source.table !== "defaultRoles" && isWithin(grant.scope, scope);
  for (const user of usersAround(policy, [scope])) {
    for (const [where, grants] of groupBy(grantsOf(policy, user).filter(counts), (grant) => grant.scope)) {
      const distinct = [...new Map(grants.map((grant) => [grant.role, grant])).values()];
      const extra = distinct[maxRoles];
      if (!extra) continue;
      const cause = phrase`${named.user(user)} is assigned ${figure.count(distinct.length, "role")} ${named.inScope(where)}: ${someOf(distinct.map(pathPhrase))}.`;
      const hint = phrase`Leave ${named.user(user)} at most ${figure.count(maxRoles, "role")} there.`;
      yield {
        cause,
        hint,
        at: lineOf(policy, user, extra),
        scope: where,
        facts: distinct.map(({ key }) => keyOf(user, key)),
      };
    }
  }
}

function isCounted(policy: Policy, { role = "", ownHolders, exactRole }: Rule, grant: Grant, scope: string): boolean {
  if (!holdsRole(policy, grant, role, scope) || (exactRole && grant.role !== role)) return false;
  if (!ownHolders) return true;
  const [group] = grant.groups;
  return grant.scope === scope && (group === undefined || homeOf(policy, "groups", scope, group) === scope);
}

function* checkHolders({ policy, scope, rule, now }: Context): Generator<Breach> {
  const { role, minHolders, maxHolders } = rule;
  if (role === undefined) return;
  const children = [...(policy.get(scope)?.scopes.keys() ?? [])].map((segment) => childOf(scope, segment));
  for (const where of rule.perChild ? children : [scope]) {
    const holders = (counts: (grant: Grant) => boolean) => [
      ...holdersOf(policy, where, (grant) => counts(grant) && isCounted(policy, rule, grant, where)),
    ];
    const listed = (found: [string, Grant][]) =>
      someOf(found.map(([user, grant]) => phrase`${named.user(user)} (through ${pathPhrase(grant)})`));
    const lasting = minHolders === undefined ? [] : holders(isLasting);
    if (minHolders !== undefined && lasting.length < minHolders) {
      const who = lasting.length > 0 ? phrase`only ${listed(lasting)}` : rule.ownHolders ? "none of its own" : "nobody";
      const cause = phrase`${named.role(role)} needs ${figure.count(minHolders, "lasting holder")} ${named.inScope(where)}, and has ${who}.`;
      const hint = phrase`Assign ${named.role(role)} there with no expires and no onDemand.`;
      // One fact for each holder who is missing, up to as many as one change could take.
      const missing = Math.min(minHolders - lasting.length, 1000);
      const facts = Array.from({ length: missing }, (_, index) => keyOf(where, "short", lasting.length + index));
      yield { cause, hint, scope: where, facts, isShortage: true };
    }
    const all = maxHolders === undefined ? [] : holders(unexpiredAt(now));
    if (maxHolders !== undefined && all.length > maxHolders) {
      const cause = phrase`${named.role(role)} may have ${figure.count(maxHolders, "holder")} ${named.inScope(where)}, and has ${all.length}: ${listed(all)}.`;
      const hint = phrase`Take ${named.role(role)} from ${all.length - maxHolders} of them.`;
      yield { cause, hint, scope: where, facts: all.map(([user]) => user) };
    }
  }
}

function* checkAttributes({ policy, scope, rule: { role, require }, now }: Context): Generator<Breach> {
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
      const wanted = joined(
        unmet.map(([key, value]) => phrase`${named.other(key)}: ${named.attribute(value)}`),
        ", ",
      );
      const cause = phrase`${named.user(user)} holds ${named.role(role)} ${named.inScope(where)} (through ${pathPhrase(grant)}) without ${wanted}.`;
      const hint = phrase`Put that under the attributes of ${named.user(user)}, or take the role away.`;
      yield { cause, hint, user, at: lineOf(policy, user, grant), scope: where, facts: unmet.map(([key]) => key) };
    }
  }
}

function* checkRoleNames({ policy, scope, rule: { roleNames } }: Context, matches: Matcher): Generator<Breach> {
  if (roleNames === undefined) return;
  for (const [where, { roles }] of policy) {
    if (!isWithin(where, scope)) continue;
    for (const name of roles.keys()) {
      if (matches(roleNames, name)) continue;
      yield {
        cause: phrase`the name ${named.role(name)} does not match ${named.other(roleNames)}.`,
        hint: phrase`Give the role a name that does.`,
        at: { table: "roles", scope: where, of: "", name },
        scope: where,
        facts: [keyOf(where, name)],
      };
    }
  }
}
