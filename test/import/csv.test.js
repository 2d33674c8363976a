// Nobody holds more after an import than their rows gave them.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { grantline } from "../support/cli.js";
import { scratchFolder, writePolicy } from "../support/policies.js";
import { caseOf, imported, matching, warningsOf } from "./support.js";

const csv = (text, options) => imported("csv", { "a.csv": text }, options);
const withColumn = (header, first, second) => `user,permission,${header}\nann,read,${first}\nbo,write,${second}\n`;

describe("a row speaks for those that it names", () => {
  test("a role beside a team is the user's", () => {
    const { access, policy } = imported("csv", caseOf("csv-role-and-team"));
    expect(access).toEqual(["ann@x.example / orders:delete", "bo@x.example / orders:read"]);
    expect([...policy.get("/").members.get("sales").keys()]).toHaveLength(2);
  });

  test("holders of one role keep apart what their rows do not share", () => {
    const result = csv("user,role,permission\nann,staff,read\nann,staff,delete\nbo,staff,read\n");
    expect(result.access).toEqual(["ann / delete", "ann / read", "bo / read"]);
    expect(warningsOf(result)).toEqual(matching(/ann has delete through staff, and other holders do not/));
  });

  test("on generated sheets, each user holds exactly what their unexpired rows name", () => {
    const row = fc.record({
      user: fc.constantFrom("ann", "bo", "cy"),
      team: fc.constantFrom("", "ops", "sales"),
      role: fc.constantFrom("", "staff", "lead"),
      permission: fc.constantFrom("a", "b", "c"),
      tenant: fc.constantFrom("acme", "globex"),
      expires: fc.constantFrom("", "2001-01-01", "2090-01-01"),
    });
    const property = fc.property(fc.array(row, { minLength: 1, maxLength: 12 }), (rows) => {
      const text = [Object.keys(rows[0]), ...rows.map(Object.values)].join("\n");
      const named = rows
        .filter(({ expires }) => expires !== "2001-01-01")
        .map((it) => `${it.user} ${it.tenant} ${it.permission}`);
      expect(csv(text).access.sort()).toEqual([...new Set(named)].sort());
    });
    fc.assert(property, { seed: 14, numRuns: 150 });
  });

  test("a row that is commented out gives nothing", () => {
    const result = csv("user,permission\nann,read\n# bo,write\n");
    expect([result.access, warningsOf(result)]).toEqual([["ann / read"], matching(/:3 .*commented out/)]);
    expect(csv("group,user\n#ops,ann\n").diagnostics).toEqual([]);
  });
});

describe("a column that was not asked for", () => {
  test("is refused until it is mapped or ignored by name", () => {
    const source = caseOf("csv-unknown-tenant-column.csv");
    expect(imported("csv", source).refusals).toEqual(matching(/"customer".*a place[\s\S]*--column scope="customer"/));
    expect(imported("csv", source, { columns: { scope: "customer" } }).access).toEqual([
      "ann acme users:write",
      "bob globex users:write",
    ]);
    expect(imported("csv", source, { ignore: ["Customer"] }).access).toEqual([
      "ann / users:write",
      "bob / users:write",
    ]);
  });

  test.for([
    ...["CustomerID", "company_name", "Account", "account_id", "Site", "projectid", "Env", "Store No."].map(
      (header) => [header, "1", "1", "a place"],
    ),
    ["forum_id", "1", "2", "a place"],
    ["widgetId", "1", "2", "a place"],
    ["start_date", "2099-01-01", "", "have not started"],
    ["Hire Date", "2099-01-01", "", "a start"],
    ["x", "1700000000", "", "an end"],
    ["Suspended", "false", "true", 'inactive="Suspended"'],
    ["Review Decision", "Revoke", "Keep", "a state"],
    ["Notes", "until 2024-03-01", "", "a state"],
    ["x", "prod", "staging", "a place"],
    ["x", "eu-west-1", "us-east-2", "a place"],
    ["x", "tenant_12", "tenant_13", "a place"],
    ["x", "Acme Inc.", "Globex Ltd", "a place"],
    ...["Ends", "Valid Through", "termination_date", "Last Day", "notAfter", "TTL"].map((header) => [
      header,
      "x",
      "",
      "an end",
    ]),
    ["x", "2020-01-01", "", "an end"],
    ["date", "2090-01-01", "2020-01-01", "an end"],
    ["Status", "Active", "Gone", "a state"],
    ["is_active", "yes", "", "a state"],
    ["Blocked", "yes", "yes", "a state"],
    ["On demand", "true", "true", "a state"],
    ["deleted_at", "", "2020-01-01", "a state"],
    ["x", "fine", "Terminated", "a state"],
    ["x", "Y", "N", "a state"],
    ["Note", "", "revoked", "a state"],
    ["Member Type", "USER", "GROUP", "may limit"],
    ["Condition", "ip in office", "", "may limit"],
    ["Second role", "admin", "", "more access"],
  ])("%s with %s and %s looks like %s", ([header, first, second, look]) => {
    expect(csv(withColumn(header, first, second)).refusals).toEqual([expect.stringContaining(look)]);
  });

  test.for([
    ["Phone", "+1 555 0100", "+1 555 0101"],
    ["Office phone", "100", "101"],
    ["created_at", "2020-01-01", "2021-05-06 10:00:00"],
    ["Creation Date", "01/02/2020", "03/04/2021"],
    ["Last login", "2020-01-01", ""],
    ["Hire date", "2020-01-01", "2021-01-01"],
    ["Job title", "Store manager", "Site engineer"],
    ["First name", "Ann", "Bo"],
    ["Granted by", "olga", "olga"],
    ["id", "1", "2"],
    ["Employee No", "1", "2"],
    ["user_id", "17", "18"],
    ["MFA enabled", "true", "false"],
    ["Locked", "no", ""],
    ["Status [READ ONLY]", "Active", "Active"],
    ["Time Zone", "Europe/Paris", "Asia/Tokyo"],
    ["Password Expires", "2090-01-01", ""],
  ])("%s is ordinary", ([header, first, second]) => {
    const result = csv(withColumn(header, first, second));
    expect([result.access, warningsOf(result)]).toEqual([["ann / read", "bo / write"], matching(/is not imported/)]);
  });

  test("is refused if it tells two rows apart, or holds another file's scopes", () => {
    expect(csv("id,user,role,x\n1,ann,admin,red\n2,ann,admin,blue\n").refusals).toEqual(
      matching(/:3 Only the column "x"/),
    );
    const sheets = { "a.csv": "user,role,tenant\nann,a,acme\n", "b.csv": "user,role,x\nbo,a,Acme\n" };
    expect(imported("csv", sheets).refusals).toEqual(matching(/b\.csv:2 .*a place/));
    expect(csv("user,role,org,workspace\nann,a,acme,one\n").refusals).toEqual(matching(/"workspace"/));
  });

  test("mapped as a state, it switches its rows off", () => {
    expect(csv(withColumn("Status", "Active", "Suspended"), { columns: { active: "status" } }).access).toEqual([
      "ann / read",
    ]);
    expect(csv(withColumn("gone_at", "NULL", "2020-01-01"), { columns: { inactive: "gone_at" } }).access).toEqual([
      "ann / read",
    ]);
    expect(csv(withColumn("effect", "allow", "deny"), { columns: { active: "effect" } }).refusals).toEqual(
      matching(/:3 "deny"/),
    );
    const mixed = csv("user,permission,on\nann,read,no\nann,write,yes\n", { columns: { active: "on" } });
    expect(warningsOf(mixed)).toEqual(matching(/other rows still give ann access/));
  });
});

test("a column that is mapped the wrong way round is refused", () => {
  expect(csv(withColumn("Suspended", "false", "true"), { columns: { active: "Suspended" } }).refusals).toEqual(
    matching(/inactive=/),
  );
  expect(csv(withColumn("start", "2099-01-01", ""), { columns: { expires: "start" } }).refusals).toEqual(
    matching(/a start/),
  );
  expect(csv(withColumn("Status", "Active", "Disabled"), { columns: { inactive: "Status" } }).access).toEqual([
    "ann / read",
  ]);
});

test("an account that one sheet switches off gets nothing from another", () => {
  const sheets = {
    "users.csv": "user,status\nann,active\nbo,disabled\n",
    "roles.csv": "user,permission\nann,read\nbo,read\n",
  };
  expect(imported("csv", sheets, { columns: { active: "status" } }).access).toEqual(["ann / read"]);
});

test("two accounts or tenants never become one in silence", () => {
  expect(csv("user,email,role,tenant\nadmin,a@x,r,acme\nadmin,b@y,r,globex\n").refusals).toEqual(
    matching(/:3 admin has two emails/),
  );
  expect(csv("user,user_id,role\nann,1,a\nann,2,b\n").refusals).toEqual(matching(/:3 The user ann has two values/));
  expect(csv("user,role,tenant_name,tenant_id\nann,a,Acme,1\nbo,a,Acme,2\n").refusals).toEqual(
    matching(/two scopes would become one/),
  );
  expect(warningsOf(csv("user,name,role\nann,Ann Lee,a\nann,Ann Ray,b\n"))).toEqual(matching(/two names/));
  expect(warningsOf(csv("user,role\nzo\u00eb,a\nzoe\u0308,b\n"))).toEqual(matching(/two Unicode forms/));
});

test("warns of tenants in two cases, and of two names in a cell", () => {
  expect(warningsOf(imported("csv", caseOf("csv-tenant-case.csv")))).toEqual(matching(/^letter-case:3 ACME and acme/));
  expect(warningsOf(imported("csv", caseOf("csv-two-names-in-a-cell.csv")))).toEqual(
    matching(/"ann,bo" is taken to be one user[\s\S]*--split/),
  );
});

test("a row of data is not taken for the header", () => {
  const source = caseOf("csv-unknown-header.csv");
  expect(imported("csv", source).refusals).toEqual(matching(/:1 [\s\S]*--column/));
  const columns = { group: "Group Email [Required]", user: "Member Email" };
  expect(imported("csv", source, { columns }).refusals).toEqual(matching(/"Member Type"/, /"Member Role"/));
  expect(csv("Access, as of today\nuser,permission\nann,read\n").access).toEqual(["ann / read"]);
});

test.for([
  ["user,role,expires", (index) => `u${index},a,01/02/20${30 + (index % 50)}`],
  ["user,role", (index) => `,r${index}`],
  ["user,role", (index) => `u${index},a,b`],
  ["user,role", (index) => `u*${index},a`],
])("one cause gives one error, under %s", ([header, rowAt]) => {
  const text = [header, ...Array.from({ length: 300 }, (_, index) => rowAt(index))].join("\n");
  expect(csv(text).refusals).toEqual(matching(/a\.csv:2 .*299 more places: line 3, line 4/));
});

test("an import ends by saying who holds anything at the platform", async () => {
  const source = writePolicy({ "a.csv": "user,role,tenant\nann,admin,/\nbo,admin,acme\nolga,admin,acme\n" });
  const { stdout } = await grantline(["import", "csv", source, "--owner", "olga"], { cwd: scratchFolder() });
  expect(stdout.trim().split("\n").at(-1)).toBe(
    "At the platform, and so in every tenant, olga holds * as the owner, who is also a user of the source. 1 other holds something there: ann (admin).",
  );
});
