// Ids are global, so ivy can list anybody in initech, and then suspend or remove them there.
import { describe, expect, test } from "vitest";
import { signInFrom } from "../../src/http/sign-in/settings.ts";
import { revokeInScopes } from "../../src/store/tokens.ts";
import { apiOn } from "../support/http.js";
import { AUDIENCE, SECRETS, startIssuer } from "../support/issuer.js";
import { patched } from "../support/policies.js";
import { observed } from "../support/stores.js";
import { add, done, opened, outcome, signUp } from "./support.js";

const HIRING = "/v1/users/joe?scope=initech";

async function withIvy(patch) {
  const world = await opened(patch);
  const [app] = await world.as("app");
  await done(app.change(signUp("initech", "ivy")));
  const [ivy] = await world.as("ivy");
  const list = (user) => done(ivy.put(`/v1/users/${user}?scope=initech`, {}));
  async function suspend(user) {
    await list(user);
    await done(ivy.put(`/v1/users/${user}/suspension?scope=initech`, { reason: "Keep out" }));
  }
  return { ...world, app, ivy, list, suspend };
}

async function accessTokenOf(store, user) {
  const issuer = await startIssuer();
  const flags = { host: "127.0.0.1", oidcIssuer: issuer.url, oidcAudience: AUDIENCE, oidcWriteScope: "access:write" };
  const api = await apiOn(store, { write: true, signIn: signInFrom(flags, SECRETS) });
  await issuer.serve("http://127.0.0.1");
  return { ...api.withSecret(await issuer.tokenWith({ sub: user, scope: "access:write" })), refresh: api.refresh };
}

describe("suspended in a tenant, the platform's people still write there", () => {
  test("with a token from before", async () => {
    const { as, suspend } = await withIvy();
    const [rhea] = await as("rhea");
    await suspend("rhea");
    expect(await outcome(rhea.put(HIRING, {}))).toBe("200 applied");
  });

  test("with a new token, which can lift the suspension", async () => {
    const { as, suspend } = await withIvy();
    await suspend("rhea");
    const [rhea] = await as("rhea");
    expect(await outcome(rhea.delete("/v1/users/rhea/suspension?scope=initech"))).toBe("200 applied");
  });

  test("with a token that one of them made for another", async () => {
    const { api, suspend } = await withIvy();
    const app = await api.as("app", { actor: "rhea" });
    await suspend("rhea");
    await suspend("app");
    expect(await outcome(app.put(HIRING, {}))).toBe("200 applied");
  });

  test("with an issuer's access token", async () => {
    const { store, suspend } = await withIvy();
    const rhea = await accessTokenOf(store, "rhea");
    await suspend("rhea");
    await rhea.refresh();
    expect(await outcome(rhea.put(HIRING, {}))).toBe("200 applied");
  });

  test.for(["app", "rhea"])("as an application with an actor, if %s is the one", async (user) => {
    const { app, suspend } = await withIvy();
    await suspend(user);
    expect(await outcome(app.actingFor("rhea").put(HIRING, {}))).toBe("200 applied");
  });

  test("with an approval that was given before", async () => {
    const vault = { permissions: ["audit:read"], approvals: 1 };
    const { as, ivy, list, suspend } = await withIvy({ "/": { roles: { vault } } });
    await list("joe");
    const [rhea, joe] = await as("rhea", "joe");
    const { id } = await done(
      joe.post("/v1/requests", { role: "vault", scope: "initech", for: "1d", reason: "Audit" }),
    );
    await done(rhea.post(`/v1/requests/${id}/approve`));
    await suspend("rhea");
    expect(await outcome(ivy.post(`/v1/requests/${id}/approve`))).toBe("200 approved");
  });

  test("with a step that was pushed before a suspension that is lifted", async () => {
    const { store, files } = await withIvy();
    const plan = await store.plan(patched(files, { acme: { users: { joe: {} } } }), {
      people: { author: { user: "rhea", since: 1 }, approvers: [] },
      pastSuspensions: [{ user: "rhea", scope: "acme", liftedAt: 2 }],
    });
    expect(plan.verdict).toBe("ready");
  });
});

describe("a token from before a tenant's suspension", () => {
  async function resumed(changes) {
    const { as, ivy, list, suspend } = await withIvy();
    await list("bob");
    await done(ivy.change(changes));
    const [bob] = await as("bob");
    await suspend("bob");
    await done(ivy.delete("/v1/users/bob/suspension?scope=initech"));
    return bob;
  }

  test("does not write with what that tenant gave", async () => {
    const bob = await resumed([add("assignment", "initech", { role: "admin", user: "bob" })]);
    expect(await outcome(bob.put(HIRING, {}))).toBe("403 unauthorized");
  });

  test("does not turn on what that tenant gave, even for one of the platform's people", async () => {
    const { as, ivy, suspend } = await withIvy();
    await done(ivy.put("/v1/users/rhea/roles/viewer?scope=initech", { onDemand: true }));
    const [rhea] = await as("rhea");
    await suspend("rhea");
    await done(ivy.delete("/v1/users/rhea/suspension?scope=initech"));
    const reply = await rhea.put("/v1/me/elevations/viewer?scope=initech", { for: "1h", reason: "Look" });
    expect(reply.status).toBe(403);
  });
});

describe("a write that waits while its token is revoked in a tenant", () => {
  /** The revocation falls between the call's login and its transaction. */
  async function racing(user, scope) {
    const { store, api } = await withIvy({ globex: { users: { ada: {} } } });
    const { token } = await api.as(user);
    let isArmed = false;
    const watched = observed(store, async (statement) => {
      if (!isArmed || !statement.includes("cursorKey")) return;
      isArmed = false;
      await revokeInScopes(store.database.connections, token.id, [{ user, scope }]);
    });
    const client = (await apiOn(watched, { write: true })).withSecret(token.secret);
    isArmed = true;
    return client;
  }

  test("goes through in another tenant", async () => {
    const app = await racing("app", "initech");
    expect(await outcome(app.actingFor("gus").put("/v1/users/joe?scope=globex", {}))).toBe("200 applied");
  });

  test("is refused if it rests on what that tenant gave", async () => {
    const ada = await racing("ada", "acme");
    expect(await outcome(ada.put("/v1/users/joe?scope=acme", {}))).toBe("403 unauthorized");
  });
});

describe("listing an id and removing it again", () => {
  test.for(["app", "ada"])("ends no token of %s, from before or meanwhile", async (user) => {
    const { as, ivy, list } = await withIvy();
    const [before] = await as(user);
    await list(user);
    const [meanwhile] = await as(user);
    await done(ivy.delete(`/v1/users/${user}?scope=initech`));
    for (const client of [before, meanwhile]) await done(client.put("/v1/users/joe?scope=acme", {}));
  });

  test("ends no token that they made for another", async () => {
    const { api, ivy, list } = await withIvy();
    await list("ada");
    const bob = await api.as("bob", { actor: "ada" });
    await done(ivy.delete("/v1/users/ada?scope=initech"));
    expect(await bob.can("bob", "users:read", "acme")).toBe(true);
  });

  test("ends no access token", async () => {
    const { store, ivy, suspend } = await withIvy();
    const ada = await accessTokenOf(store, "ada");
    await suspend("ada");
    await done(ivy.delete("/v1/users/ada?scope=initech"));
    await ada.refresh();
    expect(await outcome(ada.put("/v1/users/joe?scope=acme", {}))).toBe("200 applied");
  });
});

test("a tenant whose name sorts before / does not become the default scope of the platform's people", async () => {
  const { app } = await withIvy();
  await done(app.change([...signUp("$hop", "sue"), add("user", "$hop", { user: "app" })]));
  expect(await done(app.get("/v1/me"))).toMatchObject({ scope: "/" });
});
