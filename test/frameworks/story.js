// What every framework is put through, by the commands alone. The framework itself answers each question.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import YAML from "yaml";
import { codesOf } from "../support/policies.js";
import { inSeconds, targetLines } from "../support/targets.js";

/** Imports and applies, and holds that nobody's answers change. `answers` gives a sorted line for each thing allowed. */
export async function adoptUnchanged(app, answers, ...flags) {
  const before = await answers();
  expect(before.length).toBeGreaterThan(2);
  const imported = await app.import(...flags);
  expect(imported.status, imported.stdout + imported.stderr).toBe(0);
  const applied = await app.cli("apply", "--yes");
  expect(applied.json?.verdict, applied.stderr + JSON.stringify(applied.json?.diagnostics)).toBe("applied");
  expect(await answers()).toEqual(before);
  const next = await app.cli("plan");
  expect([next.json.verdict, targetLines(next.json)]).toEqual(["clean", []]);
  return { before, imported };
}

/** Adds a file to the policy, in the place of the one that was added before, and applies it. */
export async function applyAdding(app, documents, actor = "olga") {
  writeFileSync(join(app.folder, "added.yaml"), documents.map((document) => YAML.stringify(document)).join("---\n"));
  return (await app.cli("apply", "--actor", actor, "--yes")).json;
}

export const platformOf = (app) => YAML.parse(readFileSync(join(app.folder, "platform.yaml"), "utf8"));

/**
 * `newcomer` has nothing, and `role` would give them `line`. `holder` has something already. `meddle` writes as the
 * application would, so that the newcomer has `line`.
 */
export async function liveWith(app, answers, { scope = "/", newcomer, role, line, holder, meddles }) {
  const before = await answers();
  const giving = (terms) => [{ scope, users: [newcomer], assignments: [{ role, users: [newcomer], ...terms }] }];
  expect(before).not.toContain(line);

  expect((await applyAdding(app, giving())).verdict).toBe("applied");
  expect(await answers()).toContain(line);
  await applyAdding(app, []);
  expect(await answers()).toEqual(before);

  expect(codesOf(await applyAdding(app, giving(), holder))).toContain("unauthorized");
  expect(await answers()).toEqual(before);

  const expires = inSeconds(8);
  await applyAdding(app, giving({ expires }));
  expect(await answers()).toContain(line);
  await sleep(Date.parse(expires) - Date.now());
  expect((await app.cli("drift")).status).toBe(2);
  await app.cli("apply", "--yes");
  expect(await answers()).toEqual(before);
  await applyAdding(app, []);

  await app.cli("suspend", holder, "--actor", "olga", "--reason", "Stolen");
  expect(await answers()).toEqual(before.filter((allowed) => !allowed.startsWith(`${holder} `)));
  expect(await answers()).not.toEqual(before);
  await app.cli("resume", holder, "--actor", "olga", "--reason", "Found");
  expect(await answers()).toEqual(before);

  for (const meddle of meddles) {
    await meddle();
    expect(await answers()).not.toEqual(before);
    expect((await app.cli("drift")).status).toBe(2);
    expect((await app.cli("drift", "--heal", "revoke")).json.verdict).toBe("applied");
    expect(await answers()).toEqual(before);
  }
}
