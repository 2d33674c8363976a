import type { Context } from "hono";
import { Hono } from "hono";
import { getClaimsQuery, listRolesQuery, type Validator } from "#input-validators";
import { ownEntries, permissionsGiven } from "../../access/roles.ts";
import { objectionTo } from "../../authority/advice/objection.ts";
import { knownScope } from "../../client/answers.ts";
import { SHOWN_AS } from "../../plan/change.ts";
import type { Finding } from "../../policy/findings.ts";
import { homeOf, visible, visibleNames } from "../../policy/lookup.ts";
import type { Section, Terms } from "../../policy/model.ts";
import { BARE } from "../../policy/model.ts";
import { deltaAt, rowsAt } from "../../policy/rows.ts";
import { isWithin, ROOT } from "../../policy/scope.ts";
import { endOf, FOR_GOOD, instantText } from "../../policy/time.ts";
import { canonical } from "../../policy/values.ts";
import { inTurns } from "../../reconcile/planner/meter.ts";
import { authorityAt } from "../../reconcile/runtime/tenant-authority.ts";
import { maxDurationOf } from "../../rules/constraints.ts";
import type { Caller, Env } from "../caller.ts";
import { may, requireAction, requireOwnScope } from "../caller.ts";
import { paginate, paginateInSteps } from "../paging.ts";
import { notFound } from "../problems.ts";
import { ownerOf, pageOfLinks, readableScope, sectionsAround } from "./rows.ts";

/** The catalog, the roles and the groups that can be used at a scope: those defined there and above. */

type Defined = "permissions" | "roles" | "groups";

interface Asking {
  caller: Caller;
  scope: string;
  now: number;
}

/** Why the caller could not give a role by themselves, for as long as it may be given. */
function objectionToGiving({ caller, scope, now }: Asking, role: string): Finding | undefined {
  const longest = maxDurationOf(caller.state.applied, scope, role);
  const terms = longest === FOR_GOOD ? BARE : { expires: instantText(now + longest) };
  const link = deltaAt({ table: "userAssignments", scope, of: role }, "anyone", undefined, terms);
  return objectionTo(authorityAt(caller.state, scope, now), link, caller.person);
}

function roleFields(asking: Asking, name: string): object {
  const { caller, scope } = asking;
  const { live } = caller;
  const objection = objectionToGiving(asking, name);
  return {
    ...visible(live, "roles", scope, name),
    permissions: [...new Set(ownEntries(live, scope, name))].sort(),
    extension: live.get(scope)?.extensions.get(name)?.permissions,
    gives: [...permissionsGiven(live, { scope, role: name }, scope)].sort(),
    canGive: !objection,
    // The hint says who could, and the caller may not know them.
    whyNot: objection && { code: objection.code, message: objection.cause, reason: objection.reason },
  };
}

function groupFields({ caller, scope }: Asking, name: string, home: string): object {
  const { description, external, platformOnly, maintainers } = visible(caller.live, "groups", scope, name) ?? {};
  // A group from above may hold people who are no concern of this scope.
  if (!may(caller, "read", home)) return { description, external, platformOnly };
  const inner = rowsAt(caller.live, { table: "subgroups", scope: home, of: name });
  return { description, external, platformOnly, maintainers, ...canonical({ groups: [...inner.keys()].sort() }) };
}

const FIELDS: Record<Defined, (asking: Asking, name: string, home: string) => object | undefined> = {
  permissions: ({ caller, scope }, name) => visible(caller.live, "permissions", scope, name),
  roles: roleFields,
  groups: groupFields,
};

function askingIn(c: Context<Env>, parameters: Validator<object>): Asking {
  const { caller } = c.var;
  return { caller, scope: knownScope(caller.live, readableScope(c, parameters)) ?? ROOT, now: Date.now() };
}

function homeIn({ caller, scope }: Asking, table: Defined, name: string): string {
  const home = homeOf(caller.live, table, scope, name);
  if (home === undefined) throw notFound(SHOWN_AS[table].kind);
  return home;
}

function itemOf(asking: Asking, table: Defined, name: string): object {
  const scope = homeIn(asking, table, name);
  const owner = ownerOf(asking.caller, { table, scope, of: "", name });
  return { name, scope, ...FIELDS[table](asking, name, scope), owner };
}

const list = (table: Defined) => async (c: Context<Env>) => {
  // Every list takes the same parameters.
  const asking = askingIn(c, listRolesQuery);
  const names = visibleNames(asking.caller.live, table, asking.scope);
  return c.json(
    await inTurns(
      c.var.meter,
      paginateInSteps(c.req.query(), names, (name) => itemOf(asking, table, name)),
    ),
  );
};

const one = (table: Defined) => (c: Context<Env>) =>
  c.json(itemOf(askingIn(c, getClaimsQuery), table, c.req.param(SHOWN_AS[table].kind) ?? ""));

/** The sections in which a name means this role or group, as far as the caller may read them. */
function sectionsUsing(c: Context<Env>, table: Defined, name: string): [string, Section][] {
  const { caller } = c.var;
  const home = homeIn(askingIn(c, listRolesQuery), table, name);
  const scope = requireOwnScope(caller, c.req.query("scope"));
  return sectionsAround(caller.live, scope, (at) => isWithin(at, home) && may(caller, "read", at));
}

export const definitionRoutes = new Hono<Env>()
  .get("/catalog", list("permissions"))
  .get("/catalog/:permission", one("permissions"))
  .get("/roles", list("roles"))
  .get("/roles/:role", one("roles"))
  .get("/roles/:role/holders", (c) => {
    const of = c.req.param("role");
    const links = sectionsUsing(c, "roles", of).flatMap(([scope, section]) =>
      (["userAssignments", "groupAssignments"] as const).flatMap((table) =>
        Array.from(section[table].get(of)?.keys() ?? [], (name) => ({ table, scope, of, name })),
      ),
    );
    return c.json(pageOfLinks(c, links));
  })
  .get("/groups", list("groups"))
  .get("/groups/:group", one("groups"))
  .get("/groups/:group/roles", (c) => {
    const name = c.req.param("group");
    const links = sectionsUsing(c, "groups", name).flatMap(([scope, { groupAssignments }]) =>
      Array.from(groupAssignments.keys(), (of) => ({ table: "groupAssignments" as const, scope, of, name })),
    );
    return c.json(pageOfLinks(c, links));
  })
  .get("/groups/:group/members", (c) => {
    const [asking, of] = [askingIn(c, listRolesQuery), c.req.param("group")];
    const { caller, now } = asking;
    const scope = homeIn(asking, "groups", of);
    requireAction(caller, "read", scope);
    const members = caller.live.get(scope)?.members.get(of) ?? new Map<string, Terms>();
    const current = [...members.keys()].filter((user) => endOf(members.get(user) ?? BARE) > now);
    return c.json(
      paginate(c.req.query(), current, (user) => ({
        user,
        expires: members.get(user)?.expires,
        owner: ownerOf(caller, { table: "members", scope, of, name: user }),
      })),
    );
  });
