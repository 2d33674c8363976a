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
import type { Address } from "../../policy/rows.ts";
import { compareScopes, isWithin, lowerOf, ROOT } from "../../policy/scope.ts";
import { durationText, endOf, FOR_GOOD, instantText } from "../../policy/time.ts";
import { canonical } from "../../policy/values.ts";
import { inTries, inTurns } from "../../reconcile/planner/meter.ts";
import { maxDurationOf } from "../../rules/constraints.ts";
import type { Shape } from "../../schemas/api/routes.ts";
import { memoized } from "../../util/maps.ts";
import { flatMapInSteps } from "../../util/steps.ts";
import { searchFor } from "../../util/words.ts";
import type { Caller } from "../caller.ts";
import { isOwn, may } from "../caller.ts";
import { parseNameField } from "../input.ts";
import { paginate, paginateInSteps } from "../paging.ts";
import { notFound } from "../problems.ts";
import type { Handlers } from "../router.ts";
import { ownerOf, paginateAssignments, paginateMemberships, sectionsAround } from "./rows.ts";

interface Subject {
  caller: Caller;
  user: string;
  scope: string;
  /** Whether the user's rows at a scope are the caller's to see. */
  isShown(at: string): boolean;
}

/** The user that a call is about. If they are unknown, or are another tenant's, they simply hold nothing. */
function findSubject({ caller, scope, params }: { caller: Caller; scope: string; params: { user: string } }): Subject {
  const { user } = params;
  const isShown = (at: string) => lowerOf(at, scope) !== undefined && isOwn(caller, at) && caller.sees(user, at);
  return { caller, user, scope, isShown };
}

/** Uses the user's entry at the scope, or else the highest one that the caller may see. With none, only the id is shown. */
function describeUser({ caller, user, scope, isShown }: Subject): Shape<"User"> {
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

/** The users that a section's memberships and assignments name, but whose entry is in a scope above. */
const usersListedAbove = memoized((section: Section) => {
  const guests = new Set<string>();
  for (const roster of [...section.members.values(), ...section.userAssignments.values()])
    for (const user of roster.keys()) if (!section.users.has(user)) guests.add(user);
  return guests;
});

/** The users that a row at or below the scope names, and that match the search. A user may be yielded more than once. */
function* usersWithin(live: Policy, scope: string, text: string | undefined): Generator<string> {
  const isWanted = searchFor(text);
  for (const [, section] of sectionsAround(live, scope, (at) => isWithin(at, scope))) {
    for (const [user, { name, email }] of section.users) if (isWanted(user, name, email)) yield user;
    // At the platform, everyone has an entry.
    if (scope === ROOT) continue;
    for (const user of usersListedAbove(section)) if (isWanted(user)) yield user;
  }
}

function findLinks({ caller, user, isShown }: Subject, table: "userAssignments" | "members"): Address[] {
  const rosters = rostersWith(caller.live, user).filter((roster) => roster.table === table && isShown(roster.scope));
  return rosters.map(({ scope, of }) => ({ table, scope, of, name: user }));
}

function describeGrant({ caller: { live }, user, scope }: Subject, grant: Grant, now: number): Shape<"Grant"> {
  const elevation = grant.onDemand ? live.get(grant.source.scope)?.elevations.get(grant.role)?.get(user) : undefined;
  const longest = maxDurationOf(live, grant.scope, grant.role);
  const lowest = knownScope(live, lowerOf(grant.scope, scope)) ?? ROOT;
  return {
    role: grant.role,
    scope: grant.scope,
    groups: [...grant.groups],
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

function explain({ caller, user, scope, isShown }: Subject, permission: string): Shape<"Explanation"> {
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

export const userHandlers = {
  listUsers({ caller, scope, query }) {
    const { q, ...page } = query();
    const isShown = (at: string) => lowerOf(at, scope) !== undefined && may(caller, "read", at);
    return paginate(page, usersWithin(caller.live, scope, q), (user) => describeUser({ caller, user, scope, isShown }));
  },
  getUser(call) {
    const subject = findSubject(call);
    if (!rostersWith(call.caller.live, subject.user).some(({ scope }) => subject.isShown(scope)))
      throw notFound("user");
    return describeUser(subject);
  },
  listRolesOfUser: (call) =>
    paginateAssignments(call.caller, call.query(), findLinks(findSubject(call), "userAssignments")),
  listGroupsOfUser: (call) => paginateMemberships(call.caller, call.query(), findLinks(findSubject(call), "members")),
  async listGrants(call) {
    const [subject, now, { meter }] = [findSubject(call), Date.now(), call.c.var];
    const grants = grantsOf(call.caller.live, subject.user).filter((it) => it.ends > now && subject.isShown(it.scope));
    const cursorOf = ({ role, scope, groups, source }: Grant) => JSON.stringify([role, scope, groups, source.table]);
    const withCursors = flatMapInSteps(grants, (it) => [[cursorOf(it), it] as const]);
    const byCursor = new Map(await inTurns(meter, withCursors));
    const describe = (cursor: string) => describeGrant(subject, byCursor.get(cursor) as Grant, now);
    return inTurns(meter, paginateInSteps(call.query(), byCursor.keys(), describe));
  },
  explain(call) {
    const permission = parseNameField("permission", call.query().permission ?? "");
    return inTries(call.c.var.meter, () => explain(findSubject(call), permission));
  },
  getPermissions: ({ caller, params, scope }) => ({ permissions: caller.access.permissions(params.user, scope) }),
  getClaims: ({ caller, params, scope }) => caller.access.claims(params.user, scope),
} satisfies Partial<Handlers>;
