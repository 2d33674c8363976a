import { newEnforcer, newModelFromString, StringAdapter } from "casbin";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { check } from "../../src/access/check.ts";
import { imported } from "./support.js";

describe("csv", () => {
  const CLEAN =
    "user,permission,tenant,expires\nzoë,read,acme,\nzoë,write,acme,\n007,write,acme,\n007,read,acme,\nbob,read,globex,2090-03-31\n";
  const csv = (text, options) => imported("csv", { "a.csv": text }, options);

  test("users with the same permissions share a role, in a file for each tenant", () => {
    expect(csv(CLEAN).texts).toEqual({
      "platform.yaml": [
        "version: 1\n",
        "permissions: [read, write]\n",
        'roles:\n  access-1: { permissions: [read] }\n  access-2: { permissions: [read, write] }\n  root: { permissions: ["*"] }\n',
        "users: [olga]\n",
        "assignments:\n  - { role: root, users: [olga] }\n",
      ].join("\n"),
      "tenants/acme.yaml":
        'scope: acme\n\nusers: ["007", zoë]\n\nassignments:\n  - { role: access-2, users: ["007", zoë] }\n',
      "tenants/globex.yaml":
        "scope: globex\n\nusers: [bob]\n\nassignments:\n  - { role: access-1, users: [bob], expires: 2090-03-31 }\n",
    });
  });

  test.for([
    ["a byte-order mark and CRLF", `\uFEFF${CLEAN.replaceAll("\n", "\r\n")}`],
    ["CR, and no final newline", CLEAN.trim().replaceAll("\n", "\r")],
    ["UTF-16 with tabs", Buffer.from(`\uFEFF${CLEAN.replaceAll(",", "\t")}`, "utf16le")],
    ["UTF-32", iconv.encode(CLEAN, "utf-32")],
    ["Windows-1252", iconv.encode(CLEAN, "windows-1252")],
    ["a named encoding", iconv.encode(CLEAN, "macintosh"), { encoding: "macintosh" }],
    ["semicolons and a sep line", `sep=;\n${CLEAN.replaceAll(",", ";")}`],
    ["psql's table", `${CLEAN.replaceAll(",", " | ").replace("\n", "\n----+----\n")}(5 rows)\n`],
    [
      "a title, blank rows and a second header",
      `Access, as of "today",,\n,,,\n\n${CLEAN.replace("007", ",,,\nuser,permission,tenant,expires\n007")}\n`,
    ],
    ["quotes and spaces", CLEAN.replaceAll(/[^,\n]+/g, ' "$&" ')],
    ["numbers kept as text", CLEAN.replaceAll("007", '="007"')],
    ["other usual names", CLEAN.replace(/.*/, "User Name,PERMISSIONS,Org,valid_until")],
    ["another order", CLEAN.replaceAll(/^(.*?),(.*)$/gm, "$2,$1")],
    [
      "named columns",
      CLEAN.replace(/.*/, "Who,May,Where,expires"),
      { columns: { user: "who", permission: "May", scope: "Where" } },
    ],
    ["a column that is always true", CLEAN.replaceAll("\n", ",yes\n").replace("yes", "active")],
    ["a date order", CLEAN.replace("2090-03-31", "03/31/90"), { dateOrder: "mdy" }],
    ...[
      "31/03/2090",
      "3/31/2090",
      "31.03.2090",
      "2090/03/31",
      "31 Mar 2090",
      '"March 31, 2090"',
      "2090-03-31 00:00:00",
      "2090-04-01 02:00:00+02",
    ].map((date) => [date, CLEAN.replace("2090-03-31", date)]),
  ])("%s gives the same policy", ([, text, options]) => {
    expect(csv(text, options).texts).toEqual(csv(CLEAN).texts);
  });

  test.for([
    [CLEAN.replace("2090-03-31", "01/02/2090"), /a\.csv:6 .*ambiguous date[\s\S]*--date-order/],
    [CLEAN.replace("2090-03-31", "46477"), /:6 .*day number/],
    [CLEAN.replace("2090-03-31", "31/02/2090"), /:6 .*not a date/],
    [iconv.encode("user,role\n田中太郎,a\n", "shift_jis"), /:2 .*not valid UTF-8[\s\S]*--encoding/],
    ["PK\x03\x04", /workbook/],
    ["a,b\nbob,admin\n", /:1 No header/],
    ["user,role\n", /nothing here/],
    ["user,role\nbob,admin\n,viewer\n", /:3 This row has no user/],
    ["user,role\nbob,admin,viewer\n", /:2 .*more cells/],
    ["user,role\nbob,admin\nPrinted on Monday\n", /:3 .*fewer cells/],
    ["user,role\nbob,admin\nTotal,1\n", /:3 .*total/],
    ['user,role\n\nbob,"admin\neve,x\n', /:3 .*never closed/],
    ["user,role\n1.23E+11,admin\n", /:2 .*rounded/],
    ["user,role\nb*b,admin\n", /:2 .*contains \*/],
    ["user,role,role\nbob,a,b\n", /two columns/],
    ["user,permission,effect\nbob,read,allow\neve,read,deny\n", /:3 The column "effect" says "deny"/],
    ["role,permission,expires\na,read,2090-01-01\n", /:2 .*cannot expire/],
    ["user,group,role,scope\nbob,g,,acme\n,g,admin,/\n", /:2 bob is in g only in acme/],
  ])("refuses %j", ([text, refusal]) => {
    expect(csv(text).refusals).toEqual([expect.stringMatching(refusal)]);
  });

  test("says what it assumed", () => {
    const { diagnostics, access } = csv('user,permission,floor,scope\nbob,"a, b",3,x\nBob,a,,\n');
    expect(diagnostics.map(({ message }) => message.split("\n")[0])).toEqual([
      'The column "floor" is not imported.',
      '"a, b" is taken to be one permission.',
      "This row has no scope, so it holds at the platform and in every tenant.",
      "Bob and bob differ only in letter case, and are imported as two users.",
    ]);
    expect(access).toEqual(["Bob / a", "bob x a, b"]);
    expect(csv('user,permission\nbob,"a, b"\n', { split: "," }).access).toEqual(["bob / a", "bob / b"]);
  });

  test("a folder of tables is joined, and each tenant keeps its own roles and groups", () => {
    const { access } = imported("csv", {
      "members.csv": "user;team;tenant\nbob;ops;acme\ngus;ops;globex\n",
      "teams.csv": "team,role,tenant\nops,editor,acme\nops,editor,globex\nops,root,globex\n",
      "roles.csv": "role,permission,tenant\neditor,write,acme\neditor,publish,globex\nroot,read,/\nroot,audit,globex\n",
      "users.csv": "email,role\neve@example.com,root\n",
    });
    expect(access).toEqual([
      "bob acme write",
      "eve@example.com / read",
      "eve@example.com globex audit",
      "gus globex audit",
      "gus globex publish",
      "gus globex read",
    ]);
  });
});

describe("peribolos", () => {
  test("a file with no organisation in it is refused, not imported as GitHub's roles alone", () => {
    expect(imported("peribolos", { "all.yaml": "orgs: {}\n" }).refusals).toEqual([
      expect.stringMatching(/nothing here/),
    ]);
  });

  const ORG = "name: A\ndefault_repository_permission: read\nadmins: [Ann]\nmembers: [Bob, 007, cy]\n";
  const TEAMS =
    "teams:\n  outer:\n    maintainers: [BOB]\n    repos: { site: triage }\n    teams:\n      inner: { members: [007], repos: { Site: write }, privacy: closed }\n";

  test("child teams get their parent's access, maintainers are members, and logins ignore case", () => {
    const { access } = imported("peribolos", { "org/org.yaml": ORG, "org/sig/teams.yaml": TEAMS });
    expect(access.filter((line) => !line.startsWith("ann "))).toEqual([
      "007 org repo:read",
      "007 org/site repo:triage",
      "007 org/site repo:write",
      "bob org repo:read",
      "bob org/site repo:triage",
      "cy org repo:read",
    ]);
    expect(access).toContain("ann org org:admin");
    expect(
      imported("peribolos", { "all.yaml": `orgs:\n  org:\n${(ORG + TEAMS).replaceAll(/^/gm, "    ")}` }).access,
    ).toEqual(access);
  });

  test("refuses by name", () => {
    const { refusals } = imported("peribolos", {
      "o/org.yaml": `${ORG}teams:\n  t:\n    repo: {}\n    members: [eve]\n    repos: { a: owner }\n`,
    });
    expect(refusals).toEqual(
      [/:7 The key "repo"/, /:8 eve is in the team t/, /:9 "owner" is not/].map((text) => expect.stringMatching(text)),
    );
  });
});

describe("keycloak", () => {
  const realm = {
    realm: "shop",
    roles: {
      realm: [{ name: "boss", composites: { realm: ["offline_access"], client: { till: ["open"] } } }],
      client: { till: [{ name: "open" }], books: [{ name: "keep", composites: { realm: ["boss"] } }] },
    },
    groups: [
      { name: "staff", clientRoles: { till: ["open"] }, subGroups: [{ name: "night", realmRoles: ["keys"] }] },
      { name: "night" },
    ],
  };
  const users = [
    { username: "ann", enabled: true, clientRoles: { books: ["keep"] } },
    { username: "bob", enabled: true, groups: ["/staff/night"] },
    { username: "cy", enabled: true, groups: ["/night"] },
    { username: "gone", enabled: false, realmRoles: ["boss"], groups: ["/staff"] },
  ];

  test("composites, subgroups, disabled users and clients", () => {
    const { access, policy } = imported("keycloak", {
      "a-users.json": JSON.stringify({ realm: "shop", users }),
      "realm.json": JSON.stringify(realm),
    });
    expect(access).toEqual([
      "ann shop books/keep",
      "ann shop boss",
      "ann shop offline_access",
      "ann shop till/open",
      "bob shop keys",
      "bob shop till/open",
    ]);
    expect([...policy.get("/").applications.keys()]).toEqual(["till"]);
  });

  test("refuses a group that the realm lacks, and what is no realm", () => {
    expect(imported("keycloak", { "r.json": JSON.stringify({ realm: "shop", users }) }).refusals[0]).toMatch(
      /bob is in the group staff\/night/,
    );
    expect(imported("keycloak", { "r.json": "{}" }).refusals[0]).toMatch(/not a realm export/);
  });
});

describe("casbin", () => {
  const modelOf = (
    domain,
  ) => `[request_definition]\nr = sub, ${domain}obj, act\n[policy_definition]\np = sub, ${domain}obj, act
[role_definition]\ng = _, _${domain && ", _"}\n[policy_effect]\ne = some(where (p.eft == allow))
[matchers]\nm = g(r.sub, p.sub${domain && ", r.dom"}) && ${domain && "r.dom == p.dom && "}r.obj == p.obj && r.act == p.act`;

  test("gives the decisions that node-casbin gives", async () => {
    const subjects = ["ann", "bob", "cy", "root", "r2", "r3"];
    const [subject, domain, object] = [fc.nat(5), fc.constantFrom("d1", "d2"), fc.constantFrom("o1", "o2", "o3")];
    const lines = fc.tuple(
      fc.array(fc.tuple(subject, domain, object), { minLength: 2 }),
      fc.array(fc.tuple(subject, fc.integer({ min: 3, max: 5 }), domain).filter(([a, b]) => a < b)),
    );
    const property = fc.asyncProperty(lines, fc.boolean(), async ([ps, gs], hasDomains) => {
      const inDomain = (name) => (hasDomains ? [name] : []);
      const text = [
        ...ps.map(([s, d, o]) => ["p", subjects[s], ...inDomain(d), o, "read"]),
        ...gs.map(([a, b, d]) => ["g", subjects[a], subjects[b], ...inDomain(d)]),
      ]
        .map((cells) => cells.join(", "))
        .join("\n");
      const theirs = await newEnforcer(newModelFromString(modelOf(hasDomains ? "dom, " : "")), new StringAdapter(text));
      const { policy } = imported("casbin", { "p.csv": `# comment\n${text}` });
      for (const user of subjects.slice(0, 3)) {
        for (const [scope, name] of ["d1", "d2"].flatMap((d) => ["o1", "o2", "o3"].map((o) => [d, o]))) {
          expect(check(policy, { user, scope, permission: `${name}:read` }, 0).allowed).toBe(
            theirs.enforceSync(user, ...inDomain(scope), name, "read"),
          );
        }
      }
    });
    await fc.assert(property, { seed: 5, numRuns: 60 });
  });

  test.for([
    ["p, a, o, read, allow\np, a, o, write, deny", /:2 The deny line "p, a, o, write, deny"/],
    ["p, a, /data/*, read", /contains \*/],
    ["p, a, o, read\ng2, o, things", /:2 Only p and g/],
    ["p, r, x/y, o, read", /cannot be the name of a scope/],
    ["p, a, x:y, z\np, b, x, y:z", /:2 .*both be the permission/],
    [Array.from({ length: 11 }, (_, index) => `g, s${index}, s${index + 1}`).join("\n"), /:11 .*more than 10 links/],
  ])("refuses %j", ([text, refusal]) => {
    expect(imported("casbin", { "p.csv": text }).refusals).toEqual([expect.stringMatching(refusal)]);
  });
});
