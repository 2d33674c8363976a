// Files that are valid, or nearly, but do not say what was meant.
import { expect, test } from "vitest";
import { caseOf } from "./import/support.js";
import { codesOf, FIXTURE, fixture, validated } from "./support/policies.js";

const said = (policy) => validated(policy).diagnostics.map(({ severity, code, file }) => `${severity} ${code} ${file}`);
const ANN = "users: [ann]\nassignments: [{ role: viewer, users: [ann] }]\n";

test("a tenant's file with no scope is a warning", () => {
  expect(said(caseOf("forgotten-scope"))).toEqual(["warning no-scope tenants/acme.yaml"]);
});

test.for([
  ["initech.yaml", ANN, 1],
  ["acme/more.yaml", ANN, 1],
  ["tenants/x.yaml", `version: 1\n${ANN}`, 1],
  ["x.yaml", `scope: x\n---\n${ANN}`, 1],
  ["tenants/x.yaml", `scope: /\n${ANN}`, 0],
  ["staff.yaml", ANN, 0],
  ["platform/more.yaml", ANN, 0],
])("%s with %j", ([path, text, warnings]) => {
  expect(said({ ...FIXTURE, [path]: text })).toEqual(Array(warnings).fill(`warning no-scope ${path}`));
});

test("scopes that differ only in letter case are a warning", () => {
  expect(said({ ...FIXTURE, "x.yaml": "scope: ACME" })).toEqual(["warning letter-case x.yaml"]);
});

test("a role written as a list is shown its shape", () => {
  const { diagnostics } = validated(fixture("/: { roles: { reader: [users:read, '*'] } }"));
  expect(diagnostics.map(({ message }) => message)).toEqual([
    'The role reader must be a map, but is a list.\nWrite reader: { permissions: [users:read, "*"] }',
  ]);
});

test("a missing comma between permissions is a warning", () => {
  const withText = (text) => ({ ...FIXTURE, "x.yaml": `scope: x\n${text}` });
  expect(said(withText("permissions: [a:read a:write, See the books]"))).toEqual(["warning missing-comma x.yaml"]);
  expect(said(withText("roles: { r: { permissions: [users:* audit:read] } }"))).toContain(
    "warning missing-comma x.yaml",
  );
  const { diagnostics } = validated(withText("roles: { r: { includes: [viewer auditor] } }"));
  expect(diagnostics[0].message).toContain("Is a comma missing? Write viewer, auditor.");
});

test("ownHolders counts neither the platform's staff nor its groups", () => {
  const rule = "/: { rules: { r: { role: admin, minHolders: 1, perChild: true, ownHolders: true } } }";
  const staff = "/: { groups: { staff: { members: [rhea] } }, +assignments: [{ role: admin, users: [rhea] }] }";
  const codes = (initech) => codesOf(validated(fixture(rule, staff, `initech: { users: [ivy], ${initech} }`)));
  expect(codes("")).toEqual(["rule"]);
  expect(codes("assignments: [{ role: admin, groups: [staff] }]")).toEqual(["rule"]);
  expect(codes("groups: { own: { members: [ivy] } }, assignments: [{ role: admin, groups: [own] }]")).toEqual([]);
  expect(codes("assignments: [{ role: admin, users: [ivy] }]")).toEqual([]);
});
