// Tenants write side by side. Each test holds one write just before its commit, and has another meet it.
import { describe, expect, test } from "vitest";
import { revokeToken } from "../../src/reconcile/tokens.ts";
import { listTokens } from "../../src/store/tokens.ts";
import { apiOn } from "../support/http.js";
import { patched } from "../support/policies.js";
import { holdable, intercepted, untilWaiting } from "../support/stores.js";
import { add, done, opened, outcome, signUp } from "./support.js";

const GRANT = "/v1/users/bob/roles/viewer?scope=acme";

/** Another server on the store. It hears no notification and never polls, so only its own writes can bring it up to date. */
async function deafServer(store, connections = holdable(store.url)) {
  const reader = { database: connections.database };
  const api = await apiOn(store, { write: true, reader, pollInterval: 1e9, maxStaleness: 1e9 });
  async function as(user) {
    const client = await api.as(user);
    await api.refresh();
    return client;
  }
  return { ...api, as, holdNext: connections.holdNext };
}

/** Starts a write, and gives it once it has all its locks. */
async function held({ holdNext }, start) {
  const reached = holdNext();
  const ended = start();
  const release = await reached;
  return {
    finish() {
      release();
      return ended;
    },
  };
}

const WITH_VIEWER = { acme: { roles: { lead: { "+permissions": ["account:read"] } } } };

describe.for([
  [
    "an edit of a platform role",
    "403 escalation",
    (store, { files }) =>
      store.apply(patched(files, { "/": { roles: { viewer: { "+permissions": ["billing:read"] } } } }), { by: "rhea" }),
  ],
  [
    "the revocation of its token",
    "401 unauthenticated",
    (store, { lena }) => revokeToken(store.database, { id: lena.token.id, actor: { user: "rhea" } }),
  ],
  [
    "the suspension of its author at the platform",
    "401 unauthenticated",
    (store) => store.suspend("lena", { by: "rhea", scope: "/" }),
  ],
])("a tenant's write, and %s", ([, refusal, takeAway]) => {
  async function setUp() {
    const { store, files } = await opened(WITH_VIEWER);
    const server = await deafServer(store);
    return { store, files, server, lena: await server.as("lena") };
  }

  test("the write that came first is whole, and first in the log", async () => {
    const { store, server, ...context } = await setUp();
    const write = await held(server, () => context.lena.put(GRANT));
    const taking = takeAway(store, context);
    await untilWaiting(store.url);
    await done(write.finish());
    await taking;
    expect((await store.audit()).map(({ author }) => author).slice(-2)).toEqual(["lena", "rhea"]);
  });

  test("the write that came second is judged on what is left", async () => {
    const { store, ...context } = await setUp();
    const platform = holdable(store.url);
    const taking = await held(platform, () => takeAway(platform, context));
    const write = context.lena.put(GRANT);
    await untilWaiting(store.url);
    await taking.finish();
    expect(await outcome(write)).toBe(refusal);
  });
});

test("a write does not wait for another tenant's", async () => {
  const { store } = await opened();
  const server = await deafServer(store);
  const [ada, gus] = [await server.as("ada"), await server.as("gus")];
  await held(server, () => ada.put(GRANT));
  expect(await outcome(gus.put("/v1/users/hal/roles/viewer?scope=globex"))).toBe("200 applied");
});

test("writes that commit in another order than they began leave a log and a record that verify", async () => {
  const { store } = await opened();
  const server = await deafServer(store);
  const app = await server.as("app");
  const first = await held(server, () => app.change(signUp("initech", "ivy")));
  await done(app.change(signUp("umbrella", "uma")));
  await done(first.finish());
  expect(await store.verify()).toMatchObject({ intact: true });
});

test("of two sign-ups under one name, the second is a duplicate", async () => {
  const { store } = await opened();
  const [one, other] = [await deafServer(store), await deafServer(store)];
  const [app, sameApp] = [await one.as("app"), await other.as("app")];
  const first = await held(one, () => app.change(signUp("initech", "ivy")));
  const second = sameApp.change(signUp("initech", "mallory"));
  await untilWaiting(store.url);
  await done(first.finish());
  expect(await outcome(second)).toBe("409 duplicate");
});

test("the platform's write goes before tenants' writes that arrive while it waits", async () => {
  const { store } = await opened();
  const server = await deafServer(store);
  const [ada, gus] = [await server.as("ada"), await server.as("gus")];
  const early = await held(server, () => ada.put(GRANT));
  const suspending = store.suspend("carol", { by: "rhea", scope: "/" });
  await untilWaiting(store.url);
  const late = gus.put("/v1/users/hal/roles/viewer?scope=globex");
  await untilWaiting(store.url, 2);
  await Promise.all([early.finish(), suspending, late]);
  expect((await store.audit()).map(({ author }) => author).slice(-3)).toEqual(["ada", "rhea", "gus"]);
});

describe("a user who is listed in two tenants", () => {
  async function setUp() {
    const { store, as } = await opened();
    const [app] = await as("app");
    await done(app.change([add("user", "acme", { user: "dee" }), add("user", "globex", { user: "dee" })]));
    const [server, [dee]] = [await deafServer(store), await as("dee")];
    return { store, server, dee, app: await server.as("app") };
  }

  test("loses their token for good when both remove them at once", async () => {
    const { store, server, dee, app } = await setUp();
    const first = await held(server, () => app.delete("/v1/users/dee?scope=acme"));
    const second = await held(server, () => app.delete("/v1/users/dee?scope=globex"));
    await Promise.all([done(first.finish()), done(second.finish())]);
    await done(app.put("/v1/users/dee?scope=acme"));
    expect(await listTokens(store.database.connections, { id: dee.token.id })).toMatchObject([{ status: "removed" }]);
  });
});

test("a write does not land after another tenant's write has ended its token", async () => {
  const { store, as } = await opened();
  const [app] = await as("app");
  await done(app.put("/v1/users/dee?scope=globex"));
  const server = await deafServer(store);
  const dee = await server.as("dee");
  await done(
    app.change([add("user", "acme", { user: "dee" }), add("assignment", "acme", { role: "admin", user: "dee" })]),
  );
  const write = await held(server, () => dee.put(GRANT));
  await done(app.delete("/v1/users/dee?scope=globex"));
  expect(await outcome(write.finish())).toBe("401 unauthenticated");
});

describe("a server whose cache is behind", () => {
  test.for([
    ["another server", async ({ as }) => done((await as("ada"))[0].delete("/v1/users/carol/roles/admin?scope=acme"))],
    ["SQL", ({ store }) => store.sql("select grantline.unassign('carol', 'admin', 'acme')")],
    [
      "SQL, with the triggers off",
      ({ store }) =>
        store.sql(`alter table grantline.user_assignments disable trigger all;
          delete from grantline.user_assignments where user_id = 'carol'`),
    ],
    [
      "SQL, whose entry in the feed has been pruned",
      ({ store }) =>
        store.sql(`select grantline.unassign('carol', 'admin', 'acme');
          insert into grantline.users (scope, user_id) values ('globex', 'zed'); select grantline.prune_feed(1)`),
    ],
  ])("gives no authority that was taken by %s", async ([, takeAway]) => {
    const context = await opened();
    await done((await context.as("ada"))[0].put("/v1/users/carol/roles/admin?scope=acme"));
    const carol = await (await deafServer(context.store)).as("carol");
    await takeAway(context);
    expect(await outcome(carol.put(GRANT))).toBe("403 unauthorized");
  });

  test("answers from its own write, and from all that was committed before it", async () => {
    const { store, as } = await opened();
    const app = await (await deafServer(store)).as("app");
    await done((await as("gus"))[0].put("/v1/users/hal/roles/auditor?scope=globex"));
    await done(app.put("/v1/users/bob/roles/auditor?scope=acme"));
    const questions = [
      { user: "hal", permission: "audit:read", scope: "globex" },
      { user: "bob", permission: "audit:read", scope: "acme" },
    ];
    expect(await app.canAll(questions)).toEqual([true, true]);
  });

  test("writes nothing once the end of the log has been forged", async () => {
    const { store } = await opened();
    const ada = await (await deafServer(store)).as("ada");
    await store.sql("update grantline.head set audit_hash = 'forged'");
    expect((await ada.put(GRANT)).status).toBe(503);
  });
});

test("an assignment takes two round trips", async () => {
  const { store } = await opened();
  let trips = 0;
  const ada = await (
    await deafServer(
      store,
      intercepted(store.url, () => trips++),
    )
  ).as("ada");
  await done(ada.put(GRANT));
  trips = 0;
  await done(ada.put("/v1/users/carol/roles/viewer?scope=acme"));
  expect(trips).toBe(2);
});

test("a write logs the digests of its own tenants alone", async () => {
  const { store, as } = await opened();
  await done((await as("app"))[0].change(signUp("initech", "ivy")));
  expect((await store.audit()).at(-1).tenantDigests).toEqual([["initech", expect.stringMatching(/^[0-9a-f]{64}$/)]]);
});

test("a tenant's part of the record cannot be put back as it once was", async () => {
  const { store, as } = await opened();
  const [ada] = await as("ada");
  await done(ada.put(GRANT));
  await store.sql(`create table public.old_pages as select * from grantline.applied_pages;
    create table public.old_versions as select * from grantline.tenant_versions`);
  await done(ada.delete(GRANT));
  await store.sql(`delete from grantline.applied_pages; insert into grantline.applied_pages select * from public.old_pages;
    delete from grantline.tenant_versions; insert into grantline.tenant_versions select * from public.old_versions`);
  await ada.put("/v1/users/dan?scope=acme");
  expect((await store.verify()).problem.kind).toBe("record");
});
