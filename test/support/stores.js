import { randomUUID } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Kysely, PostgresDialect, sql } from "kysely";
import { expect, inject, onTestFinished } from "vitest";
import { apply } from "../../src/reconcile/apply.ts";
import { elevate, resume, suspend } from "../../src/reconcile/direct-commands.ts";
import { healDrift } from "../../src/reconcile/drift.ts";
import { listAudit } from "../../src/reconcile/history/audit.ts";
import { planAgainstStore } from "../../src/reconcile/state.ts";
import { serverDriver } from "../../src/store/connection/server.ts";
import { openDatabase } from "../../src/store/database.ts";
import { verifyAudit } from "../../src/store/log/verify.ts";
import { readStore } from "../../src/store/transactions/transaction.ts";
import { readYaml, requestOf, scratchFolder, validated } from "./policies.js";
import { query } from "./postgres.js";

let shared;

/** The `url` of the server that the tests share, and that of its migrated `template`. The first call starts it. */
export function sharedServer() {
  shared ??= fetch(inject("starterUrl")).then(async (response) => {
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  });
  return shared;
}

/** The URL of a database on the tests' server, empty or a copy of `original`, which is dropped when the test ends. */
export async function newDatabase(server = undefined, original = undefined) {
  server ??= (await sharedServer()).url;
  const name = `test_${randomUUID().replaceAll("-", "")}`;
  const template = original ? new URL(original).pathname.slice(1) : "default";
  // With fsync off, copying the files is quicker than writing each page to the log.
  await query(server, `create database ${name} template ${template} strategy file_copy`);
  onTestFinished(() => query(server, `drop database ${name} with (force)`).catch(() => {}));
  return Object.assign(new URL(server), { pathname: `/${name}` }).href;
}

/** The URL of the same database for a new role, after `grants(role)` has been run. */
export async function asNewRole(url, grants = () => "select 1") {
  const role = `role_${randomUUID().replaceAll("-", "")}`;
  await query(url, `create role ${role} login password 'the-roles-password'; ${grants(role)}`);
  return Object.assign(new URL(url), { username: role, password: "the-roles-password" }).href;
}

/** The use cases on one database, in this process. */
export function storeOn(database, url) {
  const run = async (text, parameters = []) =>
    (await database.connections.executeQuery({ ...sql.raw(text).compile(database.connections), parameters })).rows;
  return {
    database,
    url,
    sql: run,
    apply: (policy, options) => apply(database, validated(policy), requestOf(options)),
    plan: (policy, options) => planAgainstStore(database, validated(policy), requestOf(options)),
    suspend: (user, options) => suspend(database, { user, reason: "Test", ...requestOf(options) }),
    resume: (user, options) => resume(database, { user, reason: "Test", ...requestOf(options) }),
    elevate: (user, role, duration, scope) =>
      elevate(database, { person: { user }, role, duration, scope, reason: "Test" }),
    heal: (mode) => healDrift(database, { mode }),
    can: async (user, permission, scope = "/") =>
      (await run("select grantline.can($1, $2, $3)", [user, permission, scope]))[0].can,
    verify: (expected) => readStore(database, (db) => verifyAudit(db, expected)),
    audit: (filter = {}) =>
      readStore(database, async (db) => {
        const entries = [];
        for await (const page of listAudit(db, filter)) entries.push(...page);
        return entries;
      }),
    /** Every row of every table, but those named, and those that only writers and caches keep their books in. */
    async dump(...except) {
      const tables = await run(
        "select tablename from pg_tables where schemaname = 'grantline' and tablename not in ('locks', 'feed', 'receipts', 'tenant_versions') order by 1",
      );
      const names = tables.map(({ tablename }) => tablename).filter((name) => !except.includes(name));
      const selects = names.map((name) => `select '${name} ' || t::text as line from grantline.${name} t`);
      return names.length === 0 ? [] : (await run(selects.join(" union all "))).map(({ line }) => line).sort();
    },
    /** As good as `reset` for an apply, and quicker, as the migrations stay. */
    clear: () =>
      run(`do $$ declare name text; begin
        if to_regclass('grantline.audit') is null then return; end if;
        perform set_config('grantline.reconciling', 'on', true);
        alter table grantline.audit disable trigger append_only;
        for name in select tablename from pg_tables where schemaname = 'grantline' and tablename not in ('migrations', 'locks') loop
          execute format('delete from grantline.%I', name);
        end loop;
        alter table grantline.audit enable always trigger append_only;
      end $$`),
    reset: () => run("drop schema if exists grantline cascade"),
  };
}

/** The store at `url`, or else a new one that has had its migrations and holds nothing. */
export async function serverStore(url) {
  url ??= await newDatabase(undefined, (await sharedServer()).template);
  const database = await openDatabase({ url });
  onTestFinished(() => database.close());
  return storeOn(database, url);
}

/** A database with no store yet, for tests of how one is created. */
export const uncreatedStore = async () => serverStore(await newDatabase());

/** The store that a release made, as its dump in test/stores/ has it. */
export async function releasedStore(name, server = undefined) {
  const store = await serverStore(await newDatabase(server));
  const [dump, facts] = ["sql", "yaml"].map((ending) => new URL(`../stores/${name}.${ending}`, import.meta.url));
  await query(store.url, readFileSync(dump, "utf8"));
  return { ...store, facts: existsSync(facts) ? readYaml(facts) : undefined };
}

/** The URL of the same store for a role that may only read it. */
export const asReader = (url) =>
  asNewRole(
    url,
    (role) => `grant usage on schema grantline to ${role}; grant select on all tables in schema grantline to ${role}`,
  );

let embedded;

/** Making an embedded database takes seconds, so the tests of one worker take turns with one. */
export async function embeddedStore() {
  embedded ??= storeOn(await openDatabase({ folder: join(scratchFolder(), "db") }));
  await embedded.reset();
  return embedded;
}

/** The same store, with `after(statement)` called when each statement has run. It may throw. */
export function observed(store, after) {
  const statements = new WeakMap();
  const plugin = {
    transformQuery({ node, queryId }) {
      statements.set(queryId, node.sqlFragments?.join("?") ?? "");
      return node;
    },
    async transformResult({ result, queryId }) {
      await after(statements.get(queryId));
      return result;
    },
  };
  return storeOn({ ...store.database, connections: store.database.connections.withPlugin(plugin) }, store.url);
}

/** An outage for the role of `url` alone: its connections end, and it cannot make new ones. */
export async function shutOut(store, url) {
  const { username } = new URL(url);
  await store.sql(`alter role ${username} nologin`);
  await store.sql("select pg_terminate_backend(pid, 10000) from pg_stat_activity where usename = $1", [username]);
}

/** Whether some SQL ends a write. The last statements of a write travel with its COMMIT. */
export const isCommit = (statement) => statement.endsWith("\ncommit");

/** The store at `url` on connections of its own, with `before(statement)` awaited before each round trip. */
export function intercepted(url, before) {
  const { pool, lease, ...facts } = serverDriver(url);
  async function connect() {
    const leased = await lease();
    async function query(statement, parameters) {
      await before(statement);
      return leased.query(statement, parameters);
    }
    return { ...leased, query };
  }
  onTestFinished(() => pool.end());
  const connections = new Kysely({ dialect: new PostgresDialect({ pool: { connect, end: pool.end } }) });
  return storeOn({ ...facts, connections }, url);
}

/** The same. After `holdNext()`, one write stops before it commits, and that call gives the function that lets it go on. */
export function holdable(url) {
  let onReach;
  const store = intercepted(url, (statement) => {
    if (!onReach || !isCommit(statement)) return undefined;
    const reach = onReach;
    onReach = undefined;
    return new Promise((release) => {
      onTestFinished(() => release());
      reach(release);
    });
  });
  const holdNext = () =>
    new Promise((resolve) => {
      onReach = resolve;
    });
  return { ...store, holdNext };
}

/** Resolves once that many sessions of the database are waiting for a lock. */
export async function untilWaiting(url, count = 1) {
  const waiting = "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
  await expect.poll(async () => (await query(url, waiting)).length, { timeout: 30_000 }).toBeGreaterThanOrEqual(count);
}
