// Force-pushes, merges that GitHub is slow to link, and merge queues.
import { describe, expect, test } from "vitest";
import { BILLING_FOR_BOB, IN_GLOBEX, NEW_USER, team } from "../support/github/team.js";
import { codesOf } from "../support/policies.js";

test("an old job changes nothing, but a force-push back to its commit has diverged", async () => {
  const { hub, store, apply } = await team();
  const earlier = hub.tip();
  hub.open("ada-gh", BILLING_FOR_BOB).merge();
  await apply();
  const before = await store.dump();
  for (const depth of [undefined, 0]) expect((await apply({ commit: earlier, depth })).verdict).toBe("clean");
  hub.moveBranch("rhea-gh", "kept", hub.tip());
  hub.moveBranch("rhea-gh", "main", earlier, { type: "force_push" });
  for (const depth of [undefined, 0]) expect(codesOf((await apply({ depth })).plan)).toEqual(["diverged"]);
  expect(await store.dump()).toEqual(before);
});

test.for([
  ["merged", (_, pull) => pull.merge()],
  [
    "first in a queue",
    (hub, pull) => hub.mergeQueue([pull, hub.open("rhea-gh", "/: { users: { rob: {} } }")], "squash"),
  ],
])("a pull request that was %s and is not yet linked is neither applied nor refused", async ([, merge]) => {
  const { hub, store, waits, apply } = await team();
  hub.push("gus-gh", IN_GLOBEX);
  const pull = hub.open("ada-gh", BILLING_FOR_BOB);
  merge(hub, pull);
  pull.isUnlinked = true;
  await expect(apply()).rejects.toThrow(/not yet linked/);
  expect([waits.length > 2, await store.can("ivy", "account:read", "globex")]).toEqual([true, true]);
  pull.isUnlinked = false;
  expect([(await apply()).verdict, await store.can("bob", "billing:read", "acme")]).toEqual(["applied", true]);
  expect((await store.audit()).filter(({ event }) => event === "refusal")).toEqual([]);
});

describe.for(["the store", "the base branch"])("a merge queue's review, against %s,", (basis) => {
  test.for([
    ["leaves other people's changes to them", ["gus-gh", IN_GLOBEX], ["lena-gh", NEW_USER], []],
    [
      "counts the authority that is taken ahead",
      ["rhea-gh", "/: { governance: { users: audit:read } }"],
      ["lena-gh", NEW_USER],
      ["unauthorized"],
    ],
    [
      "and that is given ahead",
      ["rhea-gh", "/: { defaultRoles: [member, auditor] }"],
      ["lena-gh", "acme: { +assignments: [{ role: auditor, users: [bob] }] }"],
      [],
    ],
    [
      "holds it to a rule that is added ahead",
      ["rhea-gh", "/: { rules: { apart: { separate: [viewer, auditor] } } }"],
      ["ada-gh", "acme: { +assignments: [{ role: auditor, users: [bob] }, { role: viewer, users: [bob] }] }"],
      ["rule"],
    ],
  ])("%s", async ([, first, second, codes]) => {
    const { hub, review } = await team();
    const [ahead, pull] = [hub.open(...first), hub.open(...second)];
    const onto = (base, { head }) =>
      hub.origin.commitTree(hub.origin.mergedTree(base, head.sha), [base, head.sha], "Queued");
    const base = onto(hub.tip(), ahead);
    const commit = onto(base, pull);
    const { plan } = await review(pull, { group: { commit, base }, ...(basis !== "the store" && { against: null }) });
    expect(codesOf(plan)).toEqual(codes);
    expect(hub.statuses[commit]).toMatchObject([{ state: codes.length > 0 ? "failure" : "success" }]);
  });
});
