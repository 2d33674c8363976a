// Loads a policy of examples/ and tries changes on it.
import { join } from "node:path";
import { expect, test } from "vitest";
import YAML from "yaml";
import { check } from "../../src/access/check.ts";
import { readFolder } from "../../src/files/folder.ts";
import { PROJECT } from "../support/cli.js";
import { codesOf, errorsOf, patched, planOf, validated } from "../support/policies.js";

export const folderOf = (name) => join(PROJECT, "examples", name);

/** Without its `tests`: anyone may delete those, so no refusal may rest on them. */
export function modelOf(name) {
  const documents = readFolder(folderOf(name)).files.flatMap(({ bytes }) => YAML.parseAllDocuments(bytes.toString()));
  return Object.fromEntries(
    documents.map((document) => {
      const { scope = "/", tests: _, ...sections } = document.toJS();
      return [scope, sections];
    }),
  );
}

/** The patch is the inside of a YAML flow mapping from scopes to changes. */
export const changed = (policy, patch) => patched(policy, YAML.parse(`{ ${patch} }`));

/** A patch that assigns a role. */
export const give = (scope, role, user, terms = "") =>
  `${scope}: { +assignments: [{ role: ${role}, users: [${user}], ${terms} }] }`;

/** The permissions of the platform's catalog and the scope's own that a user holds there, sorted. */
export function heldBy(model, user, scope) {
  const { policy, isValid } = validated(model);
  expect(isValid).toBe(true);
  return Object.keys({ ...model["/"].permissions, ...model[scope]?.permissions })
    .filter((permission) => check(policy, { user, permission, scope }, Date.now()).allowed)
    .sort();
}

/** Each case is [name, "author approver…", patch, the one code that refuses it or "allowed"]. */
export function testChanges(model, cases) {
  for (const [name, people, patch, outcome] of cases) {
    test(`${name}: ${outcome}`, () => {
      const [by, ...approvers] = people.split(" ");
      const plan = planOf(model, changed(model, patch), { by, approvers });
      if (outcome === "allowed") {
        expect(errorsOf(plan)).toEqual([]);
        expect(plan.verdict).toBe("ready");
      } else {
        expect(codesOf(plan), errorsOf(plan)[0]?.message).toEqual([outcome]);
      }
    });
  }
}
