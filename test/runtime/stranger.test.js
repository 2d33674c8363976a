// What ivy does in initech must not decide how long a token lasts elsewhere, nor how the others have to word their calls.
import { describe, expect, test } from "vitest";
import { add, done, opened, outcome, signUp } from "./support.js";

const member = (scope, user, role) => [add("user", scope, { user }), add("assignment", scope, { role, user })];

async function withIvy(patch, options) {
  const world = await opened(patch, options);
  const [app] = await world.as("app");
  await done(app.change(signUp("initech", "ivy")));
  const [ivy] = await world.as("ivy");
  return { ...world, app, ivy };
}

describe("a token of someone whom initech lists too", () => {
  test("does not come back with the id in a tenant that has removed them", async () => {
    const { app, as } = await withIvy();
    await done(app.change([...member("acme", "dee", "admin"), add("user", "initech", { user: "dee" })]));
    const [dee] = await as("dee");
    await done(app.delete("/v1/users/dee?scope=acme"));
    await done(app.change(member("acme", "dee", "admin")));
    expect(await outcome(dee.get("/v1/users?scope=acme"))).toBe("403 forbidden");
  });

  test("goes on in initech when another tenant removes them", async () => {
    const { app, as } = await withIvy();
    await done(app.change([...member("acme", "dee", "admin"), ...member("initech", "dee", "admin")]));
    const [dee] = await as("dee");
    await done(app.delete("/v1/users/dee?scope=acme"));
    expect(await outcome(dee.put("/v1/users/joe?scope=initech", {}))).toBe("200 applied");
  });

  test("ends when the platform removes them", async () => {
    const { app, as, ivy } = await withIvy();
    await done(app.change(member("/", "ci", "viewer")));
    await done(ivy.put("/v1/users/ci?scope=initech", {}));
    const [ci] = await as("ci");
    await done(app.delete("/v1/users/ci"));
    expect((await ci.get("/v1/me")).status).toBe(401);
  });

  test("does not come back with the id of its maker", async () => {
    const { api, app, ivy } = await withIvy();
    await done(app.change(member("acme", "dee", "admin")));
    await done(ivy.change([...member("initech", "dee", "admin"), add("user", "initech", { user: "bob" })]));
    const bob = await api.as("bob", { actor: "dee" });
    await done(app.delete("/v1/users/dee?scope=acme"));
    await done(app.change(member("acme", "dee", "admin")));
    expect(await outcome(bob.get("/v1/users?scope=acme"))).toBe("403 forbidden");
  });

  test.for(["acme", "/"])("made when only initech did, outlasts that listing once %s has one", async (scope) => {
    const { app, as, ivy } = await withIvy();
    await done(ivy.put("/v1/users/dee?scope=initech", {}));
    const [dee] = await as("dee");
    await done(app.change(member(scope, "dee", "admin")));
    await done(ivy.delete("/v1/users/dee?scope=initech"));
    expect(await outcome(dee.put("/v1/users/joe?scope=acme", {}))).toBe("200 applied");
  });

  test("is not kept alive by a listing from after it was made", async () => {
    const { app, as, ivy } = await withIvy();
    await done(app.change([...signUp("hooli", "sue"), ...member("hooli", "dee", "admin")]));
    const [dee] = await as("dee");
    await done(ivy.put("/v1/users/dee?scope=initech", {}));
    await done(app.delete("/v1/users/dee?scope=hooli"));
    expect((await dee.get("/v1/me")).status).toBe(401);
  });
});

describe("a call that names no scope, from someone whom initech lists too", () => {
  const suspending = async (client, user) =>
    (await done(client.put(`/v1/users/${user}/suspension`, { reason: "Stolen" }))).changes.map(({ scope }) => scope);

  test.for([
    ["only lists them", [add("user", "initech", { user: "sue" })]],
    ["makes them an admin", member("initech", "sue", "admin")],
    ["lists both", [add("user", "initech", { user: "sue" }), add("user", "initech", { user: "joe" })]],
  ])("suspends in their own tenant, if initech %s", async ([, changes]) => {
    const { app, as, ivy } = await withIvy();
    await done(app.change([...signUp("hooli", "sue"), add("user", "hooli", { user: "joe" })]));
    await done(ivy.change(changes));
    const [sue] = await as("sue");
    expect(await suspending(sue, "joe")).toEqual(["hooli"]);
  });

  test("suspends in the tenant of the files, if they could in both", async () => {
    const { as, ivy } = await withIvy();
    await done(ivy.change([...member("initech", "ada", "admin"), add("user", "initech", { user: "bob" })]));
    const [ada] = await as("ada");
    expect(await suspending(ada, "bob")).toEqual(["acme"]);
  });

  test("resumes where the suspension is", async () => {
    const { as, ivy } = await withIvy();
    await done(ivy.change([...member("initech", "ada", "admin"), add("user", "initech", { user: "bob" })]));
    const [ada] = await as("ada");
    await done(ada.put("/v1/users/bob/suspension?scope=acme", { reason: "Stolen" }));
    expect(await outcome(ada.delete("/v1/users/bob/suspension"))).toBe("200 applied");
  });

  test("does not guess between two tenants that are alike", async () => {
    const { as } = await withIvy({
      globex: { users: { ada: {}, bob: {} }, "+assignments": [{ role: "admin", users: ["ada"] }] },
    });
    const [ada] = await as("ada");
    expect(await outcome(ada.put("/v1/users/bob/suspension", { reason: "Stolen" }))).toBe("400 invalid");
  });

  test("elevates, and ends that, while initech has used up its writes", async () => {
    const patch = { acme: { "+assignments": [{ role: "finance", users: ["bob"], onDemand: true }] } };
    const { as, ivy } = await withIvy(patch, { rates: { writes: 3, work: 1e9 } });
    const helpers = ["a", "b", "c", "d", "e"];
    await done(
      ivy.change([
        ...helpers.flatMap((user) => member("initech", user, "admin")),
        add("user", "initech", { user: "bob" }),
        add("role", "initech", { role: "finance" }),
        add("assignment", "initech", { role: "finance", user: "bob" }, { onDemand: true }),
      ]),
    );
    const [bob, ...others] = await as("bob", ...helpers);
    for (const other of [...others, ...others, ...others]) await other.put("/v1/users/joe?scope=initech", {});
    const on = await outcome(bob.put("/v1/me/elevations/finance", { for: "1h", reason: "Invoices" }));
    expect([on, await outcome(bob.delete("/v1/me/elevations/finance"))]).toEqual(["200 applied", "200 applied"]);
  });

  test("is about the tenant of the files, even if another sorts first", async () => {
    const { app, as } = await withIvy();
    await done(app.change([...signUp("aaa", "sue"), add("user", "aaa", { user: "ada" })]));
    const [ada] = await as("ada");
    expect(await done(ada.get("/v1/me"))).toMatchObject({ scope: "acme" });
  });
});

describe("a name that initech has, and the platform defines at run time", () => {
  const OWN = [
    add("permission", "initech", { name: "reports:run" }),
    add("role", "initech", { role: "analyst" }, { permissions: ["reports:run"] }),
    add("group", "initech", { group: "staff" }),
    ...member("initech", "joe", "analyst"),
  ];
  async function withNames(patch) {
    const world = await withIvy(patch);
    await done(world.ivy.change(OWN));
    return world;
  }
  const renamesIn = ({ changes }) => changes.filter(({ op, scope }) => op === "rename" && scope === "initech");

  test.for([
    ["/v1/roles/analyst", { role: "analyst-2" }],
    ["/v1/groups/staff", { group: "staff-2" }],
    ["/v1/catalog/reports:run", { name: "reports:run-2" }],
  ])("is given up for PUT %s", async ([path, renamed]) => {
    const { app } = await withNames();
    expect(renamesIn(await done(app.put(path, {})))).toMatchObject([renamed]);
  });

  test("is given up for a rename", async () => {
    const { app } = await withNames();
    await done(app.put("/v1/roles/old", {}));
    const plan = await done(app.change([{ op: "rename", kind: "role", scope: "/", role: "analyst", from: "old" }]));
    expect(renamesIn(plan)).toMatchObject([{ role: "analyst-2" }]);
  });

  test("leaves its holders with what they had, and no more", async () => {
    const { app } = await withNames();
    await done(app.put("/v1/roles/analyst", { permissions: ["billing:write"] }));
    expect((await app.claims("joe", "initech")).permissions).toEqual(["account:read", "reports:run"]);
  });

  test("takes no more authority than a free name", async () => {
    const roles = { designer: { permissions: ["roles:manage"] } };
    const { as } = await withNames({
      "/": { roles, users: { hana: {} }, "+assignments": [{ role: "designer", users: ["hana"] }] },
    });
    const [hana] = await as("hana");
    expect(await outcome(hana.put("/v1/roles/analyst", {}))).toBe("200 applied");
  });

  test("is kept if the caller may not define it", async () => {
    const { as } = await withNames({
      "/": { users: { sam: {} }, "+assignments": [{ role: "viewer", users: ["sam"] }] },
    });
    const [sam] = await as("sam");
    expect(await outcome(sam.put("/v1/roles/analyst", {}))).toBe("403 unauthorized");
  });

  test("leaves a store that the files still match", async () => {
    const { app, files, store } = await withNames();
    await done(app.put("/v1/roles/analyst", {}));
    expect((await store.plan(files)).verdict).toBe("clean");
  });

  test("is a duplicate if the tenant's is in the files", async () => {
    const { app } = await withNames();
    expect(await outcome(app.put("/v1/roles/finance", {}))).toBe("409 duplicate");
  });
});
