import { expect, test } from "vitest";
import { planFor } from "../src/http/redact/plan.ts";
import { planMarkdown } from "../src/report/markdown.ts";
import { READABLE } from "../src/report/sections.ts";
import { plain } from "../src/report/style.ts";
import { planLines } from "../src/report/text.ts";
import { done, opened } from "./runtime/support.js";
import { fixture, patched, planOf, validated } from "./support/policies.js";

/** Sorted lines such as "carol acme +users". */
function linesOf({ governance = [] }) {
  const lines = governance.flatMap(({ users, scope, gains, loses, onDemand }) =>
    users.flatMap((user) =>
      [...gains.map((action) => `+${action}`), ...loses.map((action) => `-${action}`)].map(
        (what) => `${user} ${scope} ${what}${onDemand ? " on demand" : ""}`,
      ),
    ),
  );
  return lines.sort();
}

/** In the fixture, carol has billing:read through a group, and lena has what each action asks for. */
function planOfGovernance(governance, before, also) {
  const base = fixture(before);
  return planOf(base, patched(patched(base, { "/": { governance } }), also ?? {}));
}

const TO_BILLING = { users: "billing:read" };
const hasFinance = (user, more) => ({ "+assignments": [{ role: "finance", users: [user], ...more }] });

test.each([
  ["an action gets another permission", TO_BILLING, {}, ["carol acme +users", "lena acme -users"]],
  ["an action is left out, and so needs *", { users: null }, {}, ["lena acme -users"]],
  ["an action that needed * is named", { catalog: "billing:read" }, {}, ["carol acme +catalog"]],
  [
    "roles changes, for the parts that have no permission of their own",
    { roles: "billing:read" },
    { "/": { governance: { createRoles: "roles:manage", updateRoles: "roles:manage" } } },
    ["carol acme +deleteRoles", "lena acme -deleteRoles"],
  ],
  [
    "a part falls back to roles",
    { createRoles: null },
    { "/": { governance: { createRoles: "billing:read" } } },
    ["carol acme -createRoles", "lena acme +createRoles"],
  ],
  ["a part is given what roles gave it", { createRoles: "roles:manage" }, {}, []],
  [
    "a permission of the platform gives way to one that tenants have",
    { scopes: "billing:write" },
    {},
    ["ada acme +scopes", "gus globex +scopes", "owen acme +scopes"],
  ],
  [
    "someone had the power below already",
    { catalog: "billing:read" },
    { "acme/emea": { assignments: [{ role: "admin", users: ["carol"] }] } },
    ["carol acme +catalog"],
  ],
  [
    "someone keeps the power from above",
    { catalog: "billing:read" },
    { "acme/emea": { assignments: [{ role: "finance", users: ["ada"] }] } },
    ["carol acme +catalog"],
  ],
  [
    "the permission comes from an extension below",
    { catalog: "billing:write" },
    { "acme/emea": { extensions: { support: ["billing:write"] } } },
    ["bob acme/emea +catalog"],
  ],
  [
    "the permission comes from a default role",
    { catalog: "account:read" },
    {},
    ["bob acme +catalog", "carol acme +catalog", "hal globex +catalog", "lena acme +catalog"],
  ],
  ["actFor gets a permission that is held only in a tenant", { actFor: "billing:read" }, {}, []],
  [
    "a role is on demand, which lets its user read and gives no authority",
    { catalog: "billing:read", audit: "billing:read" },
    { acme: hasFinance("bob", { onDemand: true }) },
    ["bob acme +audit on demand", "carol acme +audit", "carol acme +catalog"],
  ],
  [
    "a role has expired",
    { catalog: "billing:read" },
    { acme: hasFinance("bob", { expires: "2020-01-01" }) },
    ["carol acme +catalog"],
  ],
])("the plan names who gains and loses when %s", (_, governance, before, expected) => {
  const plan = planOfGovernance(governance, before);
  expect(plan.verdict).toBe("ready");
  expect(linesOf(plan)).toEqual(expected);
});

test("someone who is given the new permission in the same plan loses nothing", () => {
  expect(linesOf(planOfGovernance(TO_BILLING, {}, { acme: hasFinance("lena") }))).toEqual(["carol acme +users"]);
});

test("each gain is once among those that govern the policy, with the user's account", () => {
  const before = { acme: { users: { carol: { github: "carol-gh" } } } };
  const { sensitive } = planOfGovernance({ ...TO_BILLING, catalog: "billing:read" }, before, {
    acme: hasFinance("bob"),
  });
  expect(sensitive).toEqual([
    { user: "bob", scope: "acme", permissions: ["billing:read"], accounts: [] },
    { user: "carol", scope: "acme", permissions: ["billing:read"], accounts: ["carol-gh"] },
  ]);
});

test("the text and the Markdown name them", () => {
  const plan = planOfGovernance(TO_BILLING);
  const text = [...planLines(plan, { paint: plain, detail: READABLE })].join("\n");
  expect(text).toMatch(/Power to govern\n +carol +acme +\+ users\n +lena +acme +- users\n/);
  expect(text).toContain("1 person gains power to govern, 1 person loses power to govern.");
  expect(planMarkdown(plan)).toMatch(/#### Power to govern\n\n```+diff\n\+ carol +acme +users\n- lena +acme +users\n/);
});

test("holders from run time are named, and those who have no authority are not", async () => {
  const { store, files, as } = await opened({
    acme: { groups: { synced: { external: true } }, "+assignments": [{ role: "finance", groups: ["synced"] }] },
  });
  const [ada] = await as("ada");
  await done(ada.put("/v1/users/dee?scope=acme"));
  await done(ada.put("/v1/users/dee/roles/finance?scope=acme"));
  await store.sql("select grantline.add_member('bob', 'synced', 'acme')");
  await store.suspend("carol", { by: "rhea" });
  const plan = await store.plan(
    patched(files, { "/": { governance: { catalog: "billing:read", audit: "billing:read" } } }),
  );
  expect(linesOf(plan)).toEqual(["bob acme +audit", "dee acme +audit", "dee acme +catalog"]);
});

test("a tenant's reader is shown only the people of their tenant", () => {
  const { policy } = validated(fixture());
  const allows = (_, scope) => scope === "globex";
  const gus = { user: "gus", scopes: ["globex"], live: policy, state: { applied: policy }, allows };
  expect(linesOf(planFor(gus, planOfGovernance({ catalog: "account:read" }), []))).toEqual(["hal globex +catalog"]);
});
