// rename, add-tenant, and what grant and offboard keep.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadPolicy } from "../../src/client/index.ts";
import { caseOf } from "../import/support.js";
import { grantline } from "../support/cli.js";
import { changeLines, codesOf, FIXTURE, fixture, planOf, scratchFolder, writePolicy } from "../support/policies.js";

function workspace(policy) {
  const cwd = scratchFolder();
  const folder = join(cwd, "policies");
  if (policy) writePolicy(policy, folder);
  return {
    folder,
    run: (line) => grantline(line.split(" "), { cwd }),
    read: (path) => readFileSync(join(folder, path), "utf8"),
  };
}

describe("rename", () => {
  const ACME = `scope: acme
users: [ada, bob]
roles:
  # First line.
  support: { permissions: [users:read] } # and here
  lead:
    includes: ["support"]
    assignableBy: [Support, root]
groups:
  support: { members: [bob] }
  all: { groups: [support] }
defaultRoles: [support]
assignments:
  - { role: support, groups: [support], reason: support }
rules:
  few: { role: support, maxHolders: 5 }
  apart: { separate: [auditor, support] }
---
scope: acme/emea
extensions:
  support: [audit:read]
`;
  const POLICY = { "/": FIXTURE["/"], "acme.yaml": ACME };

  test("changes each mention where it stands, and the plan is one rename", async () => {
    const { run, read } = workspace(POLICY);
    const { json } = await run("rename role support help --format json");
    expect([changeLines(json), json.access]).toEqual([[expect.stringMatching(/^rename role acme/)], []]);
    expect(read("acme.yaml")).toBe(
      ACME.replace(
        "support: { permissions: [users:read] }",
        "help: { permissions: [users:read], previously: [support] }",
      )
        .replace('["support"]', '["help"]')
        .replace("[Support,", "[help,")
        .replace("defaultRoles: [support]", "defaultRoles: [help]")
        .replaceAll("role: support", "role: help")
        .replace("auditor, support", "auditor, help")
        .replace("support: [audit", "help: [audit"),
    );
    await run("rename role help support");
    expect(read("acme.yaml")).toContain("support: { permissions: [users:read], previously: [help] }");
  });

  test("of a group leaves the role of that name", async () => {
    const { run, read } = workspace(POLICY);
    expect((await run("rename group support desk")).status).toBe(0);
    expect(read("acme.yaml")).toBe(
      ACME.replace("support: { members: [bob] }", "desk: { members: [bob], previously: [support] }").replaceAll(
        "groups: [support]",
        "groups: [desk]",
      ),
    );
  });

  test("writes nothing for a name that is taken, unknown, in two tenants or a system role's", async () => {
    const { run, read } = workspace(fixture("globex: { roles: { support: {} } }"));
    const before = [read("platform.yaml"), read("acme.yaml")];
    const results = await Promise.all(
      ["finance viewer", "viewer lead", "finanse x", "support x", "member x"].map((names) =>
        run(`rename role ${names}`),
      ),
    );
    expect(results.map(({ stderr }) => stderr)).toEqual(
      [
        /already a role viewer/,
        /already a role lead in acme/,
        /Did you mean finance/,
        /--scope/,
        /Nothing was written/,
      ].map((text) => expect.stringMatching(text)),
    );
    expect([read("platform.yaml"), read("acme.yaml")]).toEqual(before);
    await run("rename role support x --scope globex");
    expect([read("acme.yaml"), read("globex.yaml")]).toEqual([before[1], expect.stringContaining("previously")]);
  });

  test("is suggested by a plan that removes a role or a group and adds one just like it", () => {
    const warnings = (before, after) =>
      planOf(before, after).diagnostics.filter(({ code }) => code === "looks-renamed");
    const renamed = (more) =>
      fixture(`/: { roles: { auditor: null, checker: { permissions: [audit:read], ${more} } } }`);
    expect(warnings(FIXTURE, renamed(""))).toMatchObject([
      { file: "platform.yaml", message: expect.stringContaining("previously: [auditor]") },
    ]);
    expect(warnings(FIXTURE, renamed("previously: [auditor]"))).toEqual([]);
    expect(warnings(renamed("previously: [auditor]"), FIXTURE)[0].message).toContain(
      "previously: [checker] to auditor",
    );
    expect(warnings(FIXTURE, renamed("includes: [viewer]"))).toEqual([]);
    const withGroup = (name) => fixture(`acme: { groups: { ${name}: { members: [bob] } } }`);
    expect(warnings(withGroup("a"), withGroup("b"))).toHaveLength(1);
  });
});

describe("add-tenant", () => {
  test("copies roles, groups and rules, and no person", async () => {
    const { run, read, folder } = workspace(
      fixture(`{ /: { users: { sam: {} }, groups: { staff: { members: [sam] } } }, acme/emea: {},
        acme: { groups: { helpdesk: { maintainers: [lena] } }, +assignments: [{ role: viewer, groups: [staff] }],
          rules: { apart: { separate: [support, finance], except: [bob] } } } }`),
    );
    const { status, stderr } = await run("add-tenant initech --admin ivy --like acme");
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(/Not copied from acme: the scope acme\/emea, .*group staff/),
    ]);
    const text = read("tenants/initech.yaml");
    expect(text).toMatch(/lead:[\s\S]*helpdesk:[\s\S]*role: support, groups: \[helpdesk\][\s\S]*apart:/);
    expect(text).not.toMatch(/owen|ada|lena|bob|carol|staff/);
    expect(loadPolicy(folder).roles("ivy", "initech")).toEqual(["member", "owner"]);
    expect((await run("add-tenant Initech --admin ivy")).stderr).toContain("already a scope initech");
    expect((await run("add-tenant x --admin ivy --like acne")).stderr).toContain("Did you mean acme?");
  });

  test.for([
    ["starter", "example", "admin", ""],
    ["rampart", "acme", "org_admin", " --attribute mfa=true"],
    ["obexal", "acme", "owner", ""],
    ["ithbat", "acme", "Tenant Admin", ""],
    ["identsphere", "acme", "owner", " --role owner"],
  ])("in %s, the admin gets the right role", async ([model, like, role, more]) => {
    const { run, folder } = workspace();
    await run(`init --model ${model} --owner zed --no-workflows`);
    expect(await run(`add-tenant initech --admin ivy --like ${like}${more}`)).toMatchObject({ status: 0 });
    expect(loadPolicy(folder).roles("ivy", "initech")).toContain(role);
  });

  test("in the starter, a tenant with no admin of its own is invalid", async () => {
    const { run } = workspace();
    await run("init --owner zed --no-workflows");
    await run("add-tenant initech --admin ivy");
    await run("grant zed admin --scope /");
    expect(codesOf((await run("revoke ivy admin --format json")).json)).toEqual(["rule"]);
  });
});

test("extending a grant keeps its reason, and keeps it on demand", async () => {
  const { run, read } = workspace({ "/": FIXTURE["/"], "acme.yaml": "scope: acme\nusers: [bob]\n" });
  await run("grant bob viewer --expires 2090-01-01 --reason Cover --on-demand");
  await run("grant bob viewer --expires 2091-01-01");
  expect(read("acme.yaml")).toContain("expires: 2091-01-01, reason: Cover, onDemand: true");
  await run("grant bob viewer --reason Moved");
  expect(read("acme.yaml")).toContain("users: [bob], reason: Moved }");
});

test("grant --group needs no scope where only one place is possible", async () => {
  const { run } = workspace(fixture("{ globex: { users: { bob: {} }, groups: { helpdesk: {} } } }"));
  const added = async (line) => changeLines((await run(`grant ${line} --format json`)).json).at(-1);
  expect(await added("rhea --group accounts")).toBe("add membership acme accounts rhea");
  expect(await added("bob --group accounts")).toBe("add membership acme accounts bob");
  expect(await added("new --group accounts --new-user")).toBe("add membership acme accounts new");
  expect(await added("hal --group helpdesk")).toBe("add membership globex helpdesk hal");
  expect((await run("grant rhea --group helpdesk")).stderr).toMatch(/--scope.*acme, globex/);
});

test("a refusal of two lines is printed as two, but a line break in a name is not", async () => {
  const { run } = workspace(caseOf("edit-anchor-message"));
  expect((await run("revoke bo reader")).stderr).toMatch(/than was asked\.\n {2}Write it out/);
  expect((await run("offboard a\nb")).stderr).toContain("a<U+000A>b");
});

test("a comment that stood above a removed entry is pointed out", async () => {
  const { run, read } = workspace(caseOf("edit-stranded-comment"));
  expect((await run("offboard bo")).stderr).toContain('policy.yaml:8: the comment "# on leave until May" stood above');
  expect(read("policy.yaml").split("\n")[7]).toContain("on leave");
});
