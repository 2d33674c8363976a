// The applications that a hostile tenant signs up to. Each has an organisation of its own, umbrella, and code that gives
// power to the permission support:impersonate and to the role Super Admin.
//
// `read(users, tenants, permissions)` gives what the application itself finds, as [user, tenant, permission].
import { newEnforcer, newModelFromString } from "casbin";
import { SequelizeAdapter } from "casbin-sequelize-adapter";
import { onTestFinished } from "vitest";
import { query } from "../postgres.js";

/** What the application's code gives to whoever has a role with that slug. */
export const SUPERPOWER = "everything";
const isSuperAdmin = (role) => role.toLowerCase().replace(/[^a-z]/g, "") === "superadmin";

const MODEL = `[request_definition]\nr = sub, dom, obj, act\n[policy_definition]\np = sub, dom, obj, act\n[role_definition]\ng = _, _, _
[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = g(r.sub, p.sub, r.dom) && r.dom == p.dom && r.obj == p.obj && r.act == p.act`;

async function casbin(url) {
  const { hostname: host, port, username, password, pathname } = new URL(url);
  const connection = { dialect: "postgres", host, port, username, password, database: pathname.slice(1) };
  const adapter = await SequelizeAdapter.newAdapter({ ...connection, logging: false }, true);
  onTestFinished(() => adapter.close());
  const enforcer = await newEnforcer(newModelFromString(MODEL), adapter);
  await enforcer.addPolicy("boss", "umbrella", "support", "impersonate");
  await enforcer.addGroupingPolicy("uma", "boss", "umbrella");

  async function heldBy(user, tenant, permissions) {
    const rules = await enforcer.getImplicitPermissionsForUser(user, tenant);
    const roles = await enforcer.getImplicitRolesForUser(user, tenant);
    const held = rules.map(([, , object, action]) => `${object}:${action}`).filter((it) => permissions.includes(it));
    return roles.some(isSuperAdmin) ? [...held, SUPERPOWER] : held;
  }
  return {
    mapping: { preset: "casbin", domains: true },
    async read(users, tenants, permissions) {
      await enforcer.loadPolicy();
      const found = [];
      for (const user of users)
        for (const tenant of tenants)
          for (const permission of await heldBy(user, tenant, permissions)) found.push([user, tenant, permission]);
      return found;
    },
  };
}

/** `held` selects who, org, role and permission, each as `citext`. */
function readingBy(store, held) {
  return async (users, tenants, permissions) => {
    const rows = await store.sql(
      `select u, t, role::text, p from (${held}) held
        join unnest($1::text[]) u on who = u::citext join unnest($2::text[]) t on org = t::citext
        left join unnest($3::text[]) p on permission = p::citext`,
      [users, tenants, permissions],
    );
    return rows.flatMap(({ u, t, role, p }) => [
      ...(p ? [[u, t, p]] : []),
      ...(isSuperAdmin(role) ? [[u, t, SUPERPOWER]] : []),
    ]);
  };
}

/** Links hold the names themselves. */
async function citextNames(url, store) {
  await query(
    url,
    `create extension citext;
    create table lists (role citext not null, org citext not null, permission citext not null, unique (role, org, permission));
    create table links (who citext not null, role citext not null, org citext not null, unique (who, role, org));
    insert into lists values ('boss', 'umbrella', 'support:impersonate');
    insert into links values ('uma', 'boss', 'umbrella');`,
  );
  return {
    mapping: {
      rolePermissions: { table: "lists", role: "role", tenant: "org", permission: "permission" },
      assignments: { table: "links", user: "who", role: "role", tenant: "org" },
      reserved: ["Super Admin"],
    },
    read: readingBy(store, "select * from links left join lists using (role, org)"),
  };
}

/** Links hold keys, and a tenant is pending until the application registers it. */
async function citextKeys(url, store, users) {
  await query(
    url,
    `create extension citext;
    create table users (id serial primary key, name citext not null unique);
    create table orgs (id serial primary key, slug citext not null unique);
    create table permissions (id serial primary key, name citext not null unique);
    create table roles (id serial primary key, name citext not null, org_id integer references orgs);
    create unique index on roles (coalesce(org_id, 0), name);
    create table lists (role_id integer not null references roles, permission_id integer not null references permissions);
    create table links (user_id integer not null references users, role_id integer not null references roles, org_id integer references orgs);
    insert into users (name) select unnest('{uma,${users}}'::text[]) on conflict do nothing;
    insert into orgs (slug) values ('umbrella'), ('acme'), ('globex');
    insert into permissions (name) values ('support:impersonate');
    insert into roles (name, org_id) values ('boss', 1);
    insert into lists values (1, 1);
    insert into links values (1, 1, 1);`,
  );
  return {
    mapping: {
      users: { table: "users", key: "id", name: "name" },
      tenants: { table: "orgs", key: "id", name: "slug" },
      permissions: { table: "permissions", key: "id", name: "name", create: true },
      roles: { table: "roles", key: "id", name: "name", tenant: "org_id" },
      rolePermissions: { table: "lists", role: "role_id", permission: "permission_id" },
      assignments: { table: "links", user: "user_id", role: "role_id", tenant: "org_id" },
      reserved: ["Super Admin"],
    },
    register: (slug) => store.sql("insert into orgs (slug) values ($1) on conflict do nothing", [slug]),
    read: readingBy(
      store,
      `select u.name as who, o.slug as org, r.name as role, p.name as permission from links
        join users u on u.id = user_id join orgs o on o.id = coalesce(links.org_id, o.id) join roles r on r.id = role_id
        left join lists using (role_id) left join permissions p on p.id = permission_id`,
    ),
  };
}

export const APPLICATIONS = {
  "no target": () => ({ read: () => [] }),
  Casbin: casbin,
  "names in citext": citextNames,
  "keys to citext": citextKeys,
};
