// carol works for two tenants here, and rob is the platform's support.
import { expect, test } from "vitest";
import { upgrade } from "../../src/reconcile/upgrade.ts";
import { grantline } from "../support/cli.js";
import { apiOn } from "../support/http.js";
import { changeLines, codesOf, FIXTURE, fixture } from "../support/policies.js";
import { releasedStore, serverStore } from "../support/stores.js";

const SHARED = fixture(`{
  /: { users: { rob: {} }, +assignments: [{ role: viewer, users: [rob] }] },
  globex: { users: { carol: {}, rob: {} }, +assignments: [{ role: auditor, users: [carol, rob] }] } }`);

async function storeWith(policy = SHARED) {
  const store = await serverStore();
  expect((await store.apply(policy)).verdict).toBe("applied");
  const carolsAccess = async () => [
    await store.can("carol", "billing:read", "acme"),
    await store.can("carol", "audit:read", "globex"),
  ];
  return { ...store, carolsAccess, run: (line) => grantline([...line.split(" "), "--database", store.url]) };
}

test("a tenant that lists another's user cannot stop their suspension, and the output names what is left", async () => {
  const store = await storeWith();
  const { status, stdout } = await store.run("suspend carol --actor ada --reason stolen");
  expect([status, await store.carolsAccess()]).toEqual([0, [false, true]]);
  expect(stdout).toMatch(/Access that is left.*globex.*audit:read.*carol still has access in globex/s);
  expect(codesOf(await store.suspend("carol", { by: "ada", scope: "globex" }))).toEqual(["unauthorized"]);
  expect(codesOf(await store.suspend("carol", { by: "ada", scope: "/" }))).toEqual(["unauthorized"]);
  await expect(store.suspend("carol", { by: "rhea", scope: "Acme" })).rejects.toThrow(/no scope Acme/);
});

test("with no scope it is at the platform if the people have the authority there, and else wherever they do", async () => {
  const store = await storeWith();
  expect(changeLines(await store.suspend("carol", { by: "ada", approvers: ["gus"] }))).toEqual([
    "add suspension acme carol",
    "add suspension globex carol",
  ]);
  expect(changeLines(await store.suspend("bob", { by: "rhea" }))).toEqual(["add suspension / bob"]);
});

test("protected shields nobody from another tenant, nor from the platform", async () => {
  const store = await storeWith(fixture(SHARED, "globex: { users: { carol: { protected: true } } }"));
  expect(codesOf(await store.suspend("carol", { by: "gus" }))).toContain("protected-user");
  expect((await store.suspend("carol", { by: "ada" })).verdict).toBe("applied");
  expect((await store.suspend("carol", { by: "rhea" })).verdict).toBe("applied");
  expect(await store.carolsAccess()).toEqual([false, false]);
});

test("a tenant cannot suspend an id before another hires it", async () => {
  const listed = fixture("globex: { users: { dan: {} } }");
  const store = await storeWith(listed);
  await store.suspend("dan", { by: "gus" });
  const hired = await store.apply(fixture(listed, "acme: { users: { dan: {} } }"), { by: "ada" });
  expect([hired.diagnostics, await store.can("dan", "account:read", "acme")]).toEqual([[], true]);
});

test("what flows from above stays, with its tokens and its authority", async () => {
  const policy = fixture(SHARED, "globex: { users: { rhea: {} } }");
  const store = await storeWith(policy);
  const rob = await (await apiOn(store)).as("rob");
  for (const user of ["rob", "rhea"]) expect((await store.suspend(user, { by: "gus" })).verdict).toBe("applied");
  expect([await store.can("rob", "users:read", "globex"), await store.can("rob", "audit:read", "globex")]).toEqual([
    true,
    false,
  ]);
  expect(await rob.can("rob", "users:read", "globex")).toBe(true);
  expect((await store.apply(fixture(policy, "globex: { users: { ivy: {} } }"), { by: "rhea" })).verdict).toBe(
    "applied",
  );
});

test("resuming needs authority at the suspension's scope, and none above may remain", async () => {
  const store = await storeWith();
  await store.suspend("carol", { by: "ada" });
  await store.suspend("carol", { by: "rhea" });
  for (const scope of [undefined, "/", "acme"])
    expect(codesOf(await store.resume("carol", { by: "ada", approvers: ["gus"], scope })), scope).toEqual([
      "unauthorized",
    ]);
  expect((await store.resume("carol", { by: "rhea" })).diagnostics).toMatchObject([{ code: "suspended" }]);
  expect(await store.carolsAccess()).toEqual([false, true]);
  expect(codesOf(await store.resume("carol", { by: "gus" }))).toEqual(["unauthorized"]);
  expect((await store.run("resume carol --scope acme --actor ada --reason found")).status).toBe(0);
  expect(await store.carolsAccess()).toEqual([true, true]);
});

test("resuming is judged on what drift gives too", async () => {
  const store = await storeWith(fixture("acme: { roles: { lead: { +permissions: [account:read] } } }"));
  await store.suspend("bob", { by: "lena" });
  await store.sql("select grantline.assign('bob', 'admin', 'acme')");
  expect(codesOf(await store.resume("bob", { by: "lena" }))).toEqual(["escalation"]);
});

test("whoever made a suspension in 0.1 may lift it under the old rule", async () => {
  const store = await releasedStore("orders/0.1");
  await upgrade(store.database, {});
  expect(await store.sql("select scope from grantline.suspensions")).toEqual([{ scope: "/" }]);
  expect(codesOf(await store.resume("carol", { by: "owen" }))).toEqual(["unauthorized"]);
  expect((await store.resume("carol", { by: "ada" })).verdict).toBe("applied");
  await store.suspend("carol", { by: "ada", approvers: ["rhea"] });
  expect(codesOf(await store.resume("carol", { by: "ada" }))).toEqual(["unauthorized"]);
});

test("a plan warns when it gives access to someone who is suspended there", async () => {
  const store = await storeWith(FIXTURE);
  await store.suspend("bob", { by: "ada" });
  const plan = await store.plan(fixture("acme: { +assignments: [{ role: auditor, users: [bob] }] }"), { by: "ada" });
  expect(plan.diagnostics).toMatchObject([
    { severity: "warning", code: "suspended", message: expect.stringContaining("bob") },
  ]);
});
