// Authority where the live rows differ from the applied policy, and what a plan says about who may authorise it.
import { describe, expect, test } from "vitest";
import { planFrom } from "../src/reconcile/plan.ts";
import {
  accessLines,
  changeLines,
  codesOf,
  errorsOf,
  fixture,
  planOf,
  requestOf,
  validated,
} from "./support/policies.js";

/** `given` patches the fixture into the applied policy; `live` and `change` each patch that. */
function plan({ given, live, change, ...options }) {
  const baseline = {
    applied: validated(fixture(given)).policy,
    live: validated(fixture(given, live)).policy,
    version: "",
  };
  const files = validated(fixture(given, change));
  expect(errorsOf(files)).toEqual([]);
  return planFrom(baseline, files, requestOf(options), Date.now()).plan;
}

const give = (role, user, terms) => ({ acme: { "+assignments": [{ role, users: [user], ...terms }] } });
const KEEP = "acme: { settings: { unmanaged: keep } }";
const APPROVALS = "/: { roles: { auditor: { approvals: 1 } } }";
const STRAYS = Array.from({ length: 12 }, (_, index) => `stray${index}`);

describe("live rows", () => {
  const change = give("support", "carol");

  test.for([
    ["a drifted assignment", { live: give("admin", "bob"), by: "bob" }],
    ["an unmanaged assignment", { given: KEEP, live: give("admin", "bob"), by: "bob" }],
    ["a drifted role", { live: "acme: { roles: { support: { permissions: ['*'] } } }", by: "bob" }],
    [
      "a drifted maintainer",
      {
        live: "acme: { groups: { helpdesk: { maintainers: [bob] } } }",
        change: "acme: { groups: { helpdesk: { +members: [carol] } } }",
        by: "bob",
      },
    ],
    [
      "an assignment that the store has lost",
      { live: "acme: { -assignments: [{ role: admin, users: [ada] }] }", by: "ada" },
    ],
    [
      "a permission that the stored role has lost",
      { live: "acme: { roles: { lead: { -permissions: [roles:assign] } } }", by: "lena" },
    ],
    [
      "an assignment that has expired in the store",
      {
        given: give("admin", "bob"),
        live: "acme: { -assignments: [{ role: admin, users: [bob] }], +assignments: [{ role: admin, users: [bob], expires: 2020-01-01 }] }",
        by: "bob",
      },
    ],
    [
      "a member of an external group",
      {
        given: "acme: { groups: { synced: { external: true } }, +assignments: [{ role: admin, groups: [synced] }] }",
        live: "acme: { groups: { synced: { members: [bob] } } }",
        by: "bob",
      },
    ],
    [
      "a live row that the change would only write down",
      { live: give("admin", "bob"), change: give("admin", "bob"), by: "bob" },
    ],
  ])("%s gives no authority", ([, context]) => {
    expect(codesOf(plan({ change, ...context }))).toEqual(["unauthorized"]);
    expect(plan({ change, ...context, by: "owen" }).verdict).toBe("ready");
  });

  test("undoing drift needs no authority", () => {
    const result = plan({ live: give("auditor", "carol"), by: "hal" });
    expect(result.verdict).toBe("ready");
    expect(changeLines(result)).toEqual(["remove assignment acme auditor carol (drift)"]);
    expect(accessLines(result)).toEqual(["carol acme -audit:read"]);
  });

  test("unmanaged rows follow a rename, and go with a removal", () => {
    const given = { acme: { settings: { unmanaged: "keep" }, roles: { spare: { permissions: ["audit:read"] } } } };
    const context = { given, live: give("spare", "bob"), by: "ada" };
    const renamed = plan({
      ...context,
      change: "acme: { roles: { spare: null, other: { permissions: [audit:read], previously: [spare] } } }",
    });
    expect([changeLines(renamed), accessLines(renamed)]).toEqual([["rename role acme other"], []]);
    const removed = plan({ ...context, change: "acme: { roles: { spare: null } }" });
    expect(accessLines(removed)).toEqual(["bob acme -audit:read"]);
    expect(removed.changes[0]).toMatchObject({ op: "remove", role: "spare", holders: 1 });
  });

  test("an approver who gains a role through an unmanaged membership does not count", () => {
    const given = { "/": { roles: { auditor: { approvals: 1 } } }, acme: { settings: { unmanaged: "keep" } } };
    const context = {
      given,
      change: "acme: { +assignments: [{ role: auditor, groups: [helpdesk] }] }",
      by: "ada",
      approvers: ["owen"],
    };
    expect(plan(context).verdict).toBe("ready");
    expect(codesOf(plan({ ...context, live: "acme: { groups: { helpdesk: { +members: [owen] } } }" }))).toEqual([
      "approvals",
    ]);
  });

  test("removing many undeclared rows is a mass removal", () => {
    const live = { globex: { users: Object.fromEntries(STRAYS.map((user) => [user, {}])) } };
    expect(codesOf(plan({ live }))).toEqual(["mass-removal"]);
    expect(plan({ live, allowRemovals: 12 }).verdict).toBe("ready");
    expect(plan({ live, given: "/: { settings: { unmanaged: keep } }" }).verdict).toBe("clean");
  });

  test("adding a scope that has unmanaged rows needs everything", () => {
    const given = `/:
      settings: { unmanagedScopes: keep }
      users: { pat: {} }
      roles: { operator: { permissions: [tenants:create] } }
      +assignments: [{ role: operator, users: [pat] }]`;
    const live = "initech: { users: [peter], assignments: [{ role: admin, users: [peter] }] }";
    expect(plan({ given, change: "initech: {}", by: "pat" }).verdict).toBe("ready");
    expect(codesOf(plan({ given, live, change: "initech: {}", by: "pat" }))).toEqual(["unauthorized"]);
    expect(plan({ given, live, change: "initech: {}", by: "rhea" }).verdict).toBe("ready");
  });
});

describe("accounts", () => {
  const change = give("auditor", "bob");
  const byAccount = (given, author, ...approvers) => plan({ given, change, people: { author, approvers } });

  test("an entry with an id is matched by that alone", () => {
    const given = "acme: { users: { ada: { githubId: '7' } } }";
    expect(byAccount(given, { login: "renamed", id: "7" }).verdict).toBe("ready");
    expect(codesOf(byAccount(given, { login: "ada-gh", id: "8" }))).toEqual(["unauthorized"]);
  });

  test.for(["ada", "rhea"])("a new user with the account id of %s takes no authority away", (user) => {
    const result = byAccount("acme: { users: { decoy: { githubId: '7' } } }", { login: `${user}-gh`, id: "7" });
    expect(result.changes).toMatchObject([{ authorizedBy: [user] }]);
  });

  test("an account that is two users is one person", () => {
    const given = { "/": { roles: { auditor: { approvals: 1 } } }, acme: { users: { owen: { githubId: "7" } } } };
    const both = { login: "ada-gh", id: "7" };
    expect(codesOf(byAccount(given, { user: "bob" }, both))).toEqual(["approvals"]);
    expect(byAccount(given, { user: "rhea" }, both).verdict).toBe("ready");
  });
});

describe("with no people named", () => {
  test("a plan lists everyone who could authorise each change", () => {
    const change = "acme: { +assignments: [{ role: owner, users: [bob] }, { role: support, users: [carol] }] }";
    expect(plan({ change }).changes.map(({ role, authorizedBy }) => [role, authorizedBy])).toEqual([
      ["owner", ["owen", "rhea"]],
      ["support", ["ada", "lena", "owen", "rhea"]],
    ]);
  });

  test.for([
    ["one tenant", { change: give("owner", "bob") }, ["owen"]],
    ["two tenants", { change: { ...give("auditor", "bob"), globex: { users: { ivy: {} } } } }, ["rhea"]],
    ["a role with approvals", { given: APPROVALS, change: give("auditor", "bob") }, ["ada", "owen"]],
    ["a role that an admin gains", { given: APPROVALS, change: give("auditor", "ada") }, ["owen", "rhea"]],
  ])("the approvers suggested for %s suffice, and each is needed", ([, context, approvers]) => {
    expect(plan(context).suggestedApprovers).toEqual(approvers);
    expect(plan({ ...context, by: "hal", approvers }).verdict).toBe("ready");
    expect(plan({ ...context, by: "hal", approvers: approvers.slice(1) }).verdict).toBe("blocked");
  });
});

describe("a refusal", () => {
  const refusal = (text, people, given) =>
    planOf(fixture(given), { ...fixture(given), "extra.yaml": `scope: acme\n${text}` }, people);

  test.for([
    [
      "roles:\n  reader:\n    permissions:\n      - users:read\n      - audit:read\n",
      "lena",
      6,
      /audit:read, which lena does not hold.*\n.*: ada, owen(,| and) rhea\./,
    ],
    [
      "assignments:\n  - role: owner\n    users:\n      - bob\n",
      "ada",
      5,
      /assignable only by owner or root.*\n.*: owen(,| and) rhea\./,
    ],
    ["users:\n  - dan\n", "bob", 3, /needs users:write.*\n.*: ada, lena, owen(,| and) rhea\./],
  ])("points at its line, and says what was missing and who could approve: %#", ([text, by, line, message]) => {
    expect(errorsOf(refusal(text, { by }))).toMatchObject([
      { file: "extra.yaml", line, message: expect.stringMatching(message) },
    ]);
  });

  test("reports the furthest check that anyone reached", () => {
    const result = plan({ change: give("owner", "bob"), by: "bob", approvers: ["ada", "lena"] });
    expect(codesOf(result)).toEqual(["restricted-role"]);
    expect(result).toMatchObject({ changes: [{ couldAuthorize: ["owen", "rhea"] }], suggestedApprovers: ["owen"] });
  });
});

test("an override skips authority and the safeguards, but not validation", () => {
  const change = "/: { roles: { member: { permissions: [] } } }";
  expect(codesOf(plan({ change, by: "bob" }))).toEqual(["system-role", "unauthorized"]);
  expect(plan({ change, by: "bob", override: "Locked out" })).toMatchObject({
    verdict: "ready",
    override: "Locked out",
  });
  expect(planOf(fixture(), fixture("/: { assignments: [] }"), { override: "Locked out" }).verdict).toBe("invalid");
});

test.for([
  ["{ approvals: 2 }", 0],
  ["{ approvals: 3 }", 1],
])("a role with %s, which three people could give, draws %i warnings", ([guard, warnings]) => {
  const policy = fixture(`/: { roles: { auditor: ${guard} } }`, give("auditor", "bob"));
  expect(validated(policy).diagnostics.filter(({ code }) => code === "weak-guard")).toHaveLength(warnings);
});
