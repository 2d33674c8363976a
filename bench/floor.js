// The least that a reconciler could do: parse the files, then write each row and an audit row, or read each row back.
// Usage: floor.js write|read FOLDER URL. It checks nothing.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { loadAll } from "js-yaml";
import pg from "pg";

const [mode, folder, url] = process.argv.slice(2);
const BATCH = 20_000;

const namesOf = (section) => (Array.isArray(section) ? section : Object.keys(section ?? {}));

function* rowsOf({ scope = "/", permissions, users, roles, groups, assignments }) {
  for (const name of namesOf(permissions)) yield ["permission", scope, "", name];
  for (const name of namesOf(users)) yield ["user", scope, "", name];
  for (const [role, fields] of Object.entries(roles ?? {})) {
    yield ["role", scope, "", role];
    for (const name of fields.permissions ?? []) yield ["grant", scope, role, name];
  }
  for (const [group, fields] of Object.entries(groups ?? {})) {
    yield ["group", scope, "", group];
    for (const name of fields.members ?? []) yield ["member", scope, group, name];
  }
  for (const { role, users = [], groups = [] } of assignments ?? []) {
    for (const name of [...users, ...groups]) yield ["assignment", scope, role, name];
  }
}

const documents = readdirSync(folder, { recursive: true })
  .filter((path) => path.endsWith(".yaml"))
  .flatMap((path) => loadAll(readFileSync(join(folder, path), "utf8")));
const client = new pg.Client(url);
await client.connect();

if (mode === "read") {
  await client.query("select kind, scope, owner, name from rows");
} else {
  await client.query(`begin;
    create table rows (kind text, scope text, owner text, name text, primary key (kind, scope, owner, name));
    create table audit (seq bigserial primary key, at timestamptz default now(), entry text)`);
  const rows = documents.flatMap((document) => [...rowsOf(document)]);
  for (let start = 0; start < rows.length; start += BATCH) {
    const batch = rows.slice(start, start + BATCH);
    const columns = [0, 1, 2, 3].map((column) => batch.map((row) => String(row[column])));
    await client.query(
      "insert into rows select * from unnest($1::text[], $2::text[], $3::text[], $4::text[])",
      columns,
    );
    const entries = batch.map(([kind, scope, owner, name]) => JSON.stringify({ op: "add", kind, scope, owner, name }));
    await client.query("insert into audit (entry) select unnest($1::text[])", [entries]);
  }
  await client.query("commit");
}
await client.end();
