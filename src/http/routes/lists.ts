import { type Context, Hono } from "hono";
import { listRolesQuery } from "#input-validators";
import { ownEntries } from "../../access/roles.ts";
import { knownScope } from "../../client/answers.ts";
import { homeOf, visible, visibleNames } from "../../policy/lookup.ts";
import type { NamedRows, Policy } from "../../policy/model.ts";
import { ROOT } from "../../policy/scope.ts";
import { endOf } from "../../policy/time.ts";
import type { Env } from "../caller.ts";
import { checked } from "../input.ts";
import { pageOf } from "../paging.ts";
import { Problem } from "../problems.ts";

function readableScope(c: Context<Env>): string {
  const { caller } = c.var;
  const scope = caller.enter(c.req.query("scope"));
  caller.require("read", scope);
  // Every list takes the same parameters.
  checked(listRolesQuery, c.req.query());
  return knownScope(caller.live, scope) ?? ROOT;
}

/** Lists what is defined at a scope and above it. */
function listOf<T extends "permissions" | "roles" | "groups">(
  table: T,
  fieldsOf: (thing: NamedRows[T], name: string, scope: string, live: Policy) => object,
) {
  return (c: Context<Env>) => {
    const scope = readableScope(c);
    const { live } = c.var.caller;
    return c.json(
      pageOf(c.req.query(), visibleNames(live, table, scope), (name) => ({
        name,
        scope: homeOf(live, table, scope, name),
        ...fieldsOf(visible(live, table, scope, name) as NamedRows[T], name, scope, live),
      })),
    );
  };
}

export const listRoutes = new Hono<Env>()
  .get(
    "/catalog",
    listOf("permissions", (permission) => permission),
  )
  .get(
    "/roles",
    listOf("roles", (role, name, scope, live) => ({
      ...role,
      permissions: [...new Set(ownEntries(live, scope, name))].sort(),
    })),
  )
  .get(
    "/groups",
    listOf("groups", ({ description, external }) => ({ description, external })),
  )
  .get("/groups/:group/members", (c) => {
    const scope = readableScope(c);
    const { caller } = c.var;
    const group = c.req.param("group");
    const home = homeOf(caller.live, "groups", scope, group);
    if (home === undefined) throw new Problem("not-found", "There is no such group at this scope.");
    // A group from above may hold people who are no concern of this scope.
    caller.require("read", home);
    const rows = [...(caller.live.get(home)?.members.get(group) ?? [])];
    const members = new Map(rows.filter(([, terms]) => endOf(terms) > Date.now()));
    return c.json(pageOf(c.req.query(), members.keys(), (user) => ({ user, expires: members.get(user)?.expires })));
  });
