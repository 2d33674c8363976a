// FUZZ_RUNS=20000 npx vitest run test/fuzz.test.js goes further.
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readFolder } from "../src/files/folder.ts";
import { importFiles } from "../src/importers/index.ts";
import { planAgainstBase } from "../src/reconcile/plan.ts";
import { validate } from "../src/reconcile/validate.ts";
import { planMarkdown } from "../src/report/markdown.ts";
import { PROJECT } from "./support/cli.js";
import { requestOf, sourceOf } from "./support/policies.js";

const SETTINGS = { seed: Number(process.env.FUZZ_SEED ?? 8), numRuns: Number(process.env.FUZZ_RUNS ?? 400) };
const TIMEOUT = { timeout: 120_000 + SETTINGS.numRuns * 50 };
const WORDS = [
  "",
  "null",
  "~",
  "*",
  '"*"',
  "[]",
  "{}",
  "[[]]",
  "{a: b}",
  "[a, {user: }]",
  "__proto__",
  "constructor",
  "&a x",
  "*a",
  "<<",
  "true",
  "0",
  "1e999",
  "/",
  "a/b",
  "2020-01-01",
  "role",
  "users",
  "root",
  "admin",
  '"\\0"',
  "\u202e",
  "\0",
];
const MARKS = [..."\n\r\t\"'[]{},:#-|>!&*%? ;", "\n---\n", "\n  ", "\xff"];

const mutation = fc.record({
  kind: fc.constantFrom("word", "word", "word", "swap", "swap", "mark", "cut", "drop", "repeat", "end"),
  dice: fc.array(fc.noBias(fc.nat(99_999)), { minLength: 2, maxLength: 2 }),
});
const mutations = fc.array(mutation, { minLength: 1, maxLength: 3 });

function mutate(text, { kind, dice: [first, second] }) {
  const words = [...text.matchAll(/[\w*/-]+(:\w+)?|\[[^[\]\n]*\]/g)];
  const word = words[first % words.length] ?? Object.assign([""], { index: 0 });
  const splice = (start, length, inserted) => text.slice(0, start) + inserted + text.slice(start + length);
  const at = first % (text.length + 1);
  const lines = text.split("\n");
  const line = first % lines.length;
  return {
    word: () => splice(word.index, word[0].length, WORDS[second % WORDS.length]),
    swap: () => splice(word.index, word[0].length, words[second % words.length]?.[0] ?? ""),
    mark: () => splice(at, 0, MARKS[second % MARKS.length]),
    cut: () => splice(at, second % 12, ""),
    drop: () => lines.toSpliced(line, 1).join("\n"),
    repeat: () => lines.toSpliced(second % lines.length, 0, lines[line]).join("\n"),
    end: () => text.slice(0, at),
  }[kind]();
}

function mutated(files, which, steps) {
  return files.map((file, index) => {
    if (index !== which % files.length) return file;
    const text = steps.reduce(mutate, Buffer.from(file.bytes).toString());
    return { ...file, bytes: Buffer.from(text, text.includes("\xff") ? "latin1" : "utf8") };
  });
}

function expectExplained({ diagnostics }) {
  for (const { message } of diagnostics) expect(message).toMatch(/\S.*\n.*\S/s);
  for (const { message } of diagnostics) expect(message).not.toMatch(/\bundefined\b|\[object /);
}

test("a mutated policy gives a plan or a diagnostic", TIMEOUT, () => {
  const sources = ["policies", "examples/rampart", "examples/ithbat", "examples/porta"].map((folder) =>
    readFolder(join(PROJECT, folder)),
  );
  const verdicts = new Set();
  const property = fc.property(
    fc.nat(3),
    fc.nat(9),
    mutations,
    fc.constantFrom("ada", "founder", undefined),
    (sample, which, steps, by) => {
      const base = sources[sample];
      const plan = planAgainstBase(
        base,
        validate({ ...base, files: mutated(base.files, which, steps) }, Date.now()),
        requestOf({ by }),
        Date.now(),
      );
      expectExplained(plan);
      expect(planMarkdown(plan)).toMatch(/^###/);
      verdicts.add(plan.verdict);
    },
  );
  fc.assert(property, SETTINGS);
  expect([...verdicts].sort()).toEqual(["blocked", "clean", "invalid", "ready"]);
});

const SAMPLES = {
  csv: "Title\nuser,group,role,permission,scope,expires\nann,g,r,p,acme,2090-01-31\nbob,,r,q,acme/emea,31/01/2090\ncy,,,p,/,\n,,r,users:*,acme,\n",
  casbin: "p, admin, d1, data, read, allow\np, bob, d1, data, write\ng, alice, admin, d1\ng, admin, base, d1\n",
  peribolos:
    "orgs:\n  o:\n    admins: [a]\n    members: [b, c]\n    default_repository_permission: read\n    teams:\n      t:\n        maintainers: [b]\n        repos: { r: write }\n        teams: { u: { members: [c] } }\n",
  keycloak: JSON.stringify(
    {
      realm: "r",
      roles: { realm: [{ name: "a", composites: { client: { c: ["x"] } } }], client: { c: [{ name: "x" }] } },
      groups: [{ name: "g", realmRoles: ["a"], subGroups: [{ name: "h" }] }],
      users: [{ username: "u", enabled: true, groups: ["/g/h"] }],
    },
    null,
    1,
  ),
};

test.for(Object.keys(SAMPLES))("a mutated %s file gives a policy or a diagnostic", TIMEOUT, (format) => {
  const { files } = sourceOf({ "source.txt": SAMPLES[format] });
  const outcomes = new Set();
  const property = fc.property(mutations, (steps) => {
    const result = importFiles(format, mutated(files, 0, steps), { owner: "olga", sourceName: "source" });
    expectExplained(result);
    expect(result.files.length > 0).toBe(!result.diagnostics.some(({ severity }) => severity === "error"));
    outcomes.add(result.files.length > 0);
  });
  fc.assert(property, SETTINGS);
  expect(outcomes.size).toBe(2);
});
