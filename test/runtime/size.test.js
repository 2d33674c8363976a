import { expect, test } from "vitest";
import { BARE, NO_POLICY } from "../../src/policy/model.ts";
import { asRuntime } from "../../src/policy/ownership.ts";
import { deltaAt, withDeltas } from "../../src/policy/rows.ts";
import { conflictWithCommandLimit, conflictWithLimit } from "../../src/reconcile/runtime/size.ts";
import { batchesOf } from "../../src/util/maps.ts";
import { add, done, opened, outcome, signUp } from "./support.js";

const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const MEGABYTE = "x".repeat(1e6);
const row = (table, name, after) => deltaAt({ table, scope: "t/team", of: "r" }, name, undefined, after);
const policyOf = (count, table, value) =>
  withDeltas(
    NO_POLICY,
    range(count, (index) => row(table, `n${index}`, asRuntime(value))),
  );

test.each([
  ["attributes", "users", { attributes: { a: MEGABYTE } }],
  ["the keys of attributes", "users", { attributes: { [MEGABYTE]: "" } }],
  ["descriptions, in bytes", "groups", { description: "é".repeat(5e5) }],
  ["reasons", "userAssignments", { reason: MEGABYTE }],
  ["tiny patterns", "roles", { permissions: range(55_000, () => "a*") }],
])("a tenant's limit counts %s", (_, table, value) => {
  const codes = [16, 18].map((count) => conflictWithLimit(NO_POLICY, policyOf(count, table, value), "t")?.code);
  expect(codes).toEqual([undefined, "limit"]);
});

test("a tenant that is past the limit may shrink, and not grow", () => {
  const [less, over, more] = [19, 20, 21].map((count) => policyOf(count, "users", { name: MEGABYTE }));
  expect([less, over, more].map((after) => conflictWithLimit(over, after, "t")?.code)).toEqual([
    undefined,
    undefined,
    "limit",
  ]);
});

test("suspensions have a limit of their own, which nothing else can use up", () => {
  const suspension = row("suspensions", "new", BARE);
  const codes = ["users", "elevations", "suspensions"].map(
    (table) => conflictWithCommandLimit(policyOf(20, table, { reason: MEGABYTE }), suspension)?.code,
  );
  expect(codes).toEqual([undefined, undefined, "limit"]);
});

async function asIvy(rows) {
  const [app] = await (await opened()).as("app");
  for (const batch of batchesOf([...signUp("initech", "ivy"), ...rows], 500)) await done(app.change(batch));
  return app.actingFor("ivy");
}

test("users with 100 kB of attributes each are refused at 16 MiB, and come in pages that end early", async () => {
  const ivy = await asIvy([]);
  const attributes = Object.fromEntries(range(50, (index) => [`a${index}`, "x".repeat(2000)]));
  const addTwo = (index) =>
    ivy.change(["a", "b"].map((it) => add("user", "initech", { user: it + index }, { attributes })));
  for (let index = 0; index < 82; index++) await done(addTwo(index));
  expect(await outcome(addTwo(82))).toBe("422 limit");

  const url = "/v1/users?scope=initech&limit=500";
  expect((await done(ivy.get(url))).items).toHaveLength(42);
  expect(await ivy.all(url)).toHaveLength(165);

  for (const order of ["oldest", "newest"]) {
    const log = `/v1/audit?scope=initech&event=change&limit=500&order=${order}`;
    expect((await done(ivy.get(log))).items.length).toBeLessThan(50);
    expect(new Set((await ivy.all(log)).map(({ user }) => user).filter(Boolean)).size).toBe(165);
  }
});

test("nested groups cannot multiply one user's paths without end", async () => {
  const ivy = await asIvy([
    add("group", "initech", { group: "all" }),
    ...range(150, (index) => [
      add("role", "initech", { role: `r${index}` }),
      add("assignment", "initech", { role: `r${index}`, group: "all" }),
      add("group", "initech", { group: `g${index}` }),
      add("membership", "initech", { group: "all", memberGroup: `g${index}` }),
    ]).flat(),
  ]);
  const join = (count) =>
    outcome(
      ivy.change(
        range(count, (index) => add("membership", "initech", { group: `g${index}`, user: "ivy" })),
        { dryRun: true },
      ),
    );
  expect([await join(130), await join(140)]).toEqual(["200 ready", "422 limit"]);
});

test("a refusal of many changes names only some of the many who could authorise each", async () => {
  const admins = range(500, (index) => `u${index}`);
  const ivy = await asIvy([
    add("user", "initech", { user: "guest" }),
    add("role", "initech", { role: "reader" }, { permissions: ["users:read"] }),
    add("assignment", "initech", { role: "reader", user: "guest" }),
    ...admins.flatMap((user) => [
      add("user", "initech", { user }),
      add("assignment", "initech", { role: "admin", user }),
    ]),
  ]);
  const changes = admins.map((user) => add("assignment", "initech", { role: "reader", user }));
  const { body } = await ivy.actingFor("guest").change(changes, { dryRun: true });
  expect(body.changes[0].couldAuthorize.length).toSatisfy((length) => length > 0 && length <= 400);
});
