import { spawnSync } from "node:child_process";
import pg from "pg";
import { expect, onTestFinished, test, vi } from "vitest";
import { connect } from "../../src/client/index.ts";
import { upgrade } from "../../src/reconcile/upgrade.ts";
import { CURRENT_VERSION } from "../../src/store/migrate.ts";
import { hashOfSecret } from "../../src/store/tokens.ts";
import { storeVersion } from "../../src/store/transactions/transaction.ts";
import { CLEAN_ENV, COMMAND, grantline } from "../support/cli.js";
import { apiOn } from "../support/http.js";
import { FIXTURE, patched, writePolicy } from "../support/policies.js";
import { asReader, releasedStore, serverStore } from "../support/stores.js";

const SOON = { timeout: 30_000, interval: 20 };

test("the reading commands work on a released store, and the writing ones say how to upgrade it", async () => {
  const store = await releasedStore("0.1");
  const [before, folder] = [await store.dump(), writePolicy(store.facts.policy)];
  const reader = await asReader(store.url);
  const statuses = {
    "check bob users:write --scope acme": 0,
    "check carol users:read --scope acme": 3,
    [`plan ${folder}`]: 0,
    drift: 2,
    "access --at 2": 0,
    matrix: 0,
    "audit list": 0,
    "audit verify": 0,
    "token list": 0,
    report: 0,
  };
  for (const [line, status] of Object.entries(statuses))
    expect((await grantline([...line.split(" "), "--database", reader])).status, line).toBe(status);
  for (const line of ["drift --heal all", "suspend bob --actor rhea --reason why", "token create bob --actor bob"])
    expect(await grantline([...line.split(" "), "--database", store.url]), line).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("grantline migrate"),
    });
  expect(await store.dump()).toEqual(before);
});

test("the library and the API go on working through an upgrade", async () => {
  const store = await releasedStore("0.1");
  const secret = `glt_${"a".repeat(43)}`;
  await store.sql("update grantline.tokens set hash = $1, expires = '2099-01-01'", [hashOfSecret(secret)]);
  const [errors, url] = [[], await asReader(store.url)];
  await store.sql(`alter default privileges in schema grantline grant select on tables to ${new URL(url).username}`);
  const library = await connect({ database: url, pollInterval: 20, onError: (error) => errors.push(error) });
  onTestFinished(() => library.close());
  const api = await apiOn(store, { reader: await serverStore(url), pollInterval: 20 });
  const answers = async () => [
    library.can("bob", "users:read", "acme"),
    await api.withSecret(secret).can("bob", "users:read", "acme"),
  ];

  let outcome;
  const migrating = grantline(["migrate", "--database", store.url]).then((result) => {
    outcome = result;
  });
  while (!outcome) expect(await answers()).toEqual([true, true]);
  await migrating;
  expect(outcome).toMatchObject({ status: 0, stdout: expect.stringContaining(`from version 5 to ${CURRENT_VERSION}`) });
  expect(await answers()).toEqual([true, true]);

  await store.suspend("bob", { by: "rhea", scope: "acme" });
  await vi.waitFor(() => expect(library.can("bob", "users:read", "acme")).toBe(false), SOON);
  expect((await api.withSecret(secret).get("/v1/me")).status).toBe(401);
  expect([...errors, ...api.errors]).toEqual([]);
  expect((await grantline(["migrate", "--database", store.url])).stdout).toContain("Nothing to do");
});

test("a token that 0.1 made for someone else is held to its maker, before the upgrade and after", async () => {
  const store = await releasedStore("orders/0.1");
  const secrets = { own: `glt_${"a".repeat(43)}`, "by-lena": `glt_${"b".repeat(43)}` };
  for (const [name, secret] of Object.entries(secrets))
    await store.sql("update grantline.tokens set hash = $1, expires = '2099-01-01' where name = $2", [
      hashOfSecret(secret),
      name,
    ]);
  const api = await apiOn(store);
  const statuses = (path) =>
    Promise.all(Object.values(secrets).map(async (secret) => (await api.withSecret(secret).get(path)).status));
  for (let round = 0; round < 2; round++) {
    expect([await statuses("/v1/roles?scope=acme"), await statuses("/v1/audit?scope=acme")]).toEqual([
      [200, 200],
      [200, 403],
    ]);
    await upgrade(store.database, {});
    await api.refresh();
  }
});

test("two upgrades at once both succeed", async () => {
  const store = await releasedStore("0.1");
  const found = await Promise.all([upgrade(store.database, {}), upgrade(store.database, {})]);
  expect(found.sort((a, b) => a - b)).toEqual([5, CURRENT_VERSION]);
});

test("a newer store is read if its migrations say that they suit this reader, and never written", async () => {
  const store = await serverStore();
  await store.apply(FIXTURE);
  await store.sql("insert into grantline.migrations (version, oldest_reader) values ($1, $2)", [
    CURRENT_VERSION + 1,
    CURRENT_VERSION,
  ]);
  expect((await store.plan(FIXTURE)).verdict).toBe("clean");
  await expect(store.suspend("bob", { by: "rhea" })).rejects.toThrow(/Upgrade Grantline/);
  await store.sql("insert into grantline.migrations (version) values ($1)", [CURRENT_VERSION + 2]);
  await expect(store.plan(FIXTURE)).rejects.toThrow(/Upgrade Grantline/);
});

test("with no terminal, apply upgrades an older store only with --yes and valid files", async () => {
  const store = await releasedStore("0.1");
  const [before, { policy }] = [await store.dump(), store.facts];
  const run = (files, ...args) => grantline([...args, writePolicy(files), "--database", store.url]);
  expect(await run(policy, "apply")).toMatchObject({ status: 1, stderr: expect.stringMatching(/--yes/) });
  expect((await run(patched(policy, { acme: { users: { bob: null } } }), "apply", "--yes")).status).toBe(3);
  expect(await store.dump()).toEqual(before);
  expect((await run(policy, "apply", "--yes")).status).toBe(0);
  expect([await storeVersion(store.database), (await store.plan(policy)).verdict]).toEqual([CURRENT_VERSION, "clean"]);
});

const hasTerminal = /util-linux/.test(spawnSync("script", ["--version"]).stdout);

test.runIf(hasTerminal)("at a terminal, apply asks before it upgrades", async () => {
  const store = await releasedStore("0.1");
  const env = {
    ...CLEAN_ENV,
    NODE: process.execPath,
    COMMAND,
    FOLDER: writePolicy(store.facts.policy),
    GRANTLINE_DATABASE_URL: store.url,
  };
  const answer = (input) =>
    spawnSync("script", ["-qec", '"$NODE" "$COMMAND" apply "$FOLDER"', "/dev/null"], { env, input, encoding: "utf8" });
  expect(answer("no\n")).toMatchObject({ status: 1, stdout: expect.stringMatching(/also upgrades.*Not confirmed/s) });
  expect(await storeVersion(store.database)).toBe(5);
  expect(answer("yes\n")).toMatchObject({ status: 0, stdout: expect.stringMatching(/Applied/) });
  expect(await storeVersion(store.database)).toBe(CURRENT_VERSION);
});

test("an upgrade names the open transaction that it waits for, and holds checks up only briefly", async () => {
  const store = await releasedStore("0.1");
  const report = new pg.Client({ connectionString: store.url, application_name: "long report" });
  await report.connect();
  await report.query("begin; select grantline.can('bob', 'users:read', 'acme')");
  const said = [];
  const upgraded = upgrade(store.database, { onWait: (text) => said.push(text) });
  await expect.poll(() => said, { timeout: 30_000 }).toEqual([expect.stringContaining("application long report")]);
  expect(await store.can("bob", "users:read", "acme")).toBe(true);
  await report.end();
  expect(await upgraded).toBe(5);
});
