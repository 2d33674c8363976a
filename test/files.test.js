import { mkdirSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import YAML from "yaml";
import { readFolder } from "../src/files/folder.ts";
import { into, placeOf } from "../src/files/places.ts";
import { chooseFiles } from "../src/files/source.ts";
import { Blank, parseYaml } from "../src/files/yaml.ts";
import { validate } from "../src/reconcile/validate.ts";
import { codesOf, errorsOf, FIXTURE, fixture, planOf, validated, writePolicy } from "./support/policies.js";

const withFile = (content, name = "x.yaml") => ({ ...FIXTURE, [name]: content });
const inAcme = (text) => withFile(`scope: acme\n${text}`);
const summary = ({ code, file, line, column }) => `${code} ${file}:${line}:${column}`;

describe("an error names its place, its cause and the way out", () => {
  test.for([
    ["groups:\n  night: { member: [bob] }", "schema x.yaml:3:12", /Did you mean "members"/],
    ["groups:\n  night: { members: bob }", "schema x.yaml:3:21", /must be a list[\s\S]*Write \[bob\]/],
    ["assignments:\n  - { rol: support, users: [bob] }", "schema x.yaml:3:7", /Did you mean "role"/],
    ["assignments:\n  - { users: [bob] }", "schema x.yaml:3:5", /has no role/],
    ["assignments:\n  - { role: [support], users: [bob] }", "schema x.yaml:3:13", /must be text/],
    ["assignments:\n  - { role: suport }", "unknown-reference x.yaml:3:13", /Did you mean support/],
    ["assignments:\n  - { role: viewer, users: [gus] }", "unknown-reference x.yaml:3:29", /The one in globex/],
    ["assignments:\n  - { role: viewer, expires: 31/03/2027 }", "schema x.yaml:3:30", /local order[\s\S]*YYYY-MM-DD/],
    ["assignments:\n  - { role: viewer, expires: 2027-02-30 }", "schema x.yaml:3:30", /not a date that exists/],
    ["assignments:\n  - { role: viewer, expires: 2027-02-03T10:00 }", "schema x.yaml:3:30", /no time zone/],
    ["assignments:\n  - { role: viewer, onDemand: yes }", "schema x.yaml:3:31", /true or false/],
    [
      "assignments:\n  - { role: lead, users: [lena], reason: why }",
      "duplicate x.yaml:3:27",
      /acme\.yaml:\d+:\d+, with different reason/,
    ],
    ["groups:\n  g: { members: [bob, { user: bob, expires: 2090-01-01 }] }", "duplicate x.yaml:3:23", /x\.yaml:3:18/],
    ["roles:\n  support: {}", "duplicate x.yaml:3:3", /acme\.yaml:\d+:3/],
    ["roles:\n  a: {}\n  a: {}", "duplicate x.yaml:4:3", /x\.yaml:3:3/],
    ["users: [bob]", "duplicate x.yaml:2:9", /acme\.yaml/],
    ['users: { "e\u0301": {}, "\u00e9": {} }', "duplicate x.yaml:2:20", /twice/],
    ["users: { dan: { github: ADA-gh } }", "duplicate x.yaml:2:17", /already identifies ada/],
    ["users: { dan: { github: rhea-gh } }", "duplicate x.yaml:2:17", /already identifies rhea/],
    ["users: { dan: { githubId: dan } }", "schema x.yaml:2:27", /not the id/],
    ["users: [a*b]", "schema x.yaml:2:9", /contains \*/],
    [`users: [${"x".repeat(201)}]`, "schema x.yaml:2:9", /longer than 200/],
    ["users: [a\u202eb]", "schema x.yaml:2:9", /U\+202E/],
    ["users: [a\u0007b]", "schema x.yaml:2:10", /U\+0007/],
    ["users:\n  - dan\n  -", "schema x.yaml:3:3", /is empty/],
    ["tests:\n  - { user: bob }\n  -", "schema x.yaml:3:3", /must be a map, but is empty/],
    ["roles: { a: { title: [] } }", "schema x.yaml:2:22", /must be text/],
    ['users: { dan: { name: "a\\0b" } }', "schema x.yaml:2:23", /NUL/],
    ['users: { dan: { name: "a\\ud800" } }', "schema x.yaml:2:23", /lone surrogate/],
    ["# a\0b", "schema x.yaml:2:4", /U\+0000/],
    ['roles: { a: { permissions: ["*:*"] } }', "schema x.yaml:2:29", /more than one \*/],
    ["roles: { a: { maxDuration: 8 hours } }", "schema x.yaml:2:28", /not a duration/],
    ["roles: { a: { approvals: -1 } }", "schema x.yaml:2:26", /whole number/],
    [
      "roles: { a: { includes: [old] }, b: { previously: [old] } }",
      "unknown-reference x.yaml:2:26",
      /renamed; write b/,
    ],
    ["roles: { a: { includes: [a] } }", "cycle x.yaml:2:26", /a → a/],
    ["roles: { a: { previously: [old] }, b: { previously: [old] } }", "duplicate x.yaml:2:53", /claimed/],
    ["groups: { g: { external: true, members: [bob] } }", "schema x.yaml:2:32", /external/],
    ["governance: { roles: users:read }", "schema x.yaml:2:1", /belongs to the platform/],
    ["permissions: { p: { platformOnly: true } }", "schema x.yaml:2:21", /platform's catalog/],
    ["extensions: { support: [audit:read] }", "schema x.yaml:2:15", /from a scope above/],
    ["extensions: { viewer: [tenants:create] }", "platform-only x.yaml:2:24", /platformOnly/],
    ["settings: { maxRemoval: 25 }", "schema x.yaml:2:25", /percentage/],
    ["settings: { unmanaged: ignore }", "schema x.yaml:2:24", /remove or keep/],
    ["rules: { r: { maxRoles: 1, roleNames: a } }", "schema x.yaml:2:28", /does not go with/],
    ['rules: { r: { roleNames: "(?=a)" } }', "schema x.yaml:2:15", /RE2/],
    ["tests: [{ user: bob, only: [bob] }]", "schema x.yaml:2:9", /neither kind/],
    ["roles:\n\ta: {}", "syntax x.yaml:3:1", /tab/],
    ["roles: { a: { permissions: [*] } }", "syntax x.yaml:2:29", /unquoted \*/],
    ["roles:\n  a:\n    permissions:\n      - *:read", "syntax x.yaml:5:9", /quote it: "\*:read"/],
    ["roles: { a: { permissions: [“*”] } }", "schema x.yaml:2:29", /Curly quotes/],
    ["users: [‘dan’]", "schema x.yaml:2:9", /Curly quotes/],
    ["users:\n<<<<<<< HEAD\n  - a\n=======\n  - b\n>>>>>>> other", "syntax x.yaml:3:1", /merge conflict/],
    ["users:\u00A0[dan]\nroles: {}", "syntax x.yaml:2:7", /no-break space/],
    ["users: [!admin]", "syntax x.yaml:2:9", /tag/],
  ])("%j", ([text, expected, message]) => {
    const errors = errorsOf(validated(inAcme(text)));
    expect(errors.map(summary)).toEqual([expected]);
    expect(errors[0].message).toMatch(message);
    expect(errors[0].message.split("\n")).toHaveLength(2);
    expect(errors[0].source.text).not.toBe("");
  });

  test("a name may start with a lone turned comma", () => {
    expect(validated(inAcme("users: [‘Iolani]")).policy.get("acme").users.has("‘Iolani")).toBe(true);
  });

  test.for(['"\\uFEFFacme"', "", "null", "acme/", "acme//emea", "../acme", "a/./b", "a/b/c/d/e/f/g/h/i"])(
    "the scope %j",
    (scope) => {
      const result = validated(withFile(`scope: ${scope}\nusers: [dan]`));
      expect(codesOf(result)).toEqual(["schema"]);
      expect(result.policy.get("/").users.has("dan")).toBe(false);
    },
  );

  test("all errors come at once, and what could not be read causes no others", () => {
    const errors = errorsOf(
      validated({
        ...FIXTURE,
        "a.yaml": "scope: acme\nroles: { lost: [\n",
        "b.yaml":
          "scope: acme\ngroups: { g: { member: [], members: [nobody] } }\nassignments: [{ role: lost }]\nroles: { lead: {} }",
      }),
    );
    expect(errors.map(({ code, file, line }) => `${code} ${file}:${line}`)).toEqual([
      "syntax a.yaml:3",
      "schema b.yaml:2",
      "unknown-reference b.yaml:2",
      "duplicate b.yaml:4",
    ]);
  });

  test("repeats, letter case, idle patterns and expired entries are only warnings", () => {
    const { diagnostics, isValid } = validated(
      inAcme(
        'roles: { a: { permissions: ["no:*", users:read, users:read] } }\nassignments: [{ role: A, users: [bob], expires: 2020-01-01 }]',
      ),
    );
    expect(isValid).toBe(true);
    expect(diagnostics.map(summary)).toEqual([
      "unused-pattern x.yaml:2:29",
      "repeated x.yaml:2:49",
      "letter-case x.yaml:3:23",
      "expired x.yaml:3:34",
    ]);
  });

  test("a reference that matches two names in other cases means neither", () => {
    expect(codesOf(validated(inAcme("users: [Dan, DAN]\ngroups: { g: { members: [dan] } }")))).toEqual([
      "unknown-reference",
    ]);
  });
});

describe("a file as people save it gives the same policy", () => {
  const clean =
    'scope: acme\nusers:\n  zoë:\n    name: Zoë\ngroups:\n  night:\n    description: |\n      One\n      Two\n    members: ["zoë", bob]\n';
  const json = {
    scope: "/acme",
    users: { zoë: { name: "Zoë", email: null } },
    groups: { night: { description: "One\nTwo", members: ["bob", "zoë"] } },
  };
  test.for([
    ["a byte-order mark", `\uFEFF${clean}`],
    ["CRLF", clean.replaceAll("\n", "\r\n")],
    ["CR", clean.replaceAll("\n", "\r")],
    ["no final newline", clean.trimEnd()],
    ["UTF-16LE", Buffer.from(`\uFEFF${clean}`, "utf16le")],
    ["UTF-16BE", Buffer.from(`\uFEFF${clean}`, "utf16le").swap16()],
    ["UTF-16 with no mark", Buffer.from(clean, "utf16le")],
    ["decomposed accents", clean.normalize("NFD")],
    ["empty documents", `---\n# nothing\n---\n${clean}---\n`],
    ["JSON with tabs", JSON.stringify(json, null, "\t")],
    ["a list that closes at the margin", clean.replace('["zoë", bob]', '[\n      "zoë",\n      bob,\n    ]')],
    [
      "anchors and merge keys",
      'scope: acme\nusers: { &z zoë: { <<: { name: Zoë } } }\ngroups:\n  night: { <<: { members: [], description: "One\\nTwo" }, members: [*z , bob] }',
    ],
  ])("%s", ([, content]) => {
    const plan = planOf(withFile(clean), withFile(content));
    expect(plan.diagnostics).toEqual([]);
    expect(plan.verdict).toBe("clean");
  });

  test("or a message that names the cause", () => {
    const [error] = errorsOf(validated(withFile(Buffer.from(clean, "latin1"))));
    expect(summary(error)).toBe("schema x.yaml:3:5");
    expect(error.message).toMatch(/not valid UTF-8/);
  });

  test("a code fence and a // comment are named as the cause", () => {
    const messageFor = (text) => errorsOf(validated(withFile(text)))[0].message;
    expect(messageFor(`\`\`\`yaml\n${clean}\`\`\`\n`)).toMatch(/code fence/);
    expect(messageFor('// Ours\n{\n  "users": ["dan"]\n}')).toMatch(/kind of comment/);
  });

  test("absent, null and empty are one thing", () => {
    for (const includes of [
      "",
      ", includes: null",
      ", includes: ~",
      ", includes: []",
      ", system: false, approvals: 0",
    ]) {
      expect(planOf(inAcme("roles: { a: }"), inAcme(`roles: { a: { title: ""${includes} } }`)).verdict).toBe("clean");
    }
  });

  test("names stay as typed", () => {
    const names = [
      "007",
      "1e3",
      "0x1F",
      "no",
      "true",
      "null",
      "2027-01-01",
      "__proto__",
      "constructor",
      "a b/c.d:e",
      "管理者",
    ];
    for (const section of [`users: [${names}]`, `users:\n${names.map((name) => `  ${name}:\n`).join("")}`]) {
      expect(
        [
          ...validated(withFile(`scope: new\n${section}`))
            .policy.get("new")
            .users.keys(),
        ].sort(),
      ).toEqual(names.toSorted());
    }
  });

  test("a date ends with its day in UTC", () => {
    const expiry = (text) =>
      validated(inAcme(`assignments: [{ role: viewer, users: [bob], expires: ${text} }]`))
        .policy.get("acme")
        .userAssignments.get("viewer")
        .get("bob").expires;
    expect(expiry("2090-03-31")).toBe("2090-04-01T00:00:00.000Z");
    expect(expiry("2090-03-31T12:00:00+02:00")).toBe("2090-03-31T10:00:00.000Z");
    expect(expiry("2090-06-30T23:59:60Z")).toBe("2090-07-01T00:00:00.000Z");
    expect(expiry("9999-12-31")).toBe("9999-12-31T23:59:59.999Z");
  });
});

describe("a folder", () => {
  const check = (folder) => validate(readFolder(folder), Date.now());

  test("is read in any letter case and at any depth, skipping hidden names and other files", () => {
    const folder = writePolicy({
      ...FIXTURE,
      "a/b/C.YML": "users: [one]",
      "D.Json": '{"users":["two"]}',
      ".e.yaml": "[",
      ".f/g.yaml": "[",
      "h.md": "[",
    });
    const { policy, diagnostics } = check(folder);
    expect(diagnostics).toEqual([]);
    expect([...policy.get("/").users.keys()].sort()).toEqual(["one", "rhea", "two"]);
  });

  test("that is empty is no policy", () => {
    expect(codesOf(check(writePolicy({})))).toEqual(["schema"]);
  });

  test("holds no symbolic link and no submodule", () => {
    const folder = writePolicy(FIXTURE);
    symlinkSync("acme.yaml", join(folder, "link.yaml"));
    mkdirSync(join(folder, "module"));
    writeFileSync(join(folder, "module/.git"), "gitdir: elsewhere");
    expect(errorsOf(check(folder)).map(summary)).toEqual(["schema link.yaml:1:1", "schema module:1:1"]);
  });

  test("holds no file past 64 MiB, and no more than 512 MiB in all", () => {
    const folder = writePolicy(withFile(""));
    truncateSync(join(folder, "x.yaml"), 64 * 2 ** 20 + 1);
    expect(codesOf(check(folder))).toEqual(["limit"]);
    const entries = (length) =>
      Array.from({ length }, (_, index) => ({ path: `${index}.yaml`, kind: "file", size: 64 * 2 ** 20 }));
    expect(codesOf(chooseFiles(entries(8)))).toEqual([]);
    expect(codesOf(chooseFiles(entries(9)))).toEqual(["limit"]);
  });
});

describe("limits", () => {
  const chain = (levels, link) =>
    Object.fromEntries(
      Array.from({ length: levels + 1 }, (_, i) => [`n${i}`, i < levels ? { [link]: [`n${i + 1}`] } : {}]),
    );

  test.for([
    ["roles", "includes"],
    ["groups", "groups"],
  ])("64 levels of %s", ([section, link]) => {
    expect(codesOf(validated(fixture({ acme: { [section]: chain(64, link) } })))).toEqual([]);
    expect(codesOf(validated(fixture({ acme: { [section]: chain(65, link) } })))).toEqual(["limit"]);
    expect(errorsOf(validated(fixture({ acme: { [section]: chain(5000, link) } })))).toHaveLength(1);
  });

  test.for([65, 100_000])("YAML nested %i deep", (depth) => {
    expect(codesOf(validated(withFile("[".repeat(depth) + "]".repeat(depth))))).toEqual(["limit"]);
  });

  test("aliases that multiply", () => {
    const levels = Array.from({ length: 30 }, (_, i) => `l${i + 1}: &l${i + 1} [*l${i}, *l${i}, *l${i}]`);
    expect(codesOf(validated(withFile(["l0: &l0 [x]", ...levels].join("\n"))))).toEqual(["limit"]);
  });
});

test("values and positions agree with a second YAML parser", () => {
  const text = fc.oneof(
    fc.constantFrom("007", "no", "null", "a: b", "#x", "*", "- x", "é", "a\nb", "__proto__"),
    fc.string({ minLength: 1 }),
  );
  const { map } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, text, fc.array(tie("value"), { maxLength: 3 }), tie("map")),
    map: fc
      .uniqueArray(
        fc.tuple(
          text.filter((key) => key !== "<<"),
          tie("value"),
        ),
        { selector: ([key]) => key, maxLength: 3 },
      )
      .map((pairs) => new Map(pairs)),
  }));
  const styles = fc.record({
    collectionStyle: fc.constantFrom("block", "flow"),
    defaultStringType: fc.constantFrom("PLAIN", "QUOTE_DOUBLE"),
  });
  const property = fc.property(map, styles, (data, style) => {
    const source = YAML.stringify(data, { schema: "failsafe", lineWidth: 0, blockQuote: false, ...style });
    const lineCounter = new YAML.LineCounter();
    const file = { path: "x.yaml", text: source };
    const compare = (theirs, ours, spot) => {
      if (YAML.isScalar(theirs)) {
        expect(ours instanceof Blank ? ours.text : ours).toBe(theirs.value);
        const { line, column } = placeOf(spot);
        expect({ line, col: column }).toEqual(lineCounter.linePos(theirs.range[0]));
        return;
      }
      const entries = theirs.items.map((item, index) =>
        YAML.isPair(item) ? [item.key.value, item.value] : [index, item],
      );
      expect(Object.keys(ours)).toHaveLength(entries.length);
      for (const [step, node] of entries) compare(node, ours[step], into(spot, step));
    };
    compare(YAML.parseDocument(source, { schema: "failsafe", lineCounter }).contents, parseYaml(source).documents[0], {
      file,
      step: 0,
    });
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});
