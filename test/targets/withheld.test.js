// What the application does not get is refused, or else the caller is told.
import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { add, done, KINDS, outcome, signUp } from "../runtime/support.js";
import { apiOn } from "../support/http.js";
import { codesOf } from "../support/policies.js";
import { expectApplied, KEEP, shop, shopApplication, warningsOf } from "../support/targets.js";

const OPEN = {
  "/": {
    settings: { runtime: KINDS, runtimeScopes: KINDS },
    roles: { admin: { permissions: ["*"] } },
    "+users": ["app", "eve"],
    "+assignments": [{ role: "boss", users: ["app"] }],
  },
};
const RESERVED = { "/": { targets: { app: { reserved: ["support"] } } } };
const role = (name, permissions = []) => add("role", "acme", { role: name }, { permissions });
const giving = (name, user, terms) => add("assignment", "acme", { role: name, user }, terms);
const SUSPENSION = "/v1/users/bob/suspension?scope=acme";
const messagesOf = ({ diagnostics }) => diagnostics.map(({ message }) => message).join("\n");

async function opened(...patches) {
  const shopApp = await shopApplication(OPEN, ...patches);
  const api = await apiOn(shopApp, { write: true });
  const reapply = (...more) => shopApp.apply(shop(OPEN, ...more), { by: "olga" });
  return { ...shopApp, api, ada: await api.as("ada"), app: await api.as("app"), reapply };
}

describe("a role whose name was reserved later", () => {
  /** bob holds it, cyd may turn it on, and two empty groups have it. */
  async function reservedLate(...patches) {
    const world = await opened(...patches);
    await done(world.app.change([add("group", "/", { group: "crew" })]));
    await done(
      world.app.change([
        role("support", ["read"]),
        giving("support", "bob"),
        giving("support", "cyd", { onDemand: true }),
        add("group", "acme", { group: "desk" }),
        ...["desk", "crew"].map((group) => add("assignment", "acme", { role: "support", group })),
      ]),
    );
    expectApplied(await world.reapply(...patches, RESERVED));
    return world;
  }

  test("comes back whole with a resume", async () => {
    const { ada, lines } = await reservedLate();
    const rows = () => lines("select id, user_id, role_id, org_id from user_roles");
    const before = await rows();
    await done(ada.put(SUSPENSION, { reason: "Laptop" }));
    await done(ada.delete(SUSPENSION));
    expect(await rows()).toEqual(before);
  });

  test("comes back with a resume if its row is the application's own", async () => {
    const { app, reapply, addRole, give, held } = await opened({ "/": { targets: null } });
    await done(app.change([role("support"), giving("support", "bob")]));
    expectApplied(await reapply(RESERVED));
    await addRole("support", "acme");
    await give("bob", "support", "acme");
    await done(app.put(SUSPENSION, { reason: "Laptop" }));
    const suspended = await held();
    await done(app.delete(SUSPENSION));
    expect([suspended, await held()].map((rows) => rows.includes("bob support acme"))).toEqual([false, true]);
  });

  test("does not come back if it was taken away meanwhile", async () => {
    const { ada, held } = await reservedLate();
    await done(ada.put(SUSPENSION, { reason: "Laptop" }));
    await done(ada.delete("/v1/users/bob/roles/support?scope=acme"));
    await done(ada.delete(SUSPENSION));
    expect(await held()).not.toContain("bob support acme");
  });

  test("is refused to a new holder by every way, with the way out", async () => {
    const { api, ada } = await reservedLate();
    const [cyd, tom] = [await api.as("cyd"), await api.as("tom")];
    const { id } = await done(ada.post("/v1/requests", { role: "support", scope: "acme", reason: "Help", for: "1d" }));
    const ways = {
      directly: () => ada.change([giving("support", "tom")]),
      "on demand": () => ada.change([giving("support", "tom", { onDemand: true })]),
      "with no account": () => ada.change([add("user", "acme", { user: "zoe" }), giving("support", "zoe")]),
      "by joining": () => ada.put("/v1/groups/desk/members/tom?scope=acme"),
      "to a group": () =>
        ada.change([
          add("group", "acme", { group: "new" }),
          add("membership", "acme", { group: "new", user: "tom" }),
          add("assignment", "acme", { role: "support", group: "new" }),
        ]),
      "by elevation": () => cyd.put("/v1/me/elevations/support?scope=acme", { for: "1h", reason: "Help" }),
      "by approval": () => tom.post(`/v1/requests/${id}/approve`),
    };
    for (const [way, attempt] of Object.entries(ways))
      expect((await attempt()).body, way).toMatchObject({
        error: "inexpressible",
        message: expect.stringContaining("Rename the role"),
      });
  });

  test("is refused a new permission", async () => {
    const { ada } = await reservedLate();
    const widening = ada.put("/v1/roles/support?scope=acme", { permissions: ["read", "write"] });
    expect(await outcome(widening)).toBe("422 inexpressible");
  });

  test("can be given once it is renamed", async () => {
    const { ada, held } = await reservedLate();
    await done(ada.change([{ op: "rename", kind: "role", scope: "acme", role: "helper", from: "support" }]));
    await done(ada.change([giving("helper", "ada")]));
    expect(await held()).toEqual(expect.arrayContaining(["ada helper acme", "bob helper acme"]));
  });

  test("can be declared for someone who has its row", async () => {
    const { ada, give } = await reservedLate(KEEP);
    await give("ada", "support", "acme");
    expect(await outcome(ada.change([giving("support", "ada")]))).toBe("200 applied");
  });

  test("only warns the platform of a new member of its group", async () => {
    const { app } = await reservedLate();
    expect(messagesOf(await done(app.put("/v1/groups/crew/members/eve?scope=/")))).toContain("support to eve in acme");
  });

  test("is refused to a new holder in the tenant's file", async () => {
    const own = (...users) => ({ acme: { roles: { support: {} }, "+assignments": [{ role: "support", users }] } });
    const { reapply } = await opened(own("bob"));
    expectApplied(await reapply(own("bob"), RESERVED));
    expect(codesOf(await reapply(own("bob", "cyd"), RESERVED))).toEqual(["inexpressible"]);
  });
});

describe("a tenant's admin is warned", () => {
  const OWN = "support:impersonate";

  test("of a permission that is withheld from the role that they give", async () => {
    const { ada, reapply } = await opened({ "/": { targets: null } });
    await done(ada.change([add("permission", "acme", { name: OWN }), role("helper", [OWN])]));
    expectApplied(await reapply());
    expect(messagesOf(await done(ada.change([giving("helper", "bob")])))).toContain(`does not get ${OWN} in acme`);
  });

  test("of a withheld permission that their pattern picks up", async () => {
    const { api } = await opened({ "/": { roles: { admin: { permissions: ["manage"] } } } });
    const tom = await api.as("tom");
    await done(tom.change([add("permission", "acme", { name: OWN })]));
    expect(messagesOf(await done(tom.change([role("helper", ["support:*"])])))).toContain(`does not get ${OWN}`);
  });

  test("of a permission that the application lacks", async () => {
    const { ada } = await opened({ "/": { targets: { app: { permissions: { create: false } } } } });
    expect(messagesOf(await done(ada.change([giving("viewer", "cyd")])))).toContain("does not get read in acme");
  });

  test("that their tenant is pending", async () => {
    const { api, app } = await opened();
    await done(app.change(signUp("initech", "dee")));
    const plan = await done((await api.as("dee")).put("/v1/users/dee/roles/viewer?scope=initech"));
    expect(messagesOf(plan)).toContain("does not get this change in initech");
  });

  test("that a new user needs an account, whether or not they have one", async () => {
    const { ada } = await opened();
    const toldOf = async (user) =>
      messagesOf(await done(ada.change([add("user", "acme", { user }), giving("viewer", user)]))).replace(user, "X");
    const [known, unknown] = [await toldOf("dee"), await toldOf("zoe")];
    expect([known, unknown]).toEqual([expect.stringContaining("no account for X"), known]);
  });

  test("of nothing when the application gets it all", async () => {
    const { ada } = await opened();
    expect(warningsOf(await done(ada.change([giving("viewer", "cyd")])))).toEqual([]);
  });
});

test("a suspension that the application blocks names storeOnly and no table, and that way out works", async () => {
  const { ada, url } = await opened();
  const holder = new pg.Client(url);
  await holder.connect();
  onTestFinished(() => holder.end());
  await holder.query("begin; lock table user_roles in share mode");
  const { status, body } = await ada.put(SUSPENSION, { reason: "Laptop" });
  expect([status, body.message]).toEqual([503, expect.stringMatching(/^(?!.*user_roles).*"storeOnly": true/)]);
  expect(await outcome(ada.put(SUSPENSION, { reason: "Laptop", storeOnly: true }))).toBe("200 applied");
});
