import { expect, test } from "vitest";
import YAML from "yaml";
import { diff } from "../../src/changes/diff.ts";
import { editSource, policyFiles } from "../../src/files/edit/edit.ts";
import { parseFiles } from "../../src/files/read/read.ts";
import { sourceOf } from "../support/policies.js";

const PLATFORM = "version: 1\npermissions: [read, write]\nroles: { admin: {}, viewer: {} }\nusers: [ada, bob, cy]\n";
const sourceWith = (text, path = "a.yaml") => sourceOf({ [path]: text, "platform.yaml": PLATFORM });
const texts = (files) => Object.fromEntries(files.map(({ path, bytes }) => [path, Buffer.from(bytes).toString()]));
const row = (table, name, after, of = "", scope = "/") => ({ table, scope, of, name, after });

// Each text is edited into the policy that the other one says, and must become that text.
const BOTH_WAYS = {
  "a name in a sorted list": ["users: [dan, fay] # staff\n", "users: [dan, eve, fay] # staff\n"],
  "the first name": ["users: [ eve, fay ]\n", "users: [ dan, eve, fay ]\n"],
  "a block with comments": ["users:\n# why\n- fay # F\n- dan # D", "users:\n# why\n- fay # F\n- dan # D\n- eve"],
  "a line each": ["users: [\n  dan, # D\n  eve # E\n]\n", "users: [\n  dan, # D\n  eve, # E\n  fay\n]\n"],
  "a trailing comma": [
    "users: [\r\n  'dan',\r\n  'eve',\r\n]\r\n",
    "users: [\r\n  'dan',\r\n  'eve',\r\n  'fay',\r\n]\r\n",
  ],
  "names that YAML would misread": ["users: [dan]\n", 'users: [dan, "#x", "007", "a, b", "no", "null"]\n'],
  "a section between others": [
    "scope: acme\n\ndefaultRoles: [viewer]\n",
    "scope: acme\n\ngroups:\n  ops: { members: [ada] }\n\ndefaultRoles: [viewer]\n",
  ],
  "one field": [
    "roles:\n  r:\n    title: 'Old' # t\n    permissions: [read]\n",
    "roles:\n  r:\n    title: 'It''s new' # t\n    permissions: [read, write]\n    approvals: 2\n",
  ],
  "a role like its neighbours": [
    "roles:\n    r:\n        title: R\n",
    "roles:\n    r:\n        title: R\n    s:\n        includes: [r]\n",
  ],
  "a description": ["permissions:\n  p: Old\n", "permissions:\n  p: New, and better\n"],
  attributes: [
    "users:\n  dan: { attributes: { a: x } }\n",
    'users:\n  dan: { name: Dan, attributes: { a: z, mfa: "true" } }\n',
  ],
  "a member's terms": [
    "groups:\n  g: { members: [ada, bob] }\n",
    "groups:\n  g: { members: [ada, { user: bob, expires: 2080-06-30 }] }\n",
  ],
  "a holder": [
    "assignments:\n  - { role: admin, groups: [] , users: [ada] }\n",
    "assignments:\n  - { role: admin, groups: [] , users: [ada, bob] }\n",
  ],
  "one holder's terms": [
    "assignments:\n  - { role: admin, users: [ada, bob] }\n  - { role: viewer, users: [cy] }\n",
    "assignments:\n  - { role: admin, users: [ada] }\n  - { role: admin, users: [bob], expires: 2080-01-01T12:00:00Z }\n  - { role: viewer, users: [cy] }\n",
  ],
  "a sole holder's terms": [
    "assignments:\n  - role: admin # A\n    users: [ada]\n",
    "assignments:\n  - role: admin # A\n    users: [ada]\n    onDemand: true\n",
  ],
  "a later document": [
    "users: [dan]\n---\nscope: acme\n...\n",
    "users: [dan]\n---\nscope: acme\nextensions:\n  viewer: [read]\nsettings:\n  maxRemoval: 50%\n...\n",
  ],
};

const ONE_WAY = {
  "a null section": [
    "groups: # none\nsettings:\n  unmanaged:\n",
    "groups: # none\n  g: {}\nsettings:\n  unmanaged: keep\n",
  ],
  "brackets around a comment": ["defaultRoles: [\n  # none\n]\n", "defaultRoles: [viewer\n  # none\n]\n"],
  "an empty section": ["assignments: []", "assignments:\n  - { role: admin, users: [ada] }"],
  "an empty section of the other kind": [
    "groups: []\nassignments: {}",
    "groups:\n  g: {}\nassignments:\n  - { role: admin, users: [ada] }",
  ],
  "a list becomes a map": [
    "users: # all\n# first\n- dan # D\n- eve\n",
    "users: # all\n  # first\n  dan: {} # D\n  eve: { name: Eve }\n",
  ],
  "a description gains a flag": [
    "permissions:\n  p: All\n",
    "permissions:\n  p: { description: All, wildcard: true }\n",
  ],
  "repeats and letter case": [
    "assignments:\n  - { role: Admin, users: [BOB, ada, bob] }\n  # B\n  - { role: admin, users: [Bob] }\n",
    "assignments:\n  - { role: Admin, users: [ada] }\n  # B\n",
  ],
  "a block scalar": [
    "roles:\n  r:\n    description: |\n      Old\n\n  s:\n    title: S\n",
    "roles:\n  r:\n    description: New\n\n  s: {}\n",
  ],
  "a document": ["users: [dan]\n---\nscope: acme\n---\nscope: globex\n", "users: [dan]\n---\nscope: globex\n"],
  "beside an anchor": [
    "assignments:\n  - { role: admin, users: &a [ada] }\n  - { role: viewer, users: *a }\n",
    "assignments:\n  - { role: admin, users: &a [ada] }\n  - { role: admin, users: [bob] }\n  - { role: viewer, users: *a }\n",
  ],
};

function edited(before, after, path) {
  const [source, wanted] = [before, after].map((text) => sourceWith(text, path));
  return editSource(source, diff(parseFiles(source).policy, parseFiles(wanted).policy));
}

test.each(Object.entries(BOTH_WAYS))("%s, there and back", (_, [before, after]) => {
  expect(texts(edited(before, after))).toEqual({ "a.yaml": after });
  expect(texts(edited(after, before))).toEqual({ "a.yaml": before });
});

test.each(Object.entries(ONE_WAY))("%s", (_, [before, after]) => {
  expect(texts(edited(before, after))).toEqual({ "a.yaml": after });
});

test("JSON stays JSON", () => {
  const json = (document) => JSON.stringify({ scope: "acme", ...document }, null, 4);
  const [before, after] = [
    json({ users: ["dan"] }),
    json({ users: ["dan", "eve"], assignments: [{ role: "admin", users: ["eve"], expires: "2080-06-30" }] }),
  ];
  expect(texts(edited(before, after, "a.json"))).toEqual({ "a.json": after });
  expect(texts(edited(after, before, "a.json"))).toEqual({ "a.json": before });
});

test.each([
  ["UTF-8 with a mark", (text) => Buffer.from(`\uFEFF${text}`)],
  ["UTF-16LE with a mark", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
  ["UTF-16BE", (text) => Buffer.from(text, "utf16le").swap16()],
])("%s is kept", (_, encode) => {
  const [before, after] = ["users: [zoë]\n", "users: [zoë, 李]\n"].map(encode);
  expect(edited(before, after)).toEqual([{ path: "a.yaml", bytes: after }]);
});

test("new scopes get safe files, and a removed one loses its file", () => {
  const added = [".git", "Acme", "nul", "???"].map((name) => row("scopes", name, { implicit: true }));
  expect(texts(editSource(sourceWith("scope: old\n", "tenants/acme.yaml"), [...added, row("scopes", "old")]))).toEqual({
    "tenants/Acme-2.yaml": "scope: Acme\n",
    "tenants/acme.yaml": "",
    "tenants/git.yaml": 'scope: ".git"\n',
    "tenants/tenant-nul.yaml": "scope: nul\n",
    "tenants/tenant.yaml": 'scope: "???"\n',
  });
});

test("a user is dropped from tests only when asked", () => {
  const source = sourceWith(
    "users: [dan]\ntests:\n  - { user: Dan, cannot: [read] }\n  - { permission: read, only: [dan] }\n",
  );
  expect(() => editSource(source, [row("users", "dan")])).toThrow("a.yaml:2: There is no user Dan");
  expect(texts(editSource(source, [row("users", "dan")], { dropFromTests: (user) => user === "dan" }))).toEqual({
    "a.yaml": "tests:\n  - { permission: read, only: [] }\n",
  });
});

test("what cannot be written exactly is refused", () => {
  const shared = sourceWith("groups:\n  g: { members: &m [ada] }\n  h: { members: *m }\n");
  expect(() => editSource(shared, [row("members", "bob", {}, "h")])).toThrow(/^a.yaml:2: .*anchor.*\n.*by hand/);
  expect(() => editSource(shared, [row("groups", "g"), row("members", "ada", undefined, "g")])).toThrow(
    /^a.yaml:2: .*anchor/,
  );
  expect(() => editSource(sourceWith(""), [row("users", " dan", {})])).toThrow(
    /^platform.yaml:4: .*would not read back/,
  );
  expect(() => editSource(sourceWith("users: ["), [])).toThrow("Correct them first");
});

test("thousands of members are wrapped into lines", () => {
  const names = Array.from({ length: 5000 }, (_, index) => `user${index}`);
  const deltas = names.flatMap((name) => [row("users", name, {}), row("members", name, {}, "g")]);
  const text = texts(editSource(sourceWith("groups:\n  g: { members: [ada] }\n"), deltas))["a.yaml"];
  expect(YAML.parse(text).groups.g.members).toHaveLength(5001);
  expect(text.split("\n").filter((line) => line.length > 122)).toEqual([]);
});

test("a whole policy is written in the house style", () => {
  const long = Array.from({ length: 20 }, (_, index) => `user-${index + 10}`);
  const files = {
    "platform.yaml":
      'version: 1\n\npermissions:\n  read: See things\n\nroles:\n  root: { title: Root, permissions: ["*"] }\n',
    "tenants/acme.yaml": `scope: acme\n\nusers:\n${long.map((name) => `  - ${name}\n`).join("")}\n---\nscope: acme/emea\n\nassignments:\n  - { role: root, users: [user-10], expires: 2080-06-30 }\n`,
  };
  expect(texts(policyFiles(parseFiles(sourceOf(files)).policy))).toEqual(files);
});
