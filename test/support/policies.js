// Policies for tests. One is written as { scope: document }, with raw files under names that have an ending.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { serialize } from "node:v8";
import { inject } from "vitest";
import YAML from "yaml";
import { parsePerson } from "../../src/authority/people.ts";
import { planAgainstBase } from "../../src/reconcile/plan.ts";
import { validate } from "../../src/reconcile/validate.ts";

export function readYaml(url) {
  const inHours = (_, hours) => new Date(Date.now() + hours * 3_600_000).toISOString();
  return YAML.parse(readFileSync(url, "utf8").replace(/IN_(\d+)_HOURS/g, inHours));
}

/** See test/scenarios/README.md for who holds what in it. */
export const FIXTURE = readYaml(new URL("../scenarios/fixture.yaml", import.meta.url));

/** Maps merge, null deletes, and `+key` and `-key` add to and take from a list. */
export function patched(target, patch) {
  if (typeof patch !== "object" || Array.isArray(patch) || Buffer.isBuffer(patch)) return patch;
  const result = { ...target };
  for (const [key, value] of Object.entries(patch)) {
    const list = result[key.slice(1)] ?? [];
    if (key.startsWith("+")) result[key.slice(1)] = [...list, ...value];
    else if (key.startsWith("-")) {
      const kept = list.filter((item) => !value.some((gone) => isDeepStrictEqual(gone, item)));
      if (kept.length !== list.length - value.length) throw new Error(`${key}: no such entry`);
      result[key.slice(1)] = kept;
    } else if (value === null) delete result[key];
    else result[key] = patched(result[key], value);
  }
  return result;
}

export function fixture(...patches) {
  return patches.reduce(
    (policy, patch) => patched(policy, typeof patch === "string" ? YAML.parse(patch) : (patch ?? {})),
    FIXTURE,
  );
}

const written = new Map();

/** Writing YAML takes longer than planning does, and most documents are the same from one policy to the next. */
function yamlOf(document) {
  // Unlike JSON, this tells every value apart.
  const key = serialize(document).toString("latin1");
  if (written.size > 1000) written.clear();
  if (!written.has(key)) written.set(key, YAML.stringify(document, { aliasDuplicateObjects: false }));
  return written.get(key);
}

export function filesOf(policy) {
  return Object.entries(policy).map(([key, content], index) => {
    if (typeof content === "string" || Buffer.isBuffer(content)) return { path: key, bytes: Buffer.from(content) };
    const name = key === "/" ? "platform" : key.length > 100 ? `scope-${index}` : key.replaceAll("/", "--");
    return {
      path: `${name}.yaml`,
      bytes: Buffer.from(yamlOf({ scope: key, ...content })),
    };
  });
}

export const sourceOf = (policy) => ({ files: filesOf(policy), diagnostics: [] });
export const validated = (policy, now = Date.now()) => validate(sourceOf(policy), now);
export const scratchFolder = () => mkdtempSync(join(inject("scratch"), "t-"));

/** Replaces what is in the folder. */
export function writePolicy(policy, folder = join(scratchFolder(), "policies")) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const { path, bytes } of filesOf(policy)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), bytes);
  }
  return folder;
}

/** `by` and `approvers` as on the command line; the rest is passed on. */
export function requestOf({ by, approvers = [], ...rest } = {}) {
  const people =
    by || approvers.length > 0 ? { author: by && parsePerson(by), approvers: approvers.map(parsePerson) } : undefined;
  return { people, ...rest };
}

/** What `plan --base` gives. */
export function planOf(before, after, options, now = Date.now()) {
  return planAgainstBase(sourceOf(before), validated(after, now), requestOf(options), now);
}

export const errorsOf = ({ diagnostics }) => diagnostics.filter(({ severity }) => severity === "error");
export const codesOf = (result) => [...new Set(errorsOf(result).map(({ code }) => code))].sort();

/** A plan's change in access as sorted lines such as "bob acme +users:read". */
export function accessLines({ access }) {
  const lines = access.flatMap(({ users, scope, gains, loses }) =>
    users.flatMap((user) => [
      ...gains.map((name) => `${user} ${scope} +${name}`),
      ...loses.map((name) => `${user} ${scope} -${name}`),
    ]),
  );
  return lines.sort();
}

/** A plan's changes as lines such as "add membership acme helpdesk bob". */
export function changeLines({ changes }) {
  return changes.map(({ op, kind, scope, name, role, group, memberGroup, user, cause }) =>
    [op, kind, scope, name, role, group, memberGroup, user, cause === "drift" && "(drift)"].filter(Boolean).join(" "),
  );
}
