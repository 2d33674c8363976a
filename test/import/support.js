import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { listAccess } from "../../src/access/list.ts";
import { importFiles } from "../../src/importers/index.ts";
import { validate } from "../../src/reconcile/validate.ts";
import { PROJECT } from "../support/cli.js";
import { errorsOf, filesOf } from "../support/policies.js";

/** A file or a folder of test/cases, by path. */
export function caseOf(name) {
  const path = join(PROJECT, "test/cases", name);
  if (!statSync(path).isDirectory()) return { [name]: readFileSync(path) };
  const files = readdirSync(path, { recursive: true }).filter((file) => statSync(join(path, file)).isFile());
  return Object.fromEntries(files.sort().map((file) => [file, readFileSync(join(path, file))]));
}

export const warningsOf = ({ diagnostics }) =>
  diagnostics
    .filter(({ severity }) => severity === "warning")
    .map(({ code, line, message }) => `${code}:${line} ${message}`);
export const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

export function imported(format, sources, options) {
  const { files, diagnostics } = importFiles(format, filesOf(sources), {
    owner: "olga",
    sourceName: "source",
    ...options,
  });
  if (files.length === 0)
    return {
      diagnostics,
      refusals: errorsOf({ diagnostics }).map(({ file, line, message }) => `${file}:${line} ${message}`),
    };
  const { policy, diagnostics: own } = validate({ files, diagnostics: [] }, Date.now());
  expect(errorsOf({ diagnostics: own })).toEqual([]);
  const rows = [...listAccess(policy, Date.now())].filter(({ user }) => user !== "olga");
  const texts = Object.fromEntries(files.map(({ path, bytes }) => [path, Buffer.from(bytes).toString()]));
  return {
    policy,
    diagnostics,
    texts,
    access: rows.map(({ user, scope, permission }) => `${user} ${scope} ${permission}`),
  };
}
