import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findDrift } from "../../src/reconcile/drift.ts";
import { grantline } from "../support/cli.js";
import { apiOn } from "../support/http.js";
import { accessLines, changeLines, errorsOf, fixture, patched, scratchFolder } from "../support/policies.js";
import { query } from "../support/postgres.js";
import { serverStore } from "../support/stores.js";
import { add, done, KINDS, OPEN, opened, outcome, signUp } from "./support.js";

test("a sign-up is one plan, is safe to send again, and never lands in another's tenant", async () => {
  const { store, files, api, as } = await opened();
  const [app] = await as("app");
  const before = await store.dump();
  expect(await outcome(app.change(signUp("initech", "ivy"), { dryRun: true }))).toBe("200 ready");
  expect(await store.dump()).toEqual(before);

  const plan = await done(app.change(signUp("initech", "ivy"), { reason: "Sign-up" }));
  expect(plan).toMatchObject({ verdict: "applied", revision: 2, changes: Array(3).fill({ owner: "runtime" }) });
  expect([await store.can("ivy", "users:write", "initech"), await app.can("ivy", "users:write", "initech")]).toEqual([
    true,
    true,
  ]);
  expect((await store.audit({ scope: "initech" }))[0]).toMatchObject({
    author: "app",
    reason: "Sign-up",
    runtime: true,
  });

  expect(await outcome(app.change(signUp("initech", "ivy")))).toBe("200 clean");
  expect(await outcome(app.change(plan.changes))).toBe("200 clean");
  for (const [scope, expected] of [
    ["initech", "409 duplicate"],
    ["acme", "409 duplicate"],
    ["globex/x", "409 managed-in-git"],
  ])
    expect(await outcome(app.change(signUp(scope, "mal"))), scope).toBe(expected);

  const ivy = await api.as("ivy");
  expect(await ivy.all("/v1/scopes?limit=1")).toEqual([
    { scope: "initech", owner: "runtime", runtime: KINDS.toSorted() },
  ]);
  expect([(await store.plan(files)).verdict, (await findDrift(store.database)).verdict]).toEqual(["clean", "clean"]);
  expect(await outcome(app.delete("/v1/scopes/initech"))).toBe("200 applied");
  expect([(await ivy.get("/v1/me")).status, (await store.verify()).intact]).toEqual([401, true]);
});

test("the short routes make, list and remove each kind of row", async () => {
  const { store, as } = await opened();
  const [ada] = await as("ada");
  const at = (path) => `/v1/${path}?scope=acme`;
  for (const [path, body] of [
    ["users/dan", { name: "Dan", attributes: { mfa: "yes" } }],
    ["catalog/docs%2Fread", { description: "Read" }],
    ["roles/reader", { permissions: ["docs/read"] }],
    ["roles/viewer/extension", { permissions: ["docs/read"] }],
    ["groups/crew", { maintainers: ["bob"] }],
    ["groups/crew/members/dan", { expires: "2090-01-01" }],
    ["groups/crew/roles/reader"],
    ["users/dan/roles/reader", { onDemand: true }],
  ]) {
    expect([await outcome(ada.put(at(path), body)), await outcome(ada.put(at(path), body))], path).toEqual([
      "200 applied",
      "200 clean",
    ]);
  }
  const owned = { scope: "acme", owner: "runtime" };
  expect(await done(ada.get(at("users/dan")))).toEqual({
    user: "dan",
    name: "Dan",
    attributes: { mfa: "yes" },
    ...owned,
  });
  expect((await ada.all(`${at("users")}&limit=2`)).map(({ user, owner }) => `${user} ${owner}`).join()).toBe(
    "ada files,bob files,carol files,dan runtime,lena files,owen files",
  );
  expect(await ada.all(`${at("users")}&q=DA`)).toMatchObject([{ user: "ada" }, { user: "dan" }]);
  expect(await ada.all(at("roles/reader/holders"))).toEqual([
    { role: "reader", group: "crew", ...owned },
    { role: "reader", user: "dan", onDemand: true, ...owned },
  ]);
  expect(await ada.all(at("users/dan/groups"))).toMatchObject([{ group: "crew", ...owned }]);
  expect(await ada.all(at("groups/crew/roles"))).toMatchObject([{ role: "reader" }]);
  expect(await done(ada.get(`${at("users/dan/explanation")}&permission=docs/read`))).toMatchObject({
    allowed: true,
    paths: [{ groups: ["crew"], roles: ["reader"] }],
  });

  const rename = { op: "rename", kind: "role", scope: "acme", from: "reader", role: "scholar" };
  expect([await outcome(ada.change([rename])), await outcome(ada.change([rename]))]).toEqual([
    "200 applied",
    "200 clean",
  ]);
  const removal = await done(ada.delete(at("roles/scholar")));
  expect(removal.changes).toMatchObject([{ kind: "role", holders: 1 }, { kind: "assignment" }, { kind: "assignment" }]);
  expect([await store.can("dan", "docs/read", "acme"), await outcome(ada.delete(at("roles/scholar")))]).toEqual([
    false,
    "200 clean",
  ]);
  expect(await outcome(ada.get(at("roles/scholar")))).toBe("404 not-found");
});

test("each refusal has its status, names its field, and changes nothing", async () => {
  const { store, api, as } = await opened({
    "/": { rules: { apart: { separate: ["finance2", "auditor"] } }, roles: { finance2: {} } },
    globex: { settings: { runtime: ["users"] } },
  });
  const [ada, lena, carol, gus] = await as("ada", "lena", "carol", "gus");
  await done(
    ada.change([
      add("role", "acme", { role: "mine" }, { title: "One" }),
      add("assignment", "acme", { role: "auditor", user: "bob" }),
    ]),
  );
  const before = await store.dump("audit", "head");
  const give = (role, user, after) => add("assignment", "acme", { role, user }, after);
  for (const [client, change, expected, field] of [
    [lena, give("finance", "bob"), "403 escalation", ""],
    [ada, give("owner", "bob"), "403 restricted-role", ""],
    [carol, give("support", "carol"), "403 unauthorized", ""],
    [gus, give("support", "bob"), "403 unauthorized", ""],
    [ada, give("finance2", "bob"), "422 rule"],
    [ada, give("nothing", "bob"), "422 unknown-reference", ".role"],
    [ada, give("support", "bob", { expires: "soon" }), "422 schema", ".after.expires"],
    [ada, give("support", "bob", { expires: 7 }), "400 invalid", ".after.expires"],
    [ada, give("support", "bob", { title: "x" }), "400 invalid", ".after.title"],
    [ada, give("support", "b\u0000b"), "400 invalid", ".user"],
    [ada, give("support"), "400 invalid", ".user"],
    [ada, { ...give("support", "bob"), scope: "acme/../globex" }, "400 invalid", ".scope"],
    [ada, { ...give("support", "bob"), op: "grant" }, "400 invalid", ".op"],
    [ada, { ...give("support", "bob"), usr: "x" }, "400 invalid", ".usr"],
    [ada, { ...give("lead", "lena"), op: "remove" }, "409 managed-in-git", ""],
    [ada, add("membership", "acme", { group: "helpdesk", user: "carol" }), "409 managed-in-git", ""],
    [ada, add("role", "acme", { role: "x" }, { system: true }), "409 managed-in-git", ".after.system"],
    [ada, add("user", "acme", { user: "x" }, { github: "x" }), "409 managed-in-git", ".after.github"],
    [ada, add("rule", "acme", { name: "x" }), "409 managed-in-git", ".kind"],
    [gus, add("role", "globex", { role: "x" }), "409 managed-in-git", ""],
    [ada, add("role", "acme", { role: "viewer" }), "409 duplicate", ""],
    [
      ada,
      { op: "change", kind: "role", scope: "acme", role: "mine", before: { title: "Two" }, after: {} },
      "409 stale-plan",
      "",
    ],
  ]) {
    const reply = await client.change([change]);
    expect(await outcome(reply), JSON.stringify(change)).toBe(expected);
    if (field !== undefined) expect(reply.body.field, JSON.stringify(change)).toBe(`changes[0]${field}`);
  }
  expect((await ada.change(Array(501).fill(give("support", "bob")))).body.field).toBe("changes");
  expect(await outcome(ada.post("/v1/changes?dryRun=true", { changes: [give("support", "bob")] }))).toBe("400 invalid");
  expect(await store.dump("audit", "head")).toEqual(before);

  const [readOnlyToken, readOnlyServer] = [
    await api.as("ada", { write: false }),
    (await apiOn(store)).withSecret(ada.token.secret),
  ];
  for (const client of [readOnlyToken, readOnlyServer])
    expect(await outcome(client.change([give("support", "bob")]))).toBe("403 read-only");

  const roles = await lena.all("/v1/roles?scope=acme");
  expect(
    roles
      .filter(({ canGive }) => canGive)
      .map(({ name }) => name)
      .join(),
  ).toBe("finance2,lead,member,mine,support,viewer");
  expect(roles.find(({ name }) => name === "finance").whyNot).toMatchObject({ code: "escalation" });
});

test("writes and logged refusals are limited for each user and tenant", async () => {
  const { store, as } = await opened({}, { rates: { writes: 4, loggedRefusals: 2 } });
  const [app] = await as("app");
  const statuses = [];
  for (let call = 0; call < 5; call++)
    statuses.push((await app.actingFor("lena").put("/v1/users/bob/roles/finance?scope=acme")).status);
  expect(statuses).toEqual([403, 403, 403, 403, 429]);
  expect(await outcome(app.actingFor("gus").put("/v1/users/ivy?scope=globex"))).toBe("200 applied");
  expect(await store.audit({ event: "refusal" })).toMatchObject(Array(2).fill({ author: "lena", application: "app" }));
});

test("another tenant's drift and broken rule hold up no write, and a write undoes neither", async () => {
  const { store, files, api, as } = await opened();
  const [ada, gus] = await as("ada", "gus");
  await done(gus.change(["viewer", "auditor"].map((role) => add("assignment", "globex", { role, user: "hal" }))));
  const tighter = await store.apply(
    patched(files, { "/": { rules: { apart: { separate: ["viewer", "auditor"] } } } }),
    { by: "rhea" },
  );
  expect([tighter.verdict, tighter.diagnostics]).toMatchObject(["applied", [{ code: "rule", severity: "warning" }]]);
  await store.sql("select grantline.assign('hal', 'admin', 'globex')");
  await api.refresh();

  expect(await outcome(ada.put("/v1/users/bob/roles/viewer?scope=acme"))).toBe("200 applied");
  expect(await outcome(ada.put("/v1/users/bob/roles/auditor?scope=acme"))).toBe("422 rule");
  expect(await outcome(gus.put("/v1/users/ivy?scope=globex"))).toBe("200 applied");
  expect(await outcome((await api.as("hal")).put("/v1/users/ivy/roles/admin?scope=globex"))).toBe("403 unauthorized");
  expect(changeLines(await findDrift(store.database))).toEqual(["remove assignment globex admin hal (drift)"]);
});

test("an application does only what both it and its actor could", async () => {
  const { store, as } = await opened({
    "/": {
      users: { small: {} },
      roles: {
        small: { permissions: ["app:act", "roles:assign", "users:read"] },
        vault: { permissions: ["users:read"], approvals: 1 },
      },
      "+assignments": [{ role: "small", users: ["small"] }],
    },
    acme: { users: { zoë: {} }, "+assignments": [{ role: "finance", users: ["zoë"], onDemand: true }] },
  });
  const [app, small, ada] = await as("app", "small", "ada");
  const give = (client, role) => outcome(client.put(`/v1/users/bob/roles/${role}?scope=acme`));
  expect([
    await give(small.actingFor("ada"), "finance"),
    await give(app.actingFor("lena"), "finance"),
    await give(app.actingFor("ada"), "vault"),
    await give(app.actingFor("nobody"), "viewer"),
    await give(ada.actingFor("owen"), "viewer"),
    await give(small.actingFor("ada"), "viewer"),
  ]).toEqual(["403 escalation", "403 escalation", "403 approvals", "403 unauthorized", "403 forbidden", "200 applied"]);
  expect((await store.audit()).at(-1)).toMatchObject({ author: "ada", application: "small" });

  const elevate = (client) =>
    outcome(client.actingFor("zoë").put("/v1/me/elevations/finance", { for: "1h", reason: "Close" }));
  expect([await elevate(small), await elevate(app)]).toEqual(["403 escalation", "200 applied"]);
  const log = (client) => client.get("/v1/audit?scope=acme").then(({ status }) => status);
  expect([
    await log(small.actingFor("ada")),
    await log(app.actingFor("lena")),
    await log(app.actingFor("ada")),
  ]).toEqual([403, 403, 200]);
  expect(await done(app.actingFor("bob").get("/v1/me"))).toMatchObject({
    user: "bob",
    application: "app",
    scopes: ["acme"],
  });
  expect(await outcome(app.actingFor(" ").get("/v1/me"))).toBe("400 invalid");
});

test("suspending and elevating need no runtime setting", async () => {
  const { store, as } = await opened({
    "/": { settings: null },
    acme: { "+assignments": [{ role: "finance", users: ["bob"], onDemand: true }] },
  });
  const [ada, lena, bob] = await as("ada", "lena", "bob");
  const elevation = "/v1/me/elevations/finance?scope=acme";
  expect(await outcome(bob.put(elevation, { for: "9h", reason: "Close" }))).toBe("422 max-duration");
  expect(accessLines(await done(bob.put(elevation, { for: "1h", reason: "Close" })))).toEqual([
    "bob acme +billing:read",
  ]);
  expect(await bob.all("/v1/users/bob/grants?scope=acme")).toContainEqual(
    expect.objectContaining({ role: "finance", onUntil: expect.any(String) }),
  );
  expect([await outcome(bob.delete(elevation)), await store.can("bob", "billing:read", "acme")]).toEqual([
    "200 applied",
    false,
  ]);

  const suspend = (client, user) => outcome(client.put(`/v1/users/${user}/suspension`, { reason: "Phished" }));
  expect([await suspend(lena, "ada"), await suspend(ada, "hal"), await suspend(ada, "bob")]).toEqual([
    "403 escalation",
    "404 not-found",
    "200 applied",
  ]);
  expect(await done(ada.get("/v1/users/bob?scope=acme"))).toMatchObject({ suspended: true, suspensions: ["acme"] });
  expect(await outcome(ada.delete("/v1/users/bob/suspension"))).toBe("200 applied");
  expect([(await bob.get("/v1/me")).status, await store.can("bob", "users:read", "acme")]).toEqual([401, true]);
});

test("run-time rows reach a target, the past and the report", async () => {
  const store = await serverStore();
  await query(
    store.url,
    "create table lists (role text, org text not null, permission text); create table links (who text, role text, org text not null)",
  );
  const app = {
    rolePermissions: { table: "lists", role: "role", tenant: "org", permission: "permission" },
    assignments: { table: "links", user: "who", role: "role", tenant: "org" },
  };
  expect(
    errorsOf(
      await store.apply(
        fixture(OPEN, { "/": { permissions: { "tenants:create": { platformOnly: null } }, targets: { app } } }),
      ),
    ),
  ).toEqual([]);
  const api = await apiOn(store, { write: true });
  await done((await api.as("app")).change(signUp("initech", "ivy")));
  const ivy = await api.as("ivy");
  const plan = await done(
    ivy.change([
      add("user", "initech", { user: "joe" }),
      add("assignment", "initech", { role: "viewer", user: "joe" }),
    ]),
  );
  const held = () =>
    store.sql("select permission from links join lists using (role, org) where who = 'joe' order by 1");
  expect([await held(), plan.targets]).toEqual([
    [{ permission: "account:read" }, { permission: "users:read" }],
    undefined,
  ]);

  const run = async (...args) => (await grantline([...args, "--database", store.url])).stdout;
  expect(await run("access", "--user", "joe")).toContain("users:read");
  await done(ivy.delete("/v1/users/joe?scope=initech"));
  expect([await held(), await run("access", "--user", "joe", "--at", String(plan.revision))]).toEqual([
    [],
    expect.stringContaining("users:read"),
  ]);
  const report = join(scratchFolder(), "report.csv");
  await run("report", "--format", "csv", "--out", report);
  expect(readFileSync(report, "utf8")).toContain("ivy");
});
