// Runs every SQL block of the manual, as an administrator who is no superuser, and holds each to what its page says.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { recordSignOut } from "../src/store/sign-outs.ts";
import { grantline, PROJECT } from "./support/cli.js";
import { fixture, writePolicy } from "./support/policies.js";
import { query } from "./support/postgres.js";
import { asNewRole, newDatabase, serverStore } from "./support/stores.js";

const UUID = "0b0e6f4e-7d1c-4a58-9a57-3f1f0d6c2e11";
const tenant = {
  users: ["carol"],
  roles: { finance: { permissions: ["billing:read"] } },
  assignments: [{ role: "finance", users: ["carol"] }],
};
const POLICY = fixture({ 42: tenant, 43: {}, [UUID]: tenant });
const TABLES = `
  create table invoices (tenant text); insert into invoices values ('acme'), ('globex');
  create table orders (tenant_id integer); insert into orders values (42), (43); create index on orders (tenant_id);
  create table contracts (tenant_id uuid); insert into contracts values ('${UUID}'), (gen_random_uuid());
  create index on contracts (tenant_id)`;

test("every SQL block of the manual does what its page says", async () => {
  const url = await newDatabase();
  const name = new URL(url).pathname.slice(1);
  const own = (text) => text.replaceAll(/grantline_owner|grantline_reader|application\b/g, `$&_${name.slice(-8)}`);
  const pages = [
    "README.md",
    ...readdirSync(join(PROJECT, "docs")).flatMap((page) => (page.endsWith(".md") ? `docs/${page}` : [])),
  ];
  const blocks = Object.fromEntries(
    pages.map((page) => [
      page,
      Array.from(readFileSync(join(PROJECT, page), "utf8").matchAll(/^```sql\n([\s\S]*?)^```$/gm), ([, block]) =>
        own(block),
      ),
    ]),
  );
  const admin = await asNewRole(
    url,
    (role) => `alter role ${role} createrole; alter database ${name} owner to ${role}`,
  );
  const runNext = (page) => query(admin, blocks[page].shift());
  const [owner, reader, application] = Object.entries({
    grantline_owner: "choose-one",
    grantline_reader: "choose-another",
    application: "and-a-third",
  }).map(([role, password]) => Object.assign(new URL(url), { username: own(role), password }).href);

  await runNext("docs/store.md");
  expect((await grantline(["apply", writePolicy(POLICY), "--yes", "--database", owner])).status).toBe(0);
  await runNext("docs/store.md");
  await runNext("docs/drift.md");
  await runNext("docs/console.md");
  await recordSignOut((await serverStore(reader)).database.connections, "a-session", "2090-01-01T00:00:00Z");
  expect((await grantline(["drift", "--database", reader])).stdout).toMatch(/bob +helpdesk.*alice@example.com/);
  await expect(query(reader, "delete from grantline.users")).rejects.toThrow(/permission denied/);
  await expect(query(application, "select * from grantline.users")).rejects.toThrow(/permission denied/);
  for (const database of [owner, reader, application]) {
    const { checks } = (await grantline(["doctor", "--database", database, "--format", "json"])).json;
    expect(checks.filter(({ topic }) => topic === "privileges").map(({ status }) => status)).toEqual(
      Array(4).fill("ok"),
    );
  }

  await query(admin, own(`${TABLES}; grant select, insert on invoices, orders, contracts to application`));
  while (blocks["docs/applications.md"].length > 0) await runNext("docs/applications.md");
  const as = (user, statement) =>
    query(application, `set app.user_id = '${user}'; set enable_seqscan = off; ${statement}`);
  for (const [table, row] of Object.entries({
    invoices: { tenant: "acme" },
    orders: { tenant_id: 42 },
    contracts: { tenant_id: UUID },
  })) {
    expect([
      await as("carol", `table ${table}`),
      await as("bob", `table ${table}`),
      await query(application, `table ${table}`),
    ]).toEqual([[row], [], []]);
    expect(await as("rhea", `table ${table}`)).toContainEqual(row);
    expect(JSON.stringify(await as("carol", `explain table ${table}`))).toContain("Index Cond");
  }
  await as("ada", "insert into invoices values ('acme/emea')");
  await expect(as("ada", "insert into invoices values ('globex')")).rejects.toThrow(/row-level security/);
  expect(Object.values(blocks).flat(), "blocks that were not run").toEqual([]);
});
