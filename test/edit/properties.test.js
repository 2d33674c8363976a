import fc from "fast-check";
import { expect, test } from "vitest";
import YAML from "yaml";
import { diff } from "../../src/changes/diff.ts";
import { editSource, policyFiles, withFiles } from "../../src/files/edit/edit.ts";
import { readFolder } from "../../src/files/folder.ts";
import { parseFiles } from "../../src/files/read/read.ts";
import { PROJECT } from "../support/cli.js";
import { changed, changes, policies } from "../support/generate.js";
import { sourceOf } from "../support/policies.js";

const yaml = (document, options) => YAML.stringify(document, { aliasDuplicateObjects: false, ...options });
const commented = (text, indent = "") => text.replaceAll("\n", ` # beside\n${indent}# below\n`);
const withListOfUsers = ({ users = {}, ...rest }) => ({
  ...rest,
  users: Object.values(users).some((user) => Object.keys(user).length > 0) ? users : Object.keys(users),
});
const each = (ending, write) => (documents) =>
  documents.map((document, index) => [`${index}.${ending}`, write(document)]);

const STYLES = {
  blocks: each("yaml", yaml),
  "wide, with dashes at the key": each("yaml", (document) =>
    yaml(withListOfUsers(document), { indent: 4, indentSeq: false }),
  ),
  "commented blocks": each("yaml", (document) => commented(yaml(withListOfUsers(document)))),
  "commented flow": each("yaml", (document) =>
    commented(yaml(document, { collectionStyle: "flow", lineWidth: 40 }), " "),
  ),
  "quoted, CRLF": each("yml", (document) =>
    yaml(document, { defaultStringType: "QUOTE_SINGLE" }).trimEnd().replaceAll("\n", "\r\n"),
  ),
  "one file": (documents) => [["all.yaml", documents.map((document) => yaml(document)).join("---\n")]],
  JSON: each("json", (document) => JSON.stringify(withListOfUsers(document), null, "\t")),
  "dense JSON": each("json", (document) => JSON.stringify(document)),
};

const policyOf = (source) => parseFiles(source).policy;

test("any policy is edited into any other, in any style", () => {
  const related = fc
    .tuple(policies, fc.array(changes, { minLength: 1, maxLength: 4 }))
    .map(([first, steps]) => [first, steps.reduce(changed, first)]);
  const property = fc.property(fc.oneof(fc.tuple(policies, policies), related), ([first, second]) => {
    const [before, after] = [first, second].map((policy) => policyOf(sourceOf(policy)));
    const documents = Object.entries(first).map(([scope, document]) => ({ scope, ...document }));
    const own = { files: policyFiles(before), diagnostics: [] };
    expect(diff(policyOf(own), before)).toEqual([]);
    for (const source of [
      own,
      ...Object.values(STYLES).map((write) => sourceOf(Object.fromEntries(write(documents)))),
    ]) {
      expect(editSource(source, [])).toEqual([]);
      const result = withFiles(source, editSource(source, diff(before, after)));
      expect(diff(policyOf(result), after)).toEqual([]);
      for (const { path, bytes } of result.files) {
        if (path.endsWith(".json")) JSON.parse(String(bytes));
        else expect(YAML.parseAllDocuments(String(bytes)).flatMap(({ errors }) => errors)).toEqual([]);
        if (path.endsWith(".yml") && String(bytes).includes("\r")) expect(String(bytes)).not.toMatch(/[^\r]\n/);
      }
    }
  });
  fc.assert(property, { seed: 5, numRuns: 20, endOnFailure: true });
});

test("each example is written out, and edited into the next", () => {
  const sources = ["identsphere", "ithbat", "obexal", "porta", "rampart"].map((name) =>
    readFolder(`${PROJECT}/examples/${name}`),
  );
  for (const [index, source] of sources.entries()) {
    const [policy, next] = [source, sources.at(index - 1)].map(policyOf);
    const written = { files: policyFiles(policy), diagnostics: [] };
    expect(diff(policyOf(written), policy)).toEqual([]);
    expect(diff(policyOf(withFiles(written, editSource(written, diff(policy, next)))), next)).toEqual([]);
  }
});
