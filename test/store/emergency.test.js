import { describe, expect, test } from "vitest";
import { findDrift, healDrift } from "../../src/reconcile/drift.ts";
import { grantline } from "../support/cli.js";
import { accessLines, changeLines, codesOf, FIXTURE, fixture } from "../support/policies.js";
import { serverStore } from "../support/stores.js";

const HOUR = 3_600_000;

async function storeWith(policy) {
  const store = await serverStore();
  expect((await store.apply(policy)).verdict).toBe("applied");
  const run = (line) => grantline([...line.split(" "), "--database", store.url]);
  return {
    ...store,
    run,
    suspend: (user, by, approvers) => store.suspend(user, { by, approvers }),
    resume: (user, by, approvers) => store.resume(user, { by, approvers }),
  };
}

describe("suspend", () => {
  test("takes all access and authority at once, and only resume gives it back", async () => {
    const store = await storeWith(FIXTURE);
    expect((await store.run("suspend ada --actor owen")).status).toBe(1);
    expect(await store.run("suspend ada --actor owen --reason stolen")).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/\+ suspension +ada/),
    });
    const isCutOff = async () =>
      !(await store.can("ada", "account:read", "acme")) && !(await store.can("ada", "audit:read", "acme"));
    expect(await isCutOff()).toBe(true);
    expect(await store.run("check ada users:read --scope acme")).toMatchObject({
      status: 3,
      stdout: expect.stringContaining("ada is suspended"),
    });
    expect([(await findDrift(store.database)).verdict, (await store.plan(FIXTURE)).verdict]).toEqual([
      "clean",
      "clean",
    ]);
    const more = fixture("acme: { +assignments: [{ role: auditor, users: [ada] }] }");
    expect(codesOf(await store.apply(more, { by: "ada" }))).toEqual(["unauthorized"]);
    expect(codesOf(await store.resume("ada", "ada"))).toEqual(["unauthorized"]);

    await store.apply(fixture("acme: { users: { ada: null }, -assignments: [{ role: admin, users: [ada] }] }"), {
      by: "owen",
    });
    expect(accessLines(await store.apply(more, { by: "owen" }))).toEqual([]);
    expect(await isCutOff()).toBe(true);
    await store.sql("delete from grantline.suspensions");
    expect(codesOf(await store.apply(FIXTURE, { by: "ada", approvers: ["bob"] }))).toEqual([]);
    expect(await isCutOff()).toBe(true);
    await store.sql("delete from grantline.suspensions");
    await healDrift(store.database, { mode: "revoke" });
    expect(await isCutOff()).toBe(true);

    expect((await store.run("resume ada --actor owen --reason found")).status).toBe(0);
    expect(await store.can("ada", "audit:read", "acme")).toBe(true);
    expect((await store.audit({ user: "ada" })).filter(({ cause }) => cause === "command")).toMatchObject([
      { op: "add", kind: "suspension", author: "owen", authorizedBy: ["owen"], reason: "stolen" },
      { op: "remove", kind: "suspension", reason: "found" },
    ]);
    expect([(await store.resume("ada", "owen")).verdict, (await store.verify()).intact]).toEqual(["clean", true]);
  });

  test("needs the authority that removing the user would, and resume that of adding them", async () => {
    const store = await storeWith(
      fixture(
        "{ /: { roles: { auditor: { approvals: 1 } } }, globex: { users: { carol: {} } }, acme: { users: { tim: {}, aud: {} }, +assignments: [{ role: admin, users: [tim], expires: 2090-01-01 }, { role: auditor, users: [aud] }] } }",
      ),
    );
    expect(codesOf(await store.suspend("lena", "bob"))).toEqual(["unauthorized"]);
    expect(codesOf(await store.suspend("ada", "lena"))).toEqual(["escalation"]);
    expect(codesOf(await store.suspend("owen", "ada"))).toEqual(["restricted-role"]);
    expect((await store.audit()).at(-1)).toMatchObject({ event: "refusal", author: "ada" });
    expect((await store.suspend("carol", "ada", ["gus"])).verdict).toBe("applied");
    expect((await store.suspend("aud", "tim")).verdict).toBe("applied");
    expect(codesOf(await store.resume("aud", "tim"))).toEqual(["escalation"]);
    expect(codesOf(await store.resume("aud", "ada"))).toEqual(["approvals"]);
    expect((await store.resume("aud", "ada", ["owen"])).verdict).toBe("applied");
    await expect(store.suspend("nobody", "rhea")).rejects.toThrow(/no user nobody/);
    await store.sql("select grantline.assign('stray', 'viewer', 'acme')");
    expect(accessLines(await store.suspend("stray", "lena"))).toEqual([
      "stray acme -account:read",
      "stray acme -users:read",
    ]);
  });

  test("spares protected users and the last holder of *, whom no apply can leave suspended either", async () => {
    const given =
      "{ /: { users: { rob: {} }, +assignments: [{ role: admin, users: [rob] }] }, acme: { users: { bob: { protected: true } } } }";
    const store = await storeWith(fixture(given));
    expect(codesOf(await store.suspend("bob", "ada"))).toEqual(["protected-user"]);
    expect((await store.suspend("rob", "rhea")).verdict).toBe("applied");
    expect(codesOf(await store.suspend("rhea", "rhea"))).toEqual(["lockout"]);
    expect(
      codesOf(
        await store.apply(fixture(given, "/: { -assignments: [{ role: root, users: [rhea] }] }"), { by: "rhea" }),
      ),
    ).toEqual(["lockout"]);
  });
});

describe("elevate", () => {
  const given =
    "{ /: { roles: { auditor: { maxDuration: 1h } } }, acme: { groups: { oncall: { external: true } }, +assignments: [{ role: auditor, users: [bob], onDemand: true }, { role: admin, groups: [helpdesk, oncall], onDemand: true }] } }";

  test("turns an on-demand assignment on, audited and with no drift or authority, until it is ended", async () => {
    const store = await storeWith(fixture(given));
    expect((await store.run("elevate admin --for 2h --actor bob")).status).toBe(1);
    expect((await store.run("elevate admin --for 2h --actor bob --reason incident")).status).toBe(0);
    expect([
      await store.can("bob", "billing:write", "acme"),
      await store.can("carol", "billing:write", "acme"),
    ]).toEqual([true, false]);
    expect((await store.run("check bob billing:write --scope acme")).stdout).toMatch(
      /helpdesk → admin, given in acme, until 20/,
    );
    expect((await store.audit()).at(-1)).toMatchObject({
      kind: "elevation",
      role: "admin",
      user: "bob",
      reason: "incident",
    });
    expect([(await findDrift(store.database)).verdict, (await store.apply(fixture(given))).verdict]).toEqual([
      "clean",
      "clean",
    ]);
    expect(codesOf(await store.apply(fixture(given, "acme: { users: { dan: {} } }"), { by: "bob" }))).toEqual([
      "unauthorized",
    ]);
    expect((await store.run("elevate admin --end --actor bob")).status).toBe(0);
    expect(await store.can("bob", "billing:write", "acme")).toBe(false);
  });

  test("is bounded by maxDuration, or 8 hours, and needs a real assignment", async () => {
    const store = await storeWith(fixture(given));
    expect(codesOf(await store.elevate("bob", "auditor", HOUR + 60_000))).toEqual(["max-duration"]);
    expect(codesOf(await store.elevate("bob", "admin", 9 * HOUR))).toEqual(["max-duration"]);
    expect(codesOf(await store.elevate("bob", "admin", HOUR, "globex"))).toEqual(["unauthorized"]);
    await store.sql(
      "select grantline.add_member('carol', 'helpdesk', 'acme'), grantline.add_member('sam', 'oncall', 'acme')",
    );
    expect(codesOf(await store.elevate("carol", "admin", HOUR))).toEqual(["unauthorized"]);
    expect((await store.elevate("sam", "admin", 8 * HOUR)).verdict).toBe("applied");
    await store.apply(fixture(given));
    expect(await store.can("sam", "billing:write", "acme")).toBe(true);
    await store.suspend("bob", "ada");
    expect(codesOf(await store.elevate("bob", "auditor", HOUR))).toEqual(["unauthorized"]);
  });

  test("ends by itself, and with its assignment for good", async () => {
    const store = await storeWith(fixture(given));
    await store.elevate("bob", "auditor", 1);
    await expect.poll(() => store.can("bob", "audit:read", "acme")).toBe(false);
    await store.elevate("bob", "admin", HOUR);
    const gone = await store.apply(fixture(given, "acme: { groups: { helpdesk: { members: [] } } }"), { by: "bob" });
    expect(changeLines(gone)).toEqual(["remove membership acme helpdesk bob", "remove elevation acme admin bob"]);
    await store.apply(fixture(given), { by: "ada" });
    expect(await store.can("bob", "billing:write", "acme")).toBe(false);
  });
});
