// What a target adds to a command, against the bare cost of writing and of reading as many rows.
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { query } from "../test/support/postgres.js";
import { grantline, median } from "./measure.js";

const [TENANTS, USERS, ROLES, ROLES_EACH] = [100, 100, 20, 10];
const range = (length, make) => Array.from({ length }, (_, index) => make(index));

export const TARGET = `targets:
  app:
    users: { table: users, key: id, name: email }
    tenants: { table: organizations, key: id, name: slug }
    permissions: { table: permissions, key: id, name: name, create: true }
    roles: { table: roles, key: id, name: name, tenant: org_id }
    rolePermissions: { table: role_permissions, role: role_id, permission: permission_id }
    assignments: { table: user_roles, user: user_id, role: role_id, tenant: org_id }
`;

/** The usual keys and indexes, and the users and tenants of a generated policy. */
export const tablesFor = (tenants, usersEach) => `
  create table users (id serial primary key, email text unique);
  create table organizations (id serial primary key, slug text unique);
  create table permissions (id serial primary key, name text unique);
  create table roles (id serial primary key, name text not null, org_id integer references organizations);
  create table role_permissions (role_id integer references roles, permission_id integer references permissions, primary key (role_id, permission_id));
  create table user_roles (user_id integer not null references users, role_id integer not null references roles,
    org_id integer references organizations, unique (user_id, role_id, org_id));
  insert into organizations (slug) select 't' || t from generate_series(0, ${tenants - 1}) t;
  insert into users (email) select 't' || t || '-user' || u from generate_series(0, ${tenants - 1}) t, generate_series(0, ${usersEach - 1}) u;
  insert into users (email) values ('root');
  analyze`;

const holds = (user, role) => (user + role) % ROLES < ROLES_EACH;

function writePolicies(scratch) {
  const [plain, mapped] = ["plain", "mapped"].map((name) => join(scratch, name));
  mkdirSync(plain, { recursive: true });
  const platform = {
    version: 1,
    permissions: range(ROLES, (role) => `permission${role}`),
    roles: Object.fromEntries([
      ["root", { permissions: ["*"] }],
      ...range(ROLES, (role) => [`role${role}`, { permissions: [`permission${role}`] }]),
    ]),
    users: ["root"],
    assignments: [{ role: "root", users: ["root"] }],
  };
  writeFileSync(join(plain, "platform.json"), JSON.stringify(platform));
  for (const scope of range(TENANTS, (tenant) => `t${tenant}`)) {
    const users = range(USERS, (user) => `${scope}-user${user}`);
    const assignments = range(ROLES, (role) => ({
      role: `role${role}`,
      users: users.filter((_, user) => holds(user, role)),
    }));
    writeFileSync(join(plain, `${scope}.json`), JSON.stringify({ scope, users, assignments }));
  }
  cpSync(plain, mapped, { recursive: true });
  writeFileSync(join(mapped, "target.yaml"), TARGET);
  return { plain, mapped };
}

async function timed(url, text, values) {
  const client = new pg.Client(url);
  await client.connect();
  const startedAt = performance.now();
  await client.query(text, values);
  const seconds = (performance.now() - startedAt) / 1000;
  await client.end();
  return seconds;
}

async function bareWrite(url) {
  await query(url, `insert into roles (name) select 'role' || n from generate_series(1, ${ROLES}) n`);
  const rows = range(TENANTS * USERS, (user) => range(ROLES, (role) => [user, role]))
    .flat()
    .filter(([user, role]) => holds(user, role))
    .map(([user, role]) => [user + 1, role + 1, Math.floor(user / USERS) + 1]);
  const columns = [0, 1, 2].map((column) => rows.map((row) => row[column]));
  return timed(
    url,
    "insert into user_roles select * from unnest($1::integer[], $2::integer[], $3::integer[])",
    columns,
  );
}

/** For writing and for reading: the seconds that a target adds at 100,000 assignments, and those of the bare statement. */
export async function targetCosts(emptyDatabase, scratch, runs) {
  const folders = writePolicies(scratch);
  const prepared = async (name) => {
    const url = await emptyDatabase(name);
    await query(url, tablesFor(TENANTS, USERS));
    return url;
  };
  const [writes, reads] = [[], []];
  for (let run = 0; run < runs; run++) {
    const urls = { plain: await prepared("plain"), mapped: await prepared("mapped"), bare: await prepared("bare") };
    const added = (...command) => {
      const seconds = (kind) => grantline([...command, folders[kind], "--database", urls[kind]]).seconds;
      return seconds("mapped") - seconds("plain");
    };
    writes.push([added("apply", "--yes"), await bareWrite(urls.bare)]);
    for (const url of Object.values(urls)) await query(url, "vacuum analyze");
    for (let again = 0; again < 3; again++)
      reads.push([added("plan"), await timed(urls.bare, "select * from user_roles")]);
  }
  const medians = (pairs) => ({
    added: median(pairs.map(([own]) => own)),
    bare: median(pairs.map(([, bare]) => bare)),
  });
  return { writing: medians(writes), reading: medians(reads) };
}
