import type { Context } from "hono";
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
import type { Shape } from "../../schemas/api/routes.ts";
import type { Caller, Env } from "../caller.ts";
import { may, requireAction } from "../caller.ts";
import { type PagedQuery, paginate, paginateInSteps } from "../paging.ts";
import { notFound } from "../problems.ts";
import type { Handlers } from "../router.ts";
import { ownerOf, paginateAssignments, sectionsAround } from "./rows.ts";

/** The catalog, the roles and the groups that can be used at a scope: those defined there and above. */

type Defined = "permissions" | "roles" | "groups";

/** Who is looking, from which scope, and when. */
interface Viewpoint {
  caller: Caller;
  scope: string;
  now: number;
}

/** A scope that does not exist has the definitions of the nearest one above it. */
function viewpointOf({ caller, scope }: { caller: Caller; scope: string }): Viewpoint {
  return { caller, scope: knownScope(caller.live, scope) ?? ROOT, now: Date.now() };
}

/** The scope where a name is defined. */
function findHome({ caller, scope }: Viewpoint, table: Defined, name: string): string {
  const home = homeOf(caller.live, table, scope, name);
  if (home === undefined) throw notFound(SHOWN_AS[table].kind);
  return home;
}

function findDefinition(from: Viewpoint, table: Defined, name: string) {
  const home = findHome(from, table, name);
  return { home, owner: ownerOf(from.caller, { table, scope: home, of: "", name }) };
}

function describePermission(from: Viewpoint, name: string): Shape<"Permission"> {
  const { home, owner } = findDefinition(from, "permissions", name);
  return { name, scope: home, ...visible(from.caller.live, "permissions", from.scope, name), owner };
}

/** Why the caller could not give a role by themselves, for as long as it may be given. */
function objectionToGiving({ caller, scope, now }: Viewpoint, role: string): Finding | undefined {
  const longest = maxDurationOf(caller.state.applied, scope, role);
  const terms = longest === FOR_GOOD ? BARE : { expires: instantText(now + longest) };
  const link = deltaAt({ table: "userAssignments", scope, of: role }, "anyone", undefined, terms);
  return objectionTo(authorityAt(caller.state, scope, now), link, caller.person);
}

function describeRole(from: Viewpoint, name: string): Shape<"Role"> {
  const [{ live }, { scope }] = [from.caller, from];
  const { home, owner } = findDefinition(from, "roles", name);
  const objection = objectionToGiving(from, name);
  return {
    name,
    scope: home,
    ...visible(live, "roles", scope, name),
    permissions: [...new Set(ownEntries(live, scope, name))].sort(),
    extension: live.get(scope)?.extensions.get(name)?.permissions,
    gives: [...permissionsGiven(live, { scope, role: name }, scope)].sort(),
    canGive: !objection,
    // The hint says who could, and the caller may not know them.
    whyNot: objection && { code: objection.code, message: objection.cause, reason: objection.reason },
    owner,
  };
}

function describeGroup(from: Viewpoint, name: string): Shape<"Group"> {
  const { caller, scope } = from;
  const { home, owner } = findDefinition(from, "groups", name);
  const { description, external, platformOnly, maintainers } = visible(caller.live, "groups", scope, name) ?? {};
  const group = { name, scope: home, description, external, platformOnly };
  // A group that is defined above may hold people whom the caller may not know of.
  if (!may(caller, "read", home)) return { ...group, owner };
  const inner = rowsAt(caller.live, { table: "subgroups", scope: home, of: name });
  return { ...group, maintainers, ...canonical({ groups: [...inner.keys()].sort() }), owner };
}

function listDefinitions<Item>(
  call: { c: Context<Env>; caller: Caller; scope: string; query(): PagedQuery },
  table: Defined,
  describe: (from: Viewpoint, name: string) => Item,
) {
  const from = viewpointOf(call);
  const names = visibleNames(call.caller.live, table, from.scope);
  const page = paginateInSteps(call.query(), names, (name) => describe(from, name));
  return inTurns(call.c.var.meter, page);
}

/** The sections in which a name means this role or group, as far as the caller may read them. */
function sectionsUsing(caller: Caller, scope: string, table: Defined, name: string): [string, Section][] {
  const home = findHome(viewpointOf({ caller, scope }), table, name);
  return sectionsAround(caller.live, scope, (at) => isWithin(at, home) && may(caller, "read", at));
}

export const definitionHandlers = {
  listCatalog: (call) => listDefinitions(call, "permissions", describePermission),
  getPermission: (call) => describePermission(viewpointOf(call), call.params.permission),
  listRoles: (call) => listDefinitions(call, "roles", describeRole),
  getRole: (call) => describeRole(viewpointOf(call), call.params.role),
  listHolders({ caller, scope: asked, params: { role }, query }) {
    const links = sectionsUsing(caller, asked, "roles", role).flatMap(([scope, section]) =>
      (["userAssignments", "groupAssignments"] as const).flatMap((table) =>
        Array.from(section[table].get(role)?.keys() ?? [], (name) => ({ table, scope, of: role, name })),
      ),
    );
    return paginateAssignments(caller, query(), links);
  },
  listGroups: (call) => listDefinitions(call, "groups", describeGroup),
  getGroup: (call) => describeGroup(viewpointOf(call), call.params.group),
  listRolesOfGroup({ caller, scope: asked, params: { group }, query }) {
    const links = sectionsUsing(caller, asked, "groups", group).flatMap(([scope, { groupAssignments }]) =>
      Array.from(groupAssignments.keys(), (of) => ({ table: "groupAssignments" as const, scope, of, name: group })),
    );
    return paginateAssignments(caller, query(), links);
  },
  listMembers(call) {
    const [from, { caller }, { group }] = [viewpointOf(call), call, call.params];
    const scope = findHome(from, "groups", group);
    requireAction(caller, "read", scope);
    const members = caller.live.get(scope)?.members.get(group) ?? new Map<string, Terms>();
    const current = [...members.keys()].filter((user) => endOf(members.get(user) ?? BARE) > from.now);
    return paginate(call.query(), current, (user) => ({
      user,
      expires: members.get(user)?.expires,
      owner: ownerOf(caller, { table: "members", scope, of: group, name: user }),
    }));
  },
} satisfies Partial<Handlers>;
