import { expect, test } from "vitest";
import { parsePerson, personText } from "../../src/authority/people.ts";
import { transact } from "../../src/reconcile/transact/transact.ts";
import { originOfLegacyToken } from "../../src/reconcile/upgrade.ts";
import { barePlan } from "../../src/reconcile/validate.ts";
import { attributionOf } from "../../src/report/audit.ts";
import { readStore } from "../../src/store/transactions/transaction.ts";
import { grantline } from "../support/cli.js";
import { patched } from "../support/policies.js";
import { add, done, opened, outcome } from "./support.js";

const ID = "github:ada-gh";

/** A user of acme has the id `github:ada-gh`, and adds dee. ada's real account adds eve. */
async function withLookalike() {
  const { store, files, as } = await opened();
  const [app] = await as("app");
  await done(app.change([add("user", "acme", { user: ID }), add("assignment", "acme", { role: "admin", user: ID })]));
  const lookalike = app.actingFor(ID);
  const reply = await done(lookalike.put("/v1/users/dee?scope=acme"));
  await store.apply(patched(files, { acme: { users: { eve: {} } } }), { by: "github:ada-gh" });
  const usersAddedBy = async (actor) => (await store.audit({ actor })).map(({ user }) => user);
  return { store, as, app, lookalike, reply, usersAddedBy };
}

function logAsOlderRelease(store, provenance, event) {
  return transact(store.database, {}, () => ({
    plan: barePlan("clean", []),
    by: { origin: provenance },
    events: [event],
  }));
}

test.each([ID, "GitHub:ada-gh", "ｇithub:ada-gh", `user:${ID}`, `user:user:${ID}`, "user:ada", "ada"])(
  "the user %s is read back from their text",
  (user) => expect(parsePerson(personText({ user }))).toEqual({ user }),
);

test("an id that merely starts with user: is written as it is", () => {
  expect(personText({ user: "user:ada" })).toBe("user:ada");
});

test("the log's filter tells the account from the user", async () => {
  const { usersAddedBy } = await withLookalike();
  expect(await usersAddedBy("github:ada-gh")).toEqual(["eve"]);
  expect(await usersAddedBy(`user:${ID}`)).toEqual(["dee"]);
});

test("the log's text never shows the user as the account", async () => {
  const { store } = await withLookalike();
  const [entry] = await store.audit({ user: "dee" });
  expect(attributionOf(entry)).toBe(`by user:${ID}, through the application app`);
  expect(attributionOf({ ...entry, author: "bob", application: ID })).not.toMatch(/ github:/);
});

test("a tenant reads the user as the author, in its log and in the reply", async () => {
  const { lookalike, reply } = await withLookalike();
  expect(await lookalike.all("/v1/audit?scope=acme&user=dee")).toMatchObject([{ author: `user:${ID}` }]);
  expect(reply.people).toEqual([`user:${ID}`]);
});

test("an entry that 0.2 wrote for the user through the API reads as theirs, and verifies", async () => {
  const { store, usersAddedBy } = await withLookalike();
  const event = { event: "request", op: "create", id: "1", scope: "acme", user: "old", role: "finance" };
  await logAsOlderRelease(store, { author: ID, runtime: true }, event);
  expect(await usersAddedBy("github:ada-gh")).toEqual(["eve"]);
  expect(await usersAddedBy(`user:${ID}`)).toEqual(["dee", "old"]);
  expect((await store.verify()).intact).toBe(true);
});

test("--actor names the user with user: before their id", async () => {
  const { store } = await withLookalike();
  expect((await store.suspend("bob", { by: `user:${ID}`, scope: "acme" })).changes).toMatchObject([
    { authorizedBy: [ID] },
  ]);
});

test("the user cannot approve their own request, and can withdraw it", async () => {
  const { lookalike } = await withLookalike();
  const asked = { role: "finance", scope: "acme", holder: "bob", reason: "Close", for: "2d" };
  const { id } = await done(lookalike.post("/v1/requests", asked));
  expect(await outcome(lookalike.post(`/v1/requests/${id}/approve`))).toBe("403 unauthorized");
  expect(await done(lookalike.delete(`/v1/requests/${id}`))).toMatchObject({ status: "withdrawn", requester: ID });
});

test("an application that lacks the access cannot give it up for the user", async () => {
  const { as } = await opened({
    "/": {
      users: { desk: {} },
      roles: { desk: { permissions: ["app:act", "account:read"] } },
      "+assignments": [{ role: "desk", users: ["desk"] }],
    },
  });
  const [app, desk] = await as("app", "desk");
  await done(app.change([add("user", "acme", { user: ID }), add("assignment", "acme", { role: "finance", user: ID })]));
  expect((await desk.actingFor(ID).delete(`/v1/users/${ID}/roles/finance?scope=acme`)).status).toBe(403);
});

test("a token that the account made for the user in 0.1 is held to its maker", async () => {
  const { store } = await withLookalike();
  const token = { id: "1", user: ID, scopes: ["acme"] };
  await logAsOlderRelease(store, { author: ID }, { event: "token", op: "create", token: "1", ...token });
  const { limits } = await readStore(store.database, (db) => originOfLegacyToken(db, token));
  expect(limits).toMatchObject([{ scope: "acme", maker: "ada" }]);
});

test("the user cannot lift a suspension as its maker, if the account made it in 0.1", async () => {
  const { store } = await withLookalike();
  await store.suspend("bob", { by: "rhea", scope: "/" });
  const made = { event: "change", op: "add", kind: "suspension", cause: "command", scope: "/", user: "bob" };
  await logAsOlderRelease(store, { author: ID }, { ...made, authorizedBy: ["ada"] });
  expect((await store.resume("bob", { people: { author: { user: ID }, approvers: [] } })).verdict).toBe("blocked");
  expect((await store.resume("bob", { by: "github:ada-gh" })).verdict).toBe("applied");
});

test("a command that acts as one user refuses an account", async () => {
  const { stderr } = await grantline(["request", "finance", "--actor", ID, "--reason", "Close", "--for", "2d"]);
  expect(stderr).toContain(`write user:${ID}`);
});
