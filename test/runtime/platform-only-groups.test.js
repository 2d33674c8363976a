import { join } from "node:path";
import { expect, test } from "vitest";
import { findDrift } from "../../src/reconcile/drift.ts";
import { grantline } from "../support/cli.js";
import { filesOf, patched, readYaml, scratchFolder } from "../support/policies.js";
import { add, done, opened, outcome, signUp } from "./support.js";

const GIVING = "/v1/groups/staff/roles/viewer?scope=initech";
const NESTING = [
  add("group", "initech", { group: "friends" }),
  add("membership", "initech", { group: "friends", memberGroup: "staff" }),
];

async function withStaff(platformOnly) {
  const groups = { staff: { members: ["sam"], platformOnly }, everyone: { groups: ["staff"] } };
  const world = await opened({ "/": { users: { sam: {} }, groups } });
  const [app] = await world.as("app");
  await done(app.change(signUp("initech", "ivy")));
  const [ivy] = await world.as("ivy");
  return { ...world, app, ivy };
}

/** The platform marks the group after ivy has used it. */
async function markedLate() {
  const world = await withStaff(false);
  await done(world.ivy.put(GIVING, { expires: "2090-01-01" }));
  await done(world.ivy.change(NESTING));
  const marked = patched(world.files, { "/": { groups: { staff: { platformOnly: true } } } });
  return { ...world, plan: await world.store.apply(marked, { by: "rhea" }) };
}

test.for([
  ["give it a role", (ivy) => ivy.put(GIVING)],
  ["put it in a group", (ivy) => ivy.change(NESTING)],
  ["give a role to a group that contains it", (ivy) => ivy.put("/v1/groups/everyone/roles/viewer?scope=initech")],
])("a tenant cannot %s", async ([, attempt]) => {
  const { ivy } = await withStaff(true);
  expect(await outcome(attempt(ivy))).toBe("422 platform-only");
});

test("the platform can give it a role at run time", async () => {
  const { app } = await withStaff(true);
  expect(await outcome(app.put("/v1/groups/staff/roles/viewer?scope=/"))).toBe("200 applied");
});

test("only the files set the mark", async () => {
  const { app } = await withStaff(true);
  expect(await outcome(app.put("/v1/groups/temps?scope=/", { platformOnly: true }))).toBe("409 managed-in-git");
});

test("a tenant sees the mark", async () => {
  const { ivy } = await withStaff(true);
  expect(await done(ivy.get("/v1/groups/staff?scope=initech"))).toMatchObject({ platformOnly: true });
});

test("an export has the mark", async () => {
  const { store } = await withStaff(true);
  const folder = join(scratchFolder(), "exported");
  await grantline(["export", folder, "--database", store.url]);
  expect(readYaml(join(folder, "platform.yaml")).groups.staff).toMatchObject({ platformOnly: true });
});

test("earlier uses do not stop the mark, and its plan warns of them", async () => {
  expect((await markedLate()).plan).toMatchObject({
    verdict: "applied",
    changes: [{ kind: "group", group: "staff", after: { platformOnly: true } }],
    diagnostics: Array(2).fill({ code: "platform-only", severity: "warning" }),
  });
});

test("drift goes on warning of an earlier use", async () => {
  const { store } = await markedLate();
  expect((await findDrift(store.database)).diagnostics.map(({ code }) => code)).toContain("platform-only");
});

test.for([
  ["stays while the tenant does other things", (ivy) => ivy.put("/v1/users/joe?scope=initech", {}), "200 applied"],
  ["can be removed", (ivy) => ivy.delete(GIVING), "200 applied"],
  ["cannot be prolonged", (ivy) => ivy.put(GIVING, {}), "422 platform-only"],
  ["cannot be given more", (ivy) => ivy.put("/v1/groups/friends/roles/admin?scope=initech"), "422 platform-only"],
])("an earlier use %s", async ([, attempt, expected]) => {
  const { ivy } = await markedLate();
  expect(await outcome(attempt(ivy))).toBe(expected);
});

test("the warning of an earlier use points at the mark", async () => {
  const { store, ivy, files } = await withStaff(false);
  await done(ivy.put(GIVING));
  const marked = patched(files, { "/": { groups: { staff: { platformOnly: true } } } });
  const { diagnostics } = await store.apply(marked, { by: "rhea" });
  const lines = filesOf(marked)[0].bytes.toString().split("\n");
  expect(diagnostics.map(({ line }) => lines[line - 1].trim())).toEqual(["platformOnly: true"]);
});
