// A store with a target, where anyone can sign up through the API and administer a tenant of their own.
import YAML from "yaml";
import { add, done, KINDS, outcome } from "../runtime/support.js";
import { apiOn } from "./http.js";
import { patched } from "./policies.js";
import { application, expectApplied } from "./targets.js";

/** olga runs the platform, ada administers acme, and `app` signs tenants up. */
export function openPolicy(mapping, ...patches) {
  const policy = {
    "/": {
      version: 1,
      permissions: ["docs:read", "docs:write", "users:manage", "app:act"],
      governance: { actFor: "app:act" },
      settings: { runtime: KINDS, runtimeScopes: KINDS },
      roles: {
        root: { permissions: ["*"] },
        viewer: { permissions: ["docs:read"] },
        admin: { permissions: ["docs:read", "docs:write", "users:manage"] },
      },
      users: ["olga", "app"],
      assignments: [{ role: "root", users: ["olga", "app"] }],
      ...(mapping && { targets: { app: { except: ["root"], ...mapping } } }),
    },
    acme: {
      users: ["ada", "bob"],
      assignments: [
        { role: "admin", users: ["ada"] },
        { role: "viewer", users: ["bob"] },
      ],
    },
  };
  return patches.map((patch) => YAML.parse(patch)).reduce(patched, policy);
}

export const member = (scope, user, role) => [add("user", scope, { user }), add("assignment", scope, { role, user })];

export const signUp = (scope, user) => [
  add("scope", scope),
  ...member(scope, user, "admin"),
  add("assignment", scope, { role: "root", user }),
];

export const newRole = (scope, name, holder, permissions = ["docs:read"]) => [
  add("role", scope, { role: name }, { permissions }),
  add("assignment", scope, { role: name, user: holder }),
];

export const newPermission = (scope, name, holder, role = "own") => [
  add("permission", scope, { name }),
  ...newRole(scope, role, holder, [name]),
];

/** `tables` is SQL, or an application that has its tables already. With `isMapped: false`, the target is left for later. */
export async function openApplication(tables, mapping, { isMapped = true, patches = [] } = {}) {
  const app = typeof tables === "string" ? await application(tables) : tables;
  expectApplied(await app.apply(openPolicy(isMapped ? mapping : undefined, ...patches)));
  const api = await apiOn(app, { write: true });
  const client = await api.as("app");
  return {
    ...app,
    api,
    /** "200 applied", or the refusal. */
    attempt: (changes, more) => outcome(client.change(changes, more)),
    change: (changes, more) => done(client.change(changes, more)),
    /** A change to the files, by the platform. */
    applyWith: (...more) => app.apply(openPolicy(mapping, ...patches, ...more), { by: "olga" }),
  };
}

export const pendingOf = ({ targets }) =>
  targets[0].pending
    .map(({ user, role, permission, scope, reason }) => `${user ?? role ?? permission ?? scope} ${reason}`)
    .sort();

/** Links that hold the names themselves, in columns of one type. */
export const linksOf = (type) => `
  create extension citext;
  create collation folded (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
  create table lists (role ${type}, org ${type} not null, resource ${type}, action ${type});
  create table links (who ${type}, role ${type}, org ${type} not null);`;

export const LINKS = {
  rolePermissions: { table: "lists", role: "role", tenant: "org", permission: ["resource", "action"] },
  assignments: { table: "links", user: "who", role: "role", tenant: "org" },
};

/** The usual tables, with look-ups. */
export const lookupsOf = (type = "text") => `
  create extension citext;
  create table users (id serial primary key, email ${type});
  create table orgs (id serial primary key, slug ${type});
  create table permissions (id serial primary key, name ${type});
  create table roles (id serial primary key, name ${type}, org_id integer references orgs);
  create table role_permissions (role_id integer references roles, permission_id integer references permissions);
  create table user_roles (id serial primary key, user_id integer references users, role_id integer references roles, org_id integer references orgs);
  insert into users (email) values ('ada'), ('bob'), ('dee'), ('ivy'), ('joe');
  insert into orgs (slug) values ('acme'), ('initech'), ('hooli');
  create view held as select email::text, r.name::text, slug::text
    from user_roles a join users u on u.id = user_id join roles r on r.id = role_id left join orgs o on o.id = a.org_id;`;

export const LOOKUPS = {
  users: { table: "users", key: "id", name: "email" },
  tenants: { table: "orgs", key: "id", name: "slug" },
  permissions: { table: "permissions", key: "id", name: "name", create: true },
  roles: { table: "roles", key: "id", name: "name", tenant: "org_id" },
  rolePermissions: { table: "role_permissions", role: "role_id", permission: "permission_id" },
  assignments: { table: "user_roles", user: "user_id", role: "role_id", tenant: "org_id" },
};
