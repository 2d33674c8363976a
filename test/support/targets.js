// An application with tables of its own, and ways to look at them that share no code with the product.
import { join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import YAML from "yaml";
import { findDrift } from "../../src/reconcile/drift.ts";
import { grantline } from "./cli.js";
import { errorsOf, patched, scratchFolder } from "./policies.js";
import { query } from "./postgres.js";
import { serverStore } from "./stores.js";

export const SHOP_TABLES = `
  create table users (id serial primary key, email text, password text, deleted_at timestamptz, is_admin boolean not null default false);
  create table organizations (id serial primary key, slug text not null);
  create table permissions (id serial primary key, name varchar(30) not null);
  create table roles (id uuid primary key, name varchar(20) not null, org_id integer references organizations, updated_at timestamptz not null);
  create table role_permissions (role_id uuid not null references roles on delete cascade, permission_id integer not null references permissions);
  create table user_roles (id serial primary key, user_id integer not null references users on delete cascade,
    role_id uuid not null references roles on delete cascade, org_id integer references organizations, note text default 'none');
  create table user_permissions (user_id integer not null, permission_id integer not null);
  insert into users (email, password) select name, 'hash-of-' || name from unnest(array['ada', 'bob', 'cyd', 'dee', 'eve']) name;
  insert into organizations (slug) values ('acme'), ('globex');`;

export const SHOP_MAPPING = {
  users: { table: "users", key: "id", name: "email", where: { deleted_at: null } },
  tenants: { table: "organizations", key: "id", name: "slug" },
  permissions: { table: "permissions", key: "id", name: "name", create: true },
  roles: { table: "roles", key: "id", name: "name", tenant: "org_id", insert: { id: "uuid", updated_at: "now" } },
  rolePermissions: { table: "role_permissions", role: "role_id", permission: "permission_id" },
  assignments: { table: "user_roles", user: "user_id", role: "role_id", tenant: "org_id" },
  userPermissions: { table: "user_permissions", user: "user_id", permission: "permission_id" },
  flags: { is_admin: "superuser" },
  except: ["root", "boss"],
};

/** olga holds everything, tom everything in acme, and ada administers it. */
const SHOP = YAML.parse(`
/:
  version: 1
  permissions: [read, write, manage]
  governance: { roles: manage, assignments: manage, groups: manage, users: manage, scopes: manage }
  roles:
    root: { permissions: ["*"] }
    boss: { permissions: ["*"] }
    viewer: { permissions: [read] }
    editor: { includes: [viewer], permissions: [write] }
    admin: { includes: [editor], permissions: [manage] }
  users: [olga]
  assignments: [{ role: root, users: [olga] }]
acme:
  users: [ada, bob, cyd, tom]
  groups: { staff: { members: [bob] } }
  assignments: [{ role: admin, users: [ada] }, { role: viewer, groups: [staff] }, { role: boss, users: [tom] }]
`);

export const KEEP = "/: { settings: { unmanaged: keep, unmanagedScopes: keep } }";

export function shop(...patches) {
  const parsed = patches.map((patch) => (typeof patch === "string" ? YAML.parse(patch) : patch));
  return parsed.reduce(patched, { ...SHOP, "/": { ...SHOP["/"], targets: { app: SHOP_MAPPING } } });
}

/** A store in a database that has these tables. */
export async function application(tables) {
  const store = await serverStore();
  await query(store.url, tables);
  const run = (text, values) => query(store.url, text, values);
  const lines = async (text) => (await run(text)).map((row) => Object.values(row).join(" ")).sort();
  const folder = join(scratchFolder(), "policies");
  const cli = (command, ...args) => {
    const place = ["plan", "apply", "adopt", "drift"].includes(command) ? [folder] : [];
    return grantline([command, ...place, ...args, "--format", "json"], { env: { GRANTLINE_DATABASE_URL: store.url } });
  };
  return {
    ...store,
    run,
    lines,
    folder,
    cli,
    drift: () => findDrift(store.database),
    import: (...args) => cli("import", "database", store.url, "--owner", "olga", "--out", folder, ...args),
  };
}

export async function shopApplication(...patches) {
  const app = await application(SHOP_TABLES);
  const id = (table, column, name) => `(select min(id) from ${table} where ${column} = '${name}')`;
  if (patches[0] !== null) expectApplied(await app.apply(shop(...patches)));
  return {
    ...app,
    /** "bob viewer acme" */
    held: () =>
      app.lines(`select u.email, r.name, coalesce(o.slug, '/') from user_roles a join users u on u.id = user_id
        join roles r on r.id = role_id left join organizations o on o.id = a.org_id`),
    /** "editor / read,write" */
    roles: () =>
      app.lines(`select r.name, coalesce(o.slug, '/') as at, coalesce(string_agg(p.name, ',' order by p.name), '-') from roles r
        left join organizations o on o.id = org_id left join role_permissions on role_id = r.id
        left join permissions p on p.id = permission_id group by r.id, o.slug`),
    /** As the application would. */
    give: (user, role, tenant) =>
      app.run(`insert into user_roles (user_id, role_id, org_id) select ${id("users", "email", user)}, id,
        ${id("organizations", "slug", tenant)} from roles where name = '${role}' limit 1`),
    addRole: (role, tenant) =>
      app.run(`insert into roles values (gen_random_uuid(), '${role}', ${id("organizations", "slug", tenant)}, now())`),
  };
}

export function expectApplied(plan) {
  expect([plan.verdict, errorsOf(plan).map(({ message }) => message)]).toEqual(["applied", []]);
  return plan;
}

/** A plan's changes to its targets, as lines such as "remove assignment acme bob viewer drift expired". */
export function targetLines({ targets = [] }) {
  const words = ({ op, kind, scope, user, role, permission, cause, due }) => [
    op,
    kind,
    scope,
    user,
    role,
    permission,
    cause,
    due,
  ];
  return targets.flatMap(({ changes }) => changes.map((change) => words(change).filter(Boolean).join(" "))).sort();
}

export const warningsOf = ({ diagnostics }) => [
  ...new Set(diagnostics.filter(({ severity }) => severity === "warning").map(({ code }) => code)),
];

export const inSeconds = (seconds) => new Date(Date.now() + seconds * 1000).toISOString();

/** Moves this process's clock on, until the test ends. */
export function travel(seconds) {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + seconds * 1000 });
  onTestFinished(() => vi.useRealTimers());
}
