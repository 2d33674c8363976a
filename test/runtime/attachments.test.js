// ivy, who is * in initech, attaches run-time rows to the platform's people, groups and roles. hana is the platform's HR.
import { describe, expect, test } from "vitest";
import { revokeToken } from "../../src/reconcile/tokens.ts";
import { tokenFor } from "../support/http.js";
import { codesOf, fixture, patched } from "../support/policies.js";
import { query } from "../support/postgres.js";
import { APPLICATION, startingPolicy } from "../support/sequences/deeds.js";
import { add, done, OPEN, opened, outcome, signUp } from "./support.js";

const LATER = new Date(Date.now() + 86_400_000).toISOString();
const MANAGING = ["users:write", "groups:manage", "roles:assign", "roles:manage"];
const SAMS = [
  { role: "helper", groups: ["staff"] },
  { role: "helper", users: ["sam"] },
];

const PLATFORM = {
  "/": {
    users: { hana: {}, sam: {}, sue: {} },
    roles: {
      hr: { permissions: [...MANAGING, "users:read", "audit:read", "account:read"] },
      helper: { permissions: ["users:read", "audit:read"] },
      vault: { permissions: ["billing:write"], approvals: 1 },
    },
    groups: { staff: { members: ["sam"] } },
    "+assignments": [{ role: "hr", users: ["hana"] }, ...SAMS],
  },
};

const inInitech = (kind, names, after) => add(kind, "initech", names, after);

const ATTACHMENTS = [
  inInitech("assignment", { role: "admin", group: "staff" }),
  inInitech("user", { user: "sam" }),
  inInitech("assignment", { role: "admin", user: "sam" }),
  inInitech("assignment", { role: "admin", user: "sue" }),
  inInitech("group", { group: "friends" }),
  inInitech("membership", { group: "friends", memberGroup: "staff" }),
  inInitech("membership", { group: "friends", user: "sue" }),
  inInitech("assignment", { role: "admin", group: "friends" }),
  inInitech("extension", { role: "helper" }, { permissions: ["billing:read"] }),
  inInitech("extension", { role: "member" }, { permissions: ["users:delete"] }),
  inInitech("role", { role: "bundle" }, { includes: ["helper", "owner"], permissions: ["billing:write"] }),
  inInitech("assignment", { role: "bundle", group: "staff" }),
];

/** ivy gets `owner` and a second admin, so that she can pass every guard in initech. */
async function attached(changes = ATTACHMENTS, patch = {}) {
  const world = await opened(fixture(OPEN, PLATFORM, patch));
  const [rhea] = await world.as("rhea");
  await done(rhea.change([...signUp("initech", "ivy"), inInitech("assignment", { role: "owner", user: "ivy" })]));
  const [ivy] = await world.as("ivy");
  if (changes.length > 0) await done(ivy.change(changes));
  const files = (change) => patched(world.files, { "/": change });
  return {
    ...world,
    rhea,
    ivy,
    plan: (change, by, more) => world.store.plan(files(change), { by, ...more }),
    apply: (change, by, more) => world.store.apply(files(change), { by, ...more }),
  };
}

describe("taking away above needs no more authority", () => {
  test.for([
    ["removing a member", { groups: { staff: { members: [] } } }],
    ["shortening a membership", { groups: { staff: { members: [{ user: "sam", expires: LATER }] } } }],
    ["taking a role", { "-assignments": [SAMS[1]] }],
    ["making a role on demand", { "-assignments": [SAMS[1]], "+assignments": [{ ...SAMS[1], onDemand: true }] }],
    ["dropping a default role", { defaultRoles: null }],
    [
      "offboarding a user whom the tenant lists",
      { users: { sam: null }, groups: { staff: { members: [] } }, "-assignments": [SAMS[1]] },
    ],
    ["offboarding a user whose rows in the tenant go too", { users: { sue: null } }],
    ["setting an attribute", { users: { sam: { attributes: { status: "left" } } } }],
    ["deleting the group", { groups: { staff: null }, "-assignments": [SAMS[0]] }],
    ["narrowing the role", { roles: { helper: { permissions: ["users:read"] } } }],
    ["deleting the role", { roles: { helper: null }, "-assignments": SAMS }, { allowRemovals: 10 }],
  ])("%s", async ([, change, flags]) => {
    const { apply } = await attached();
    const plan = await apply(change, "hana", flags);
    expect(plan.verdict, JSON.stringify(plan.diagnostics)).toBe("applied");
  });

  test("suspending, which takes what the tenant gave too", async () => {
    const { store } = await attached();
    await store.suspend("sam", { by: "hana", scope: "/" });
    expect(await store.can("sam", "billing:write", "initech")).toBe(false);
  });

  test("suspending another tenant's user at the platform", async () => {
    const { store } = await attached([
      inInitech("user", { user: "bob" }),
      inInitech("assignment", { role: "admin", user: "bob" }),
    ]);
    expect((await store.suspend("bob", { by: "hana", scope: "/" })).verdict).toBe("applied");
  });

  test("suspending, when what the tenant gave is in a target", async () => {
    const { store, apply } = await attached(ATTACHMENTS, {
      "/": { permissions: { "tenants:create": { platformOnly: false } } },
    });
    await query(store.url, APPLICATION);
    const plan = await apply({ targets: startingPolicy()["/"].targets }, "rhea");
    expect(plan.verdict, JSON.stringify(plan.diagnostics)).toBe("applied");
    const rows = () => store.sql("select role from links where who = 'sam' and org = 'initech'");
    expect(await rows()).toContainEqual({ role: "admin" });
    await store.suspend("sam", { by: "hana", scope: "/" });
    expect(await rows()).toEqual([]);
  });

  test("revoking a token", async () => {
    const { store } = await attached();
    const { id } = await tokenFor(store, "sam");
    expect(await revokeToken(store.database, { id, actor: { user: "hana" } })).toMatchObject({
      token: { status: "revoked" },
    });
  });

  test("removing a member through the API", async () => {
    const { as, rhea, ivy } = await attached([]);
    await done(
      rhea.change([add("group", "/", { group: "temps" }), add("membership", "/", { group: "temps", user: "sue" })]),
    );
    await done(ivy.put("/v1/groups/temps/roles/admin?scope=initech"));
    const [hana] = await as("hana");
    expect(await outcome(hana.delete("/v1/groups/temps/members/sue?scope=/"))).toBe("200 applied");
  });

  test("in a tenant, for what a scope below it attached", async () => {
    const { store, files, rhea } = await attached([], { acme: { settings: { runtimeScopes: ["assignments"] } } });
    await done(
      rhea.change([add("scope", "acme/eu"), add("assignment", "acme/eu", { role: "admin", group: "helpdesk" })]),
    );
    const emptied = patched(files, { acme: { groups: { helpdesk: { members: [] } } } });
    expect((await store.plan(emptied, { by: "lena" })).verdict).toBe("ready");
  });
});

describe("taking away still needs", () => {
  test("what a tenant gave its own people", async () => {
    const { store } = await attached();
    expect(codesOf(await store.suspend("ivy", { by: "hana", scope: "/" }))).toEqual(["escalation"]);
  });

  test("the tenant's row, to remove that row itself", async () => {
    const { as } = await attached();
    const [hana] = await as("hana");
    expect(await outcome(hana.delete("/v1/groups/staff/roles/admin?scope=initech"))).toBe("403 escalation");
  });

  test("what the files give below", async () => {
    const { plan } = await attached([], { acme: { "+assignments": [{ role: "admin", groups: ["staff"] }] } });
    expect(codesOf(await plan({ groups: { staff: { members: [] } } }, "hana"))).toEqual(["escalation"]);
  });
});

describe("giving needs what the tenant attached", () => {
  test.for([
    ["adding a member", { groups: { staff: { "+members": ["hana"] } } }],
    ["nesting a group", { groups: { temps: { members: ["hana"] }, staff: { groups: ["temps"] } } }],
    ["giving the extended role", { "+assignments": [{ role: "helper", users: ["hana"] }] }],
    ["including the extended role", { roles: { viewer: { includes: ["helper"] } } }],
    ["binding an account", { users: { sam: { github: "hana-gh" } } }],
    ["handing the group to a directory", { groups: { staff: { external: true, members: null } } }],
  ])("%s", async ([, change]) => {
    const { plan } = await attached();
    expect(codesOf(await plan(change, "hana"))).toEqual(["escalation"]);
  });

  test("resuming", async () => {
    const { store } = await attached();
    await store.suspend("sam", { by: "rhea" });
    expect(codesOf(await store.resume("sam", { by: "hana" }))).toEqual(["escalation"]);
  });
});

describe("making a token for someone", () => {
  test("needs none of what a tenant attached, and gives none of it", async () => {
    const { api } = await attached();
    const sam = await api.as("sam", { actor: "hana" });
    expect(await sam.can("sam", "billing:write", "initech")).toBe(false);
  });

  test.for(["ada", "github:lena-gh"])("by %s leaves out another tenant that lists them", async (actor) => {
    const { api } = await attached([inInitech("user", { user: "lena" })]);
    const lena = await api.as("lena", { actor });
    expect(await done(lena.get("/v1/me"))).toMatchObject({ scopes: ["acme"] });
  });
});

describe("* at the platform is not held up", () => {
  const JOINING = { groups: { staff: { "+members": ["sue"] } } };

  /** The tenant's rows come first, as giving `vault` would take two people. */
  async function guarded() {
    const world = await attached(
      [
        inInitech("assignment", { role: "vault", group: "staff" }),
        inInitech("role", { role: "bundle" }, { includes: ["helper", "vault"] }),
      ],
      { "/": { roles: { vault: { approvals: null } } } },
    );
    const guard = { roles: { vault: { approvals: 1 } } };
    expect((await world.apply(guard, "rhea")).verdict).toBe("applied");
    return { ...world, plan: (change, ...rest) => world.plan(patched(guard, change), ...rest) };
  }

  test.for([
    ["adding a member", JOINING],
    ["binding an account", { users: { sam: { github: "sam-gh" } } }],
    ["widening a role that the tenant's includes", { roles: { helper: { permissions: ["users:*", "audit:read"] } } }],
  ])("by approvals, in %s", async ([, change]) => {
    const { plan } = await guarded();
    expect((await plan(change, "rhea")).verdict).toBe("ready");
  });

  test("by approvals, in resuming", async () => {
    const { store } = await guarded();
    await store.suspend("sam", { by: "rhea" });
    expect((await store.resume("sam", { by: "rhea" })).verdict).toBe("applied");
  });

  test("by a rule that breaks only with the tenant's rows, of which it is warned", async () => {
    const { plan } = await attached([inInitech("assignment", { role: "auditor", user: "sue" })], {
      "/": { rules: { apart: { separate: ["auditor", "helper"] } } },
    });
    expect(await plan(JOINING, "rhea")).toMatchObject({
      verdict: "ready",
      diagnostics: expect.arrayContaining([expect.objectContaining({ code: "rule", severity: "warning" })]),
    });
  });

  test("by a tenant that has made the platform's people its last owners", async () => {
    const rules = { owned: { role: "owner", minHolders: 1, perChild: true } };
    const { rhea, ivy } = await attached([], {
      "/": { rules },
      globex: { "+assignments": [{ role: "owner", users: ["gus"] }] },
    });
    await done(
      rhea.change([add("group", "/", { group: "temps" }), add("membership", "/", { group: "temps", user: "sue" })]),
    );
    await done(ivy.put("/v1/groups/temps/roles/owner?scope=initech"));
    await done(ivy.delete("/v1/users/ivy/roles/owner?scope=initech"));
    expect(await outcome(rhea.delete("/v1/groups/temps/members/sue?scope=/"))).toBe("200 applied");
  });

  test("by the number of rows that go with a group", async () => {
    const roles = Array.from({ length: 12 }, (_, index) => `role-${index}`);
    const { plan } = await attached(
      roles.flatMap((role) => [inInitech("role", { role }), inInitech("assignment", { role, group: "staff" })]),
    );
    expect((await plan({ groups: { staff: null }, "-assignments": [SAMS[0]] }, "rhea")).verdict).toBe("ready");
  });

  test("by a role that a tenant gave to its protected user", async () => {
    const { plan, rhea } = await attached([], { acme: { users: { bob: { protected: true } } } });
    await done(rhea.put("/v1/users/bob/roles/auditor?scope=acme"));
    expect((await plan({ roles: { auditor: null } }, "rhea", { allowRemovals: 1 })).verdict).toBe("ready");
  });
});

test("a role that a tenant offers on demand does not make the platform's own ambiguous", async () => {
  const { store } = await attached([inInitech("assignment", { role: "auditor", user: "sam" }, { onDemand: true })], {
    "/": { "+assignments": [{ role: "auditor", users: ["sam"], onDemand: true }] },
  });
  expect((await store.elevate("sam", "auditor", 60_000)).changes).toMatchObject([{ scope: "/" }]);
});
