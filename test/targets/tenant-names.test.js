// Code can give power to any name, so a tenant must not choose the names that an application sees.
import { describe, expect, test } from "vitest";
import { catchUp } from "../../src/reconcile/targets/catch-up.ts";
import { add, done, KINDS, outcome, signUp } from "../runtime/support.js";
import { apiOn } from "../support/http.js";
import { codesOf } from "../support/policies.js";
import { expectApplied, KEEP, SHOP_MAPPING, shop, shopApplication } from "../support/targets.js";

/** `admin` holds `*`, so it picks up each permission that its tenant defines. olga is the root, and `app` signs people up. */
const OPEN = {
  "/": {
    settings: { runtime: KINDS, runtimeScopes: KINDS },
    roles: { admin: { permissions: ["*"] } },
    "+users": ["app"],
    "+assignments": [{ role: "boss", users: ["app"] }],
  },
};
const NO_TARGET = { "/": { targets: null } };
const reserving = (...reserved) => ({ "/": { targets: { app: { reserved } } } });
const OWN = "support:impersonate";
const permission = add("permission", "acme", { name: OWN });
const role = (name, permissions = []) => add("role", "acme", { role: name }, { permissions });
const giving = (name, user) => add("assignment", "acme", { role: name, user });
const AS_OLGA = { by: "olga" };

async function opened(...patches) {
  const shopApp = await shopApplication(OPEN, ...patches);
  const api = await apiOn(shopApp, { write: true });
  return {
    ...shopApp,
    api,
    ada: await api.as("ada"),
    app: await api.as("app"),
    reapply: (...more) => shopApp.apply(shop(OPEN, ...more), AS_OLGA),
    rolesWith: async (name) =>
      (await shopApp.roles()).filter((line) => line.includes(name)).map((it) => it.split(" ")[0]),
    doctor: async () =>
      (await shopApp.cli("doctor")).json.checks
        .filter(({ topic, status }) => topic === "targets" && status === "warning")
        .map(({ message }) => message),
  };
}

const messagesOf = ({ diagnostics }) => diagnostics.map(({ message }) => message).join("\n");

describe("a tenant's permission", () => {
  test("that a pattern picks up is refused to the tenant's admin", async () => {
    const { ada, rolesWith } = await opened();
    expect([await outcome(ada.change([permission])), await rolesWith(OWN)]).toEqual(["403 escalation", []]);
  });

  test("is refused in the files too", async () => {
    const { apply } = await opened();
    expect(codesOf(await apply(shop(OPEN, { acme: { permissions: [OWN] } }), { by: "ada" }))).toEqual(["escalation"]);
  });

  test("reaches the target with * at the platform, and the tenant may then use it", async () => {
    const { app, ada, rolesWith } = await opened();
    await done(app.change([permission]));
    await done(ada.change([role("helper", [OWN])]));
    expect(await rolesWith(OWN)).toEqual(["admin", "helper"]);
  });

  test("that gives its name up to the platform is not written under its new one", async () => {
    const { app, reapply, roles } = await opened();
    await done(app.change([permission, role("helper", [OWN])]));
    expectApplied(await reapply({ "/": { "+permissions": [OWN] } }));
    expect(await roles()).toContain("helper acme -");
  });

  test("that was allowed and removed is not allowed again", async () => {
    const { app, ada } = await opened();
    await done(app.change([permission]));
    await done(app.change([{ ...permission, op: "remove" }]));
    expect(await outcome(ada.change([permission]))).toBe("403 escalation");
  });

  test("that was allowed is not allowed in a target that was away meanwhile", async () => {
    const { app, ada, reapply, rolesWith, run } = await opened();
    await done(app.change([permission]));
    expectApplied(await reapply(NO_TARGET));
    await run("delete from role_permissions");
    await done(app.change([{ ...permission, op: "remove" }]));
    await done(ada.change([permission]));
    expectApplied(await reapply());
    expect(await rolesWith(OWN)).toEqual([]);
  });

  const NARROW = { "/": { roles: { admin: { permissions: ["manage"] } } } };
  test.each([
    ["a role", [role("helper", [OWN])], "403 escalation"],
    ["an extension", [add("extension", "acme", { role: "viewer" }, { permissions: [OWN] })], "403 escalation"],
    ["a pattern", [role("helper", ["support:*"]), giving("helper", "bob")], "200 applied"],
  ])("that no role had is not written through %s", async (_, changes, expected) => {
    const { api, rolesWith } = await opened(NARROW);
    const tom = await api.as("tom");
    await done(tom.change([permission]));
    expect([await outcome(tom.change(changes)), await rolesWith(OWN)]).toEqual([expected, []]);
  });

  test("from before the target is written by nothing that the platform does, and holds none of it up", async () => {
    const shopApp = await opened(NO_TARGET);
    const { ada, app, reapply, rolesWith } = shopApp;
    await done(ada.change([permission, role("helper", [OWN]), giving("helper", "bob")]));
    const first = expectApplied(await reapply());
    expect(messagesOf(first)).toContain(`does not get these permissions of tenants: ${OWN} in acme`);
    expect((await reapply()).verdict).toBe("clean");
    expectApplied(
      await reapply(reserving("god"), { "/": { roles: { viewer: { permissions: ["read", "support:*"] } } } }),
    );
    await done(app.change([role("other", ["*"])]));
    await shopApp.heal("all");
    await catchUp(shopApp.database, {});
    expect(await rolesWith(OWN)).toEqual([]);
  });

  test("that was withheld is written once * at the platform names it", async () => {
    const { ada, app, reapply, rolesWith } = await opened(NO_TARGET);
    const described = (description) => [{ ...permission, op: "change", after: { description } }];
    await done(ada.change([permission]));
    await reapply();
    await done(ada.change(described("Harmless")));
    expect(await rolesWith(OWN)).toEqual([]);
    await done(app.change(described("Checked")));
    expect(await rolesWith(OWN)).toEqual(["admin"]);
  });

  test("that release 0.2 wrote stays, with a warning", async () => {
    const { app, run, reapply, rolesWith, doctor } = await opened(reserving());
    await done(app.change([permission]));
    await run(
      "update grantline.target_memory set facts = (facts::jsonb - 'permissions')::text where kind = 'platform'",
    );
    const plan = expectApplied(await reapply(reserving("god")));
    const warning = `from before that needed * at the platform: ${OWN} in acme`;
    expect([await rolesWith(OWN), messagesOf(plan), await doctor()]).toEqual([
      ["admin"],
      expect.stringContaining(warning),
      [expect.stringContaining(warning)],
    ]);
  });

  test("that release 0.2 had not yet written stays out", async () => {
    const { ada, run, reapply, rolesWith } = await opened(NO_TARGET);
    await done(ada.change([permission]));
    await reapply();
    await run(
      "update grantline.target_memory set facts = (facts::jsonb - 'permissions')::text where kind = 'platform'",
    );
    await reapply();
    expect(await rolesWith(OWN)).toEqual([]);
  });
});

describe("a reserved name", () => {
  const RESERVED = reserving("Super Admin", "staff-*", "*-boss");

  test("is refused in any case, spacing and punctuation, to anyone", async () => {
    const { ada, app } = await opened(RESERVED);
    const names = [
      "Super Admin",
      "super-admin",
      "SUPER_ADMIN",
      "s.u.p.e.r admin!",
      "Ｓuper Ädmin",
      "Staff One",
      "BigBoss",
    ];
    for (const [caller, name] of [...names.map((it) => [ada, it]), [app, "superadmin"]])
      expect(await outcome(caller.change([role(name)])), name).toBe("422 inexpressible");
  });

  test("leaves other names, and the platform's roles, alone", async () => {
    const { ada, held } = await opened(RESERVED, { "/": { roles: { "Super Admin": { permissions: ["read"] } } } });
    await done(ada.change([role("Super Admins"), giving("Super Admins", "bob"), giving("Super Admin", "cyd")]));
    expect(await held()).toEqual(expect.arrayContaining(["bob Super Admins acme", "cyd Super Admin acme"]));
  });

  test("cannot be had by a rename", async () => {
    const { ada } = await opened(RESERVED);
    await done(ada.change([role("helper")]));
    const rename = { op: "rename", kind: "role", scope: "acme", role: "super admin", from: "helper" };
    expect(await outcome(ada.change([rename]))).toBe("422 inexpressible");
  });

  test("is refused in a tenant's file, also in a bootstrap", async () => {
    const { apply } = await shopApplication(null);
    expect(codesOf(await apply(shop(RESERVED, { acme: { roles: { super_admin: {} } } })))).toEqual(["inexpressible"]);
  });

  test("is refused in a tenant that is still pending", async () => {
    const { app } = await opened(RESERVED);
    const changes = [...signUp("initech", "eve"), { ...role("superadmin"), scope: "initech" }];
    expect(await outcome(app.change(changes))).toBe("422 inexpressible");
  });

  test("that a role had before the target is never written", async () => {
    const { ada, reapply, rolesWith, heal } = await opened(NO_TARGET);
    await done(ada.change([role("superadmin"), giving("superadmin", "bob")]));
    const plan = expectApplied(await reapply(RESERVED));
    await heal("all");
    expect([await rolesWith("superadmin"), messagesOf(plan)]).toEqual([
      [],
      expect.stringContaining("reserves: superadmin in acme"),
    ]);
  });

  test("that a role has in the target gets no new holder, and can be taken away", async () => {
    const { ada, reapply, held, rolesWith } = await opened();
    const holders = async () => (await held()).filter((line) => line.includes("superadmin"));
    await done(ada.change([role("superadmin"), giving("superadmin", "bob")]));
    expectApplied(await reapply(RESERVED));
    expect(await outcome(ada.change([giving("superadmin", "cyd")]))).toBe("422 inexpressible");
    await reapply(RESERVED);
    expect(await holders()).toEqual(["bob superadmin acme"]);
    await done(ada.change([{ op: "remove", kind: "role", scope: "acme", role: "superadmin" }]));
    expect([await holders(), await rolesWith("superadmin")]).toEqual([[], []]);
  });

  test("doctor asks for the list only where tenants may make roles, and until it is set", async () => {
    const { doctor, reapply } = await opened();
    expect(await doctor()).toEqual([expect.stringContaining("no reserved names")]);
    await reapply(reserving());
    expect(await doctor()).toEqual([]);
    await reapply({ "/": { settings: { runtime: ["users"], runtimeScopes: ["users"] } } });
    expect(await doctor()).toEqual([]);
  });

  test("a preset's own stay beside the mapping's", async () => {
    const { run, reapply, ada } = await opened(NO_TARGET);
    await run("create table casbin_rule (ptype text, v0 text, v1 text, v2 text, v3 text, v4 text, v5 text)");
    const app = { preset: "casbin", domains: true, except: SHOP_MAPPING.except, reserved: ["god"] };
    expectApplied(await reapply(NO_TARGET, { "/": { targets: { app } } }));
    for (const name of ["God", "super-admin"])
      expect(await outcome(ada.change([role(name)]))).toBe("422 inexpressible");
  });

  test("the import explains it", async () => {
    const app = await shopApplication(null);
    expect(messagesOf((await app.import()).json)).toContain("list that name under reserved");
  });
});

describe("a sign-up under the name of an organisation that the application has", () => {
  async function withMembers(...members) {
    const shopApp = await opened(KEEP);
    for (const member of members) await shopApp.give(member, "viewer", "globex");
    return { ...shopApp, inGlobex: async () => (await shopApp.held()).filter((line) => line.endsWith("globex")) };
  }

  test.each([[["dee"]], [["dee", "eve"]]])("is a duplicate if it has the members %j", async (members) => {
    const { app, inGlobex } = await withMembers(...members);
    expect(await outcome(app.change(signUp("globex", "eve")))).toBe("409 duplicate");
    expect(await inGlobex()).toEqual(members.map((member) => `${member} viewer globex`));
  });

  test("is a duplicate if the newcomer lists its members too", async () => {
    const { app } = await withMembers("dee");
    const batch = [...signUp("globex", "eve"), add("user", "globex", { user: "dee" })];
    expect(await outcome(app.change(batch))).toBe("409 duplicate");
  });

  test.each([
    ["is empty", [], {}],
    ["has only those who sign up", ["eve"], {}],
    ["is adopted", ["dee"], { adopt: true }],
  ])("works if it %s", async (_, members, more) => {
    const { app, inGlobex } = await withMembers(...members);
    await done(app.change(signUp("globex", "eve"), more));
    expect(await inGlobex()).toContain("eve admin globex");
  });

  test("is a duplicate if that is another tenant, which the application has renamed", async () => {
    const { app, run } = await withMembers();
    await run("update organizations set slug = 'initech' where slug = 'acme'");
    expect(await outcome(app.change(signUp("initech", "eve")))).toBe("409 duplicate");
  });

  test("does not get one that others make afterwards, unless a call adopts it", async () => {
    const { api, app, run, give, held, database } = await withMembers();
    await done(app.change(signUp("initech", "eve")));
    await run("insert into organizations (slug) values ('initech')");
    await give("dee", "viewer", "initech");
    await done((await api.as("eve")).change([add("user", "initech", { user: "dee" })]));
    await done(app.change([add("user", "initech", { user: "bob" })]));
    expect(await held()).not.toContain("eve admin initech");
    await done(app.change([add("user", "initech", { user: "cyd" })], { adopt: true }));
    await catchUp(database, {});
    expect(await held()).toContain("eve admin initech");
  });
});
