import { expect, test } from "vitest";
import { imported, matching, warningsOf } from "./support.js";

function peribolos(rest, base = "read") {
  const result = imported("peribolos", {
    "o/org.yaml": `default_repository_permission: ${base}\nadmins: [root]\nmembers: ["@Ann"]\n${rest}`,
  });
  return { ...result, access: result.access?.filter((line) => !line.startsWith("root ")) };
}

test("a collaborator gets the one repository", () => {
  expect(peribolos("repos: { site: { collaborators: { Out: triage, ann: triage } } }").access).toEqual([
    "ann o repo:read",
    "ann o/site repo:triage",
    "out o/site repo:read",
    "out o/site repo:triage",
  ]);
});

test("an archived repository can only be read", () => {
  const result = peribolos(
    "repos: { Old: { archived: true, previously: [Older] } }\nteams: { t: { members: [ann], repos: { older: admin } } }",
    "none",
  );
  expect([result.access, warningsOf(result)]).toEqual([["ann o/Old repo:read"], matching(/archived/)]);
});

test.for([
  ["repos: { site: { collaborators: { out: read } } }", "write", /outside collaborator/],
  ["repos: { old: { archived: true } }", "write", /default role write would reach it/],
  ["repos: { site: { colaborators: { out: read } } }", "read", /"colaborators"/],
  ["roles: { security_manager: { users: [ann] } }", "read", /"roles"/],
  [
    "repos: { a: { collaborators: { out: read } } }\nteams: { t: { members: [out] } }",
    "read",
    /not in the organisation/,
  ],
  ["teams: { t: { members: [x, y, z] } }", "read", /x is in the team t.*2 more places/],
])("refuses %j", ([rest, base, refusal]) => {
  expect(peribolos(rest, base).refusals).toEqual(matching(refusal));
});

test("refuses what peribolos does, and an organisation's key beside orgs", () => {
  const refusals = (text) => imported("peribolos", { "all.yaml": text }).refusals;
  expect(refusals("orgs: { o: { admins: [ann], members: [Ann] } }")).toEqual(
    matching(/both an admin and a plain member/),
  );
  expect(refusals("orgs: { o: { admins: [ann] } }\nteams: { t: {} }")).toEqual(matching(/"teams"/));
});

test("warns of teams in a file that peribolos would not merge", () => {
  const files = {
    "o/org.yaml": "default_repository_permission: none\nadmins: [a]",
    "o/x/teams.old.yaml": "teams: { t: {} }",
  };
  expect(warningsOf(imported("peribolos", files))).toEqual(matching(/reads only/));
});
