import fc from "fast-check";
import { expect, test } from "vitest";
import { findDrift } from "../../src/reconcile/drift.ts";
import { changed, changes, policies } from "../support/generate.js";
import { serverStore } from "../support/stores.js";

test("applying one policy and then another leaves what applying only the second leaves", async () => {
  const [both, only] = [await serverStore(), await serverStore()];
  const related = fc
    .tuple(policies, fc.array(changes, { minLength: 1, maxLength: 6 }))
    .map(([first, steps]) => [first, steps.reduce(changed, first)]);
  const property = fc.asyncProperty(fc.oneof(fc.tuple(policies, policies), related), async ([first, second]) => {
    await Promise.all([both.clear(), only.clear()]);
    expect((await both.apply(first)).verdict).toBe("applied");
    expect((await both.apply(second, { override: "any two policies" })).verdict).toMatch(/applied|clean/);
    await only.apply(second);
    const history = ["audit", "head", "migrations"];
    expect(await both.dump(...history)).toEqual(await only.dump(...history));
    expect((await both.plan(second)).verdict).toBe("clean");
    expect((await findDrift(both.database)).verdict).toBe("clean");
  });
  await fc.assert(property, { seed: 2, numRuns: 40 });
});
