import { expect, test } from "vitest";
import { caseOf, imported, matching, warningsOf } from "./support.js";

const casbin = (text, options) => imported("casbin", { "p.csv": text }, options);
const CLERK = "p, clerk, orders, read\ng, ann, clerk\n";

test("a pattern is warned of, and a condition refused, at its line", () => {
  const result = imported("casbin", caseOf("casbin-patterns.csv"));
  expect(warningsOf(result)).toEqual(matching(/:1 .*a path pattern/, /:1 .*a regular expression/));
  expect(result.refusals).toEqual(matching(/:2 .*is a condition/));
  expect(warningsOf(casbin("p, r, /a/{id}, GET\np, r, 10.0.0.0/8, read\ng, a+b@x.example, r"))).toEqual(
    matching(/:1 /, /:2 .*addresses/),
  );
});

test("a subject that may be a role is warned of, until the user says which it is", () => {
  const source = caseOf("casbin-unheld-role.csv");
  expect(warningsOf(imported("casbin", source))).toEqual(matching(/:2 .*role:boss[\s\S]*--role NAME or --user NAME/));
  const asRole = imported("casbin", source, { role: ["role:boss"] });
  expect([asRole.access, asRole.diagnostics]).toEqual([["ann / orders:read"], []]);
  expect(imported("casbin", source, { user: ["role:boss"] }).diagnostics).toEqual([]);
  expect(casbin(`${CLERK}g, bo, ann`, { user: ["ann"] }).access).toEqual(["ann / orders:read", "bo / orders:read"]);
});

test.for([
  caseOf("casbin-table-dump.csv")["casbin-table-dump.csv"].toString(),
  "sep=;\nRules of Monday\nptype;v0;v1;v2;note\np;clerk;orders;read;x\ng;ann;clerk;;\n",
  "v1;v0;v2;p_type;created_at\norders;clerk;read;p;2020\nclerk;ann;NULL;g;2020\n",
  " id | ptype | v0 | v1 | v2\n----+-------+----+----+---\n 1 | p | clerk | orders | read\n 2 | g | ann | clerk |\n(2 rows)\n",
  "1\tp\tclerk\torders\tread\t\\N\n2\tg\tann\tclerk\t\\N\t\\N\n",
  "ptype,v0,v1,v2,deleted_at\np,clerk,orders,read,\ng,ann,clerk,,\ng,bo,clerk,,2020-01-01\n",
])("a dump of the table imports: %j", (text) => {
  expect(casbin(text).texts).toEqual(casbin(CLERK).texts);
});

test.for([
  ["ptype,v0,v1,v2,tenant\np,a,o,read,acme", /"tenant" is not one of Casbin's/],
  ["p, a, o, read, Allow", /only those that end in "allow"/],
  ["p, a, o, read, allow\np, a, o, write,", /:2 .*only those that end in "allow"/],
  ["p, a, o, allow\np, b, o, deny", /:2 The deny line/],
  ["p, a, o, read, r.sub.Age > 18", /is a condition/],
  ["p, r, o, read, d\ng, a, r, d", /not the second field/],
  ["p, a, , read", /does not have the fields/],
  ["p, r, d, o, read\ng, a, r, d\ng, b, r, d, 2020-01-01, 2020-02-01", /:3 .*does not have the fields/],
])("refuses %j", ([text, refusal]) => {
  expect(casbin(text).refusals).toContainEqual(expect.stringMatching(refusal));
});

test("many deny lines are one error", () => {
  const lines = Array.from({ length: 40 }, (_, index) => `p, u${index}, o, read, deny`);
  expect(casbin(lines.join("\n")).refusals).toEqual(matching(/:1 The deny line .*39 more places/));
});

const MODEL = `[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = g(r.sub, p.sub) && keyMatch2(r.obj, p.obj) \\
  && r.act == p.act
`;

test.for([
  ["", "", undefined],
  ["p = sub, obj", "p = priority, sub, obj", /conf:4 .*rules are not/],
  ["p = sub, obj, act", "p = sub, act, obj", /conf:4 .*rules are not/],
  ["some(where (p.eft == allow))", "!some(where (p.eft == deny))", /conf:8 .*effect/],
  ["r.act == p.act", "r.act == p.act && r.obj.Owner == r.sub", /conf:10 .*does more/],
  ["r.act == p.act", 'r.act == p.act || r.sub == "root"', /conf:10 .*does more/],
  ["g(r.sub, p.sub)", "r.sub == p.sub", /csv:2 .*never calls g/],
])("a model beside the policy is checked: %s as %s", ([old, text, refusal]) => {
  const { refusals, access } = imported("casbin", { "m.conf": MODEL.replace(old, text), "p.csv": CLERK });
  expect(refusals ?? access).toEqual(refusal ? matching(refusal) : ["ann / orders:read"]);
});
