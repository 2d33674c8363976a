import type { Context } from "hono";
import { Hono } from "hono";
import {
  explainQuery,
  getClaimsPath,
  getClaimsQuery,
  listRolesQuery,
  listUsersQuery,
  type Validator,
} from "#input-validators";
import { check } from "../../access/check.ts";
import type { Grant } from "../../access/grants.ts";
import { grantsOf } from "../../access/grants.ts";
import type { Remedy } from "../../access/remedies.ts";
import { permissionsGiven } from "../../access/roles.ts";
import { rostersWith } from "../../access/rosters.ts";
import { scopesListing } from "../../authority/people.ts";
import { knownScope } from "../../client/answers.ts";
import { isSuspended, suspensionsIn } from "../../policy/lookup.ts";
import type { Policy, Section } from "../../policy/model.ts";
import { compareScopes, isWithin, lowerOf, ROOT } from "../../policy/scope.ts";
import { durationText, endOf, FOR_GOOD, instantText } from "../../policy/time.ts";
import { canonical } from "../../policy/values.ts";
import { inTries, inTurns } from "../../reconcile/planner/meter.ts";
import { maxDurationOf } from "../../rules/constraints.ts";
import { memoized } from "../../util/maps.ts";
import { flatMapInSteps } from "../../util/steps.ts";
import { searchFor } from "../../util/words.ts";
import type { Caller, Env } from "../caller.ts";
import { isOwn, may, requireCanSee, requireOwnScope } from "../caller.ts";
import { parseNameField, validate } from "../input.ts";
import { paginate, paginateInSteps } from "../paging.ts";
import { notFound } from "../problems.ts";
import { ownerOf, pageOfLinks, readableScope, sectionsAround } from "./rows.ts";

interface Subject {
  caller: Caller;
  user: string;
  scope: string;
  /** Whether the user's rows at a scope are the caller's to see. */
  isShown(at: string): boolean;
}

/** Someone who is unknown, or is another tenant's, simply holds nothing there. */
function subjectIn(c: Context<Env>, parameters: Validator<object>): Subject {
  const { caller } = c.var;
  const scope = requireOwnScope(caller, c.req.query("scope"));
  const { user } = validate(getClaimsPath, c.req.param());
  requireCanSee(caller, user, scope);
  validate(parameters, c.req.query());
  const isShown = (at: string) => lowerOf(at, scope) !== undefined && isOwn(caller, at) && caller.sees(user, at);
  return { caller, user, scope, isShown };
}

/** Their entry at the scope, or else the highest that may be seen. With none, only rows of the scope name them. */
function personOf({ caller, user, scope, isShown }: Subject): object {
  const { live } = caller;
  const listings = scopesListing(live, user).filter(isShown).sort(compareScopes);
  const home = listings.includes(scope) ? scope : listings[0];
  const suspended = canonical({ suspended: isSuspended(live, user, scope) });
  if (home === undefined) return { user, ...suspended };
  const { name, email, attributes, protected: isProtected } = live.get(home)?.users.get(user) ?? {};
  const owner = ownerOf(caller, { table: "users", scope: home, of: "", name: user });
  const suspensions = suspensionsIn(live).get(user)?.filter(isShown) ?? [];
  return {
    user,
    scope: home,
    name,
    email,
    attributes,
    protected: isProtected,
    ...suspended,
    ...canonical({ suspensions }),
    owner,
  };
}

/** Those whom a section's memberships and assignments name, and who are listed above it. */
const usersListedAbove = memoized((section: Section) => {
  const guests = new Set<string>();
  for (const roster of [...section.members.values(), ...section.userAssignments.values()])
    for (const user of roster.keys()) if (!section.users.has(user)) guests.add(user);
  return guests;
});

/** Those whom a row at the scope or below names. Some come more than once. */
function* usersWithin(live: Policy, scope: string, text: string | undefined): Generator<string> {
  const isWanted = searchFor(text);
  for (const [, section] of sectionsAround(live, scope, (at) => isWithin(at, scope))) {
    for (const [user, { name, email }] of section.users) if (isWanted(user, name, email)) yield user;
    // At the platform, everyone has an entry.
    if (scope === ROOT) continue;
    for (const user of usersListedAbove(section)) if (isWanted(user)) yield user;
  }
}

const linksOf = (table: "userAssignments" | "members") => (c: Context<Env>) => {
  const { caller, user, isShown } = subjectIn(c, listRolesQuery);
  const rosters = rostersWith(caller.live, user).filter((roster) => roster.table === table && isShown(roster.scope));
  return c.json(
    pageOfLinks(
      c,
      rosters.map(({ scope, of }) => ({ table, scope, of, name: user })),
    ),
  );
};

function grantItem({ caller: { live }, user, scope }: Subject, grant: Grant, now: number): object {
  const elevation = grant.onDemand ? live.get(grant.source.scope)?.elevations.get(grant.role)?.get(user) : undefined;
  const longest = maxDurationOf(live, grant.scope, grant.role);
  const lowest = knownScope(live, lowerOf(grant.scope, scope)) ?? ROOT;
  return {
    role: grant.role,
    scope: grant.scope,
    groups: grant.groups,
    permissions: [...permissionsGiven(live, grant, lowest)].sort(),
    ...canonical({
      isDefault: grant.source.table === "defaultRoles",
      expires: grant.ends !== FOR_GOOD && instantText(grant.ends),
      onDemand: grant.onDemand,
      onUntil: elevation && endOf(elevation) > now && elevation.expires,
      maxDuration: longest !== FOR_GOOD && durationText(longest),
      suspended: isSuspended(live, user, grant.scope),
    }),
  };
}

function explanationOf({ caller, user, scope, isShown }: Subject, permission: string): object {
  const question = { user, permission, scope: knownScope(caller.live, scope) ?? ROOT };
  const { allowed, paths, reason, remedies = [] } = check(caller.live, question, Date.now());
  if (allowed && !caller.access.can(user, permission, scope))
    return { allowed: false, reason: "This token does not go that far.", paths: [], remedies: [] };
  const isTheirOwn = ({ action }: Remedy) => action === "elevate" || action === "renew";
  return {
    allowed,
    reason,
    paths: paths.filter((path) => isShown(path.scope)),
    remedies: remedies.filter((it) => isShown(it.scope) && (isTheirOwn(it) || may(caller, "read", it.scope))),
  };
}

export const userRoutes = new Hono<Env>()
  .get("/users", (c) => {
    const [{ caller }, scope] = [c.var, readableScope(c, listUsersQuery)];
    const isShown = (at: string) => lowerOf(at, scope) !== undefined && may(caller, "read", at);
    const users = usersWithin(caller.live, scope, c.req.query("q"));
    return c.json(paginate(c.req.query(), users, (user) => personOf({ caller, user, scope, isShown })));
  })
  .get("/users/:user", (c) => {
    const subject = subjectIn(c, getClaimsQuery);
    if (!rostersWith(subject.caller.live, subject.user).some(({ scope }) => subject.isShown(scope)))
      throw notFound("user");
    return c.json(personOf(subject));
  })
  .get("/users/:user/roles", linksOf("userAssignments"))
  .get("/users/:user/groups", linksOf("members"))
  .get("/users/:user/grants", async (c) => {
    const [subject, now] = [subjectIn(c, listRolesQuery), Date.now()];
    const grants = grantsOf(subject.caller.live, subject.user).filter(
      (it) => it.ends > now && subject.isShown(it.scope),
    );
    const cursorOf = ({ role, scope, groups, source }: Grant) => JSON.stringify([role, scope, groups, source.table]);
    const byCursor = new Map(
      await inTurns(
        c.var.meter,
        flatMapInSteps(grants, (it) => [[cursorOf(it), it] as const]),
      ),
    );
    const itemOf = (cursor: string) => grantItem(subject, byCursor.get(cursor) as Grant, now);
    return c.json(await inTurns(c.var.meter, paginateInSteps(c.req.query(), byCursor.keys(), itemOf)));
  })
  .get("/users/:user/explanation", async (c) => {
    const subject = subjectIn(c, explainQuery);
    const permission = parseNameField("permission", c.req.query("permission") ?? "");
    return c.json(await inTries(c.var.meter, () => explanationOf(subject, permission)));
  })
  .get("/users/:user/permissions", (c) => {
    const { caller, user, scope } = subjectIn(c, getClaimsQuery);
    return c.json({ permissions: caller.access.permissions(user, scope) });
  })
  .get("/users/:user/claims", (c) => {
    const { caller, user, scope } = subjectIn(c, getClaimsQuery);
    return c.json(caller.access.claims(user, scope));
  });
