// Steps, owed steps and trailers. lena can add a user, but only ada or owen can give bob the finance role.
import { describe, expect, test } from "vitest";
import { BILLING_FOR_BOB, IN_GLOBEX, NEW_USER, README, team, textOf } from "../support/github/team.js";
import { FIXTURE, fixture } from "../support/policies.js";

const REVERT = "acme: { groups: { accounts: { -members: [bob] } } }";
const BROKEN = { "broken.yaml": "scope: [" };
const MENDED = { "broken.yaml": null };

const bobHasBilling = (store) => store.can("bob", "billing:read", "acme");
const isUser = (store, user, scope = "acme") => store.can(user, "account:read", scope);
const lastChange = async (store) => (await store.audit()).findLast(({ event }) => event === "change");

describe("steps", () => {
  test.each(["merge", "squash", "rebase"])("a %s is one step, with its pull request's people", async (how) => {
    const { hub, store, apply } = await team();
    const pull = hub.open("lena-gh", { ...BROKEN, acme: { users: { dan: {} } } });
    pull.push("lena-gh", MENDED);
    pull.push("lena-gh", BILLING_FOR_BOB);
    hub.push("gus-gh", IN_GLOBEX);
    const commit = pull.approve("ada-gh").merge("gus-gh", { how });

    expect((await apply()).verdict).toBe("applied");
    expect([await bobHasBilling(store), await isUser(store, "ivy", "globex")]).toEqual([true, true]);
    expect(await lastChange(store)).toMatchObject({
      revision: 3,
      commit,
      pullRequest: pull.number,
      author: "github:lena-gh",
      approvers: ["github:ada-gh"],
    });
    expect(textOf(pull)).toContain("Applied");
    expect((await store.verify()).intact).toBe(true);
  });

  test.each(["merge", "squash", "rebase"])("a queue that lands two by %s keeps their people apart", async (how) => {
    const { hub, store, apply } = await team();
    const pulls = [hub.open("rhea-gh", IN_GLOBEX), hub.open("lena-gh", BILLING_FOR_BOB)];
    for (const pull of pulls) pull.push(pull.user.login, {}, { files: { [`${pull.number}.md`]: "Why" } });
    hub.mergeQueue(pulls, how);
    expect((await apply()).verdict).toBe("blocked");
    expect([await isUser(store, "ivy", "globex"), await bobHasBilling(store)]).toEqual([true, false]);
    expect(pulls.map(textOf)).toEqual([expect.stringContaining("Applied"), expect.stringContaining("Blocked")]);
  });

  test.each([
    ["ada-gh", true],
    ["lena-gh", false],
    [null, false],
  ])("a direct push by %s stands on the pusher alone", async (pusher, isApplied) => {
    const { hub, store, apply } = await team();
    hub.push(pusher, BILLING_FOR_BOB, { name: "rhea-gh" });
    expect((await apply()).verdict === "applied").toBe(isApplied);
    expect(await bobHasBilling(store)).toBe(isApplied);
  });

  test("a direct push of several commits is one step", async () => {
    const { hub, store, apply } = await team();
    const first = hub.origin.commit(hub.tip(), BILLING_FOR_BOB);
    hub.moveBranch("ada-gh", "main", hub.origin.commit(first, NEW_USER));
    await apply();
    expect(await lastChange(store)).toMatchObject({ revision: 2, author: "github:ada-gh" });
    expect(await bobHasBilling(store)).toBe(true);
  });

  test("runs that were dropped are made up in order, each on the authority that the last one left", async () => {
    const { hub, store, apply } = await team();
    hub.open("ada-gh", "acme: { +assignments: [{ role: finance, users: [lena] }] }").merge();
    hub.push("stranger", {}, README);
    hub.open("lena-gh", BILLING_FOR_BOB).merge();
    hub.push("gus-gh", IN_GLOBEX);
    expect((await apply()).verdict).toBe("applied");
    const authors = (await store.audit()).filter(({ revision }) => revision > 1).map(({ author }) => author);
    expect([...new Set(authors)]).toEqual(["github:ada-gh", "github:lena-gh", "github:gus-gh"]);
  });

  test("a push borrows nothing from the pull request whose commit it builds on", async () => {
    const { hub, store, apply } = await team();
    const pull = hub.open("rhea-gh", NEW_USER);
    hub.push("lena-gh", BILLING_FOR_BOB, { from: pull.head.sha });
    expect((await apply()).verdict).toBe("blocked");
    expect(await bobHasBilling(store)).toBe(false);
  });

  test("a merge commit made by hand is the pusher's, though GitHub marks the pull request as merged", async () => {
    const { hub, store, apply } = await team();
    const pull = hub.open("ada-gh", NEW_USER);
    const tree = hub.origin.treeOf(hub.origin.commit(pull.head.sha, BILLING_FOR_BOB));
    const commit = hub.origin.commitTree(tree, [hub.tip(), pull.head.sha], "Merge pull request #1");
    hub.moveBranch("lena-gh", "main", commit);
    Object.assign(pull, { state: "closed", merged_at: hub.now(), merge_commit_sha: commit, landed: [commit] });
    expect((await apply()).verdict).toBe("blocked");
    expect(await bobHasBilling(store)).toBe(false);
  });

  test("a pull request merged into another branch lends nothing to a push of that branch", async () => {
    const { hub, apply } = await team();
    hub.moveBranch("lena-gh", "staging", hub.tip());
    const commit = hub.open("lena-gh", BILLING_FOR_BOB, { base: "staging" }).approve("ada-gh").merge();
    hub.moveBranch("lena-gh", "main", commit);
    expect((await apply()).verdict).toBe("blocked");
  });

  test("a rebase that drops a merge commit lands nothing that the merge commit hid from the approver", async () => {
    const { hub, store, apply } = await team();
    const pull = hub.open("lena-gh", "acme: { users: { dan: {} }, groups: { accounts: { +members: [bob] } } }");
    hub.push("gus-gh", IN_GLOBEX);
    pull.mergeBaseIn("lena-gh", REVERT);
    pull.approve("ada-gh").merge("lena-gh", { how: "rebase" });
    expect((await apply()).verdict).toBe("blocked");
    expect(await bobHasBilling(store)).toBe(false);
  });

  test("a push that hides main behind its second parent is still the pusher's", async () => {
    const { hub, store, apply } = await team();
    const old = hub.tip();
    hub.push("gus-gh", IN_GLOBEX);
    await apply();
    const parents = [hub.origin.commit(old, BILLING_FOR_BOB), hub.tip()];
    hub.moveBranch("ada-gh", "main", hub.origin.commitTree(hub.origin.mergedTree(...parents), parents, "Pull"));
    expect((await apply()).verdict).toBe("applied");
    expect(await lastChange(store)).toMatchObject({ revision: 3, author: "github:ada-gh" });
  });
});

describe("a force-push to the branch", () => {
  test.each([
    ["adds a commit", (hub, kept) => hub.origin.commit(kept, NEW_USER)],
    ["only rewinds", (_, kept) => kept],
  ])("that %s does not answer for the part of another's push that it keeps", async (_, newHead) => {
    const { hub, store, apply } = await team();
    const kept = hub.origin.commit(hub.tip(), BILLING_FOR_BOB);
    hub.moveBranch("lena-gh", "main", hub.origin.commit(kept, BROKEN));
    hub.moveBranch("rhea-gh", "main", newHead(hub, kept), { type: "force_push" });
    expect((await apply()).verdict).toBe("blocked");
    expect(await bobHasBilling(store)).toBe(false);
  });

  test("that replaces a refused commit is the pusher's", async () => {
    const { hub, apply } = await team();
    const applied = hub.tip();
    hub.push("lena-gh", BILLING_FOR_BOB);
    await apply();
    hub.moveBranch("lena-gh", "main", hub.origin.commit(applied, NEW_USER), { type: "force_push" });
    expect((await apply({ depth: 0 })).verdict).toBe("applied");
  });
});

describe("where to start", () => {
  test("on an empty store the head is the bootstrap", async () => {
    const { hub, store, apply } = await team({ bootstrap: false });
    const commit = hub.push("stranger", BILLING_FOR_BOB);
    expect((await apply()).plan).toMatchObject({ verdict: "applied", bootstrap: true });
    expect(await lastChange(store)).toMatchObject({ revision: 1, commit, bootstrap: true });
  });

  test("after an apply by hand, the newest commit with that policy stands for it", async () => {
    const { hub, store, apply } = await team({ bootstrap: false });
    await store.apply(FIXTURE);
    hub.push("lena-gh", BILLING_FOR_BOB);
    hub.push("stranger", REVERT);
    hub.push("gus-gh", IN_GLOBEX);
    expect((await apply()).verdict).toBe("applied");
    expect((await store.audit()).filter(({ event }) => event === "refusal")).toEqual([]);
  });

  test("with no such commit it refuses, and says how to catch up", async () => {
    const { hub, store, apply } = await team({ bootstrap: false });
    await store.apply(fixture(NEW_USER));
    hub.push("rhea-gh", IN_GLOBEX);
    const { plan } = await apply();
    expect(plan).toMatchObject({
      verdict: "blocked",
      diagnostics: [{ message: expect.stringMatching(/To catch up/) }],
    });
    expect([await isUser(store, "dan"), await isUser(store, "ivy", "globex")]).toEqual([true, false]);
  });

  test("a commit that does not descend from the applied one is refused", async () => {
    const { hub, store, apply } = await team();
    const old = hub.tip();
    hub.push("ada-gh", BILLING_FOR_BOB);
    await apply();
    hub.moveBranch("rhea-gh", "main", hub.origin.commit(old, NEW_USER), { type: "force_push" });
    expect((await apply()).verdict).toBe("blocked");
    expect([await bobHasBilling(store), await isUser(store, "dan")]).toEqual([true, false]);
  });

  test("running an old job again changes nothing", async () => {
    const { hub, store, apply } = await team();
    const commit = hub.push("gus-gh", IN_GLOBEX);
    const pull = hub.open("ada-gh", BILLING_FOR_BOB);
    pull.merge();
    await apply();
    const before = [await store.dump(), textOf(pull)];
    expect((await apply({ commit })).verdict).toBe("clean");
    expect((await apply()).verdict).toBe("clean");
    expect([await store.dump(), textOf(pull)]).toEqual(before);
  });

  test("two runs at once apply each step once", async () => {
    const { hub, store, apply } = await team();
    hub.push("ada-gh", BILLING_FOR_BOB);
    hub.push("ada-gh", REVERT);
    hub.push("gus-gh", IN_GLOBEX);
    for (const { verdict } of await Promise.all([apply(), apply()])) expect(verdict).toMatch(/applied|clean/);
    expect(await lastChange(store)).toMatchObject({ revision: 4, author: "github:gus-gh" });
  });

  test.each([/reviews/, /activity/, /commits\/\w+\/pulls/])("while %s fails, nothing is applied", async (route) => {
    const { hub, store, apply } = await team();
    hub.open("ada-gh", BILLING_FOR_BOB).merge();
    const before = await store.dump();
    hub.fail(route, { times: Infinity });
    await expect(apply()).rejects.toThrow(/502/);
    expect(await store.dump()).toEqual(before);
    hub.faults.pop();
    expect((await apply()).verdict).toBe("applied");
  });

  test("a push that GitHub does not list is not credited to the next pusher", async () => {
    const { hub, store, apply } = await team();
    hub.push("lena-gh", BILLING_FOR_BOB);
    hub.activity[hub.name].pop();
    hub.push("rhea-gh", NEW_USER);
    expect((await apply()).verdict).toBe("blocked");
    expect(await bobHasBilling(store)).toBe(false);
  });
});

describe("a refused step stays owed", () => {
  async function owing() {
    const setting = await team();
    const refused = setting.hub.open("lena-gh", BILLING_FOR_BOB);
    const owed = refused.merge();
    expect((await setting.apply()).verdict).toBe("blocked");
    return { ...setting, refused, owed };
  }

  test("its pull request is told of both ways out, once", async () => {
    const { refused, owed, apply } = await owing();
    await apply();
    expect(refused.comments).toHaveLength(1);
    expect(textOf(refused)).toMatch(/revert/i);
    expect(textOf(refused)).toContain(`Ratifies: ${owed}`);
  });

  test("an admin's unrelated merge lends it nothing", async () => {
    const { hub, store, apply, owed } = await owing();
    const pull = hub.open("rhea-gh", NEW_USER);
    pull.merge();
    expect((await apply()).verdict).toBe("blocked");
    expect(await bobHasBilling(store)).toBe(false);
    expect(textOf(pull)).toContain(owed.slice(0, 7));
  });

  test("a revert clears it, and frees the steps behind it", async () => {
    const { hub, store, apply } = await owing();
    hub.open("gus-gh", IN_GLOBEX).merge();
    hub.open("lena-gh", REVERT).merge();
    expect((await apply()).verdict).toBe("applied");
    expect([await bobHasBilling(store), await isUser(store, "ivy", "globex")]).toEqual([false, true]);
    expect(JSON.stringify(await lastChange(store))).toContain("gus");
    hub.open("ada-gh", BILLING_FOR_BOB).merge();
    expect((await apply()).verdict).toBe("applied");
  });

  test("a change needs the people of every step that touched it", async () => {
    const { hub, store, apply } = await team();
    hub.push("lena-gh", "acme: { roles: { support: { +permissions: [billing:write] } } }");
    hub.push("rhea-gh", "acme: { roles: { support: { description: Answers calls } } }");
    expect((await apply()).verdict).toBe("blocked");
    expect(await store.can("bob", "billing:write", "acme")).toBe(false);
  });

  test("an admin's rename of the group does not carry it through", async () => {
    const { hub, store, apply } = await owing();
    hub.push(
      "rhea-gh",
      `acme:
        groups: { accounts: null, payables: { previously: [accounts], members: [carol, bob] } }
        -assignments: [{ role: finance, groups: [accounts] }]
        +assignments: [{ role: finance, groups: [payables] }]`,
    );
    expect((await apply()).verdict).toBe("blocked");
    expect(await bobHasBilling(store)).toBe(false);
  });

  test("a later step cannot turn an admin's removal and addition into a rename", async () => {
    const { hub, apply } = await team();
    hub.push("lena-gh", "/: { users: { rob: {} } }");
    hub.push("rhea-gh", "/: { roles: { viewer: null, operator: { permissions: [users:delete] } } }");
    hub.push("lena-gh", "/: { roles: { operator: { previously: [viewer] } } }");
    hub.push("lena-gh", "/: { users: { rob: null } }");
    expect((await apply()).verdict).toBe("blocked");
  });

  test("an admin who mends invalid files does not answer for what came with them", async () => {
    const { hub, store, apply } = await team();
    const pull = hub.open("lena-gh", { ...BROKEN, acme: { groups: { accounts: { "+members": ["bob"] } } } });
    pull.merge();
    expect((await apply()).verdict).toBe("invalid");
    expect(textOf(pull)).toContain("broken.yaml");
    hub.push("rhea-gh", MENDED);
    expect((await apply()).verdict).toBe("blocked");
    expect(await bobHasBilling(store)).toBe(false);
  });

  test("nor does an admin who broke the files answer for what came with the mending", async () => {
    const { hub, apply } = await team();
    hub.push("rhea-gh", BROKEN);
    hub.push("lena-gh", { ...MENDED, acme: { groups: { accounts: { "+members": ["bob"] } } } });
    expect((await apply()).verdict).toBe("blocked");
  });

  test("invalid files that are mended by people with the authority apply", async () => {
    const { hub, apply } = await team();
    hub.push("ada-gh", { ...BROKEN, acme: { groups: { accounts: { "+members": ["bob"] } } } });
    hub.push("owen-gh", MENDED);
    expect((await apply()).verdict).toBe("applied");
  });

  test("a push that deletes the policy folder removes nothing", async () => {
    const { hub, store, apply } = await team();
    hub.push("rhea-gh", { "/": null, acme: null, globex: null });
    expect((await apply()).verdict).toBe("invalid");
    expect(await isUser(store, "bob")).toBe(true);
  });

  describe("Ratifies", () => {
    const ratifying = (owed) => ({ message: `Let it stand\n\nRatifies: ${owed}` });

    test.each(["merge", "squash", "rebase"])("puts the people of a %s in its place", async (how) => {
      const { hub, store, apply, review, owed } = await owing();
      const pull = hub.open("lena-gh", {}, ratifying(owed));
      pull.push("lena-gh", {}, README);
      expect((await review(pull)).verdict).toBe("blocked");
      expect((await review(pull.approve("ada-gh"))).verdict).toBe("ready");
      expect(textOf(pull)).toMatch(new RegExp(`Ratifies.*${owed.slice(0, 7)}[^]*#### Access`, "i"));
      pull.merge("lena-gh", { how });
      expect((await apply()).verdict).toBe("applied");
      expect(await bobHasBilling(store)).toBe(true);
    });

    test("works in a direct push, for those with the authority", async () => {
      const { hub, apply, owed } = await owing();
      hub.push("gus-gh", {}, ratifying(owed));
      expect((await apply()).verdict).toBe("blocked");
      hub.push("ada-gh", {}, ratifying(owed.slice(0, 12)));
      expect((await apply()).verdict).toBe("applied");
    });

    test("covers only the step that it names", async () => {
      const { hub, store, apply, owed } = await owing();
      hub.push("lena-gh", "acme: { +assignments: [{ role: admin, users: [lena] }] }");
      hub.push("ada-gh", {}, ratifying(owed));
      expect((await apply()).verdict).toBe("blocked");
      expect(await store.can("lena", "billing:write", "acme")).toBe(false);
    });

    test("does not stretch to a later step that holds the named commit", async () => {
      const { hub, store, apply } = await team();
      const first = hub.open("lena-gh", BILLING_FOR_BOB);
      first.merge("lena-gh", { how: "squash" });
      const ratification = hub.open("ada-gh", {}, ratifying(first.head.sha));
      const more = { "more.yaml": "{ scope: acme, assignments: [{ role: admin, users: [lena] }] }" };
      hub.open("lena-gh", more, { from: first.head.sha }).merge();
      ratification.merge();
      expect((await apply()).verdict).toBe("blocked");
      expect(await store.can("lena", "billing:write", "acme")).toBe(false);
    });

    test("when abbreviated, names no commit that came after it, which could be made to match", async () => {
      const { hub, apply } = await team();
      const later = hub.origin.commit(hub.tip(), BILLING_FOR_BOB);
      const pull = hub.open("ada-gh", {}, ratifying(later.slice(0, 7)));
      hub.moveBranch("lena-gh", "main", later);
      pull.mergeBaseIn("lena-gh");
      pull.merge();
      expect((await apply()).verdict).toBe("blocked");
    });

    test("is not read from a description", async () => {
      const { hub, apply, owed } = await owing();
      hub.open("ada-gh", NEW_USER, { body: ratifying(owed).message }).merge();
      expect((await apply()).verdict).toBe("blocked");
    });

    test.each(["merge", "squash"])("is not read from what is typed at a %s", async (how) => {
      const { hub, apply, owed } = await owing();
      hub.open("ada-gh", NEW_USER).merge("lena-gh", { how, ...ratifying(owed) });
      expect((await apply()).verdict).toBe("blocked");
    });

    test("cannot be slipped in with a merge of the base", async () => {
      const { hub, apply, owed } = await owing();
      const pull = hub.open("ada-gh", NEW_USER).approve("owen-gh");
      hub.push("gus-gh", IN_GLOBEX);
      pull.mergeBaseIn("lena-gh", undefined, ratifying(owed));
      pull.merge("lena-gh");
      expect((await apply()).verdict).toBe("blocked");
    });

    test("is not read from an earlier step's commits that the branch holds", async () => {
      const { hub, apply, owed } = await owing();
      const pull = hub.open("ada-gh", NEW_USER);
      hub.push("lena-gh", {}, ratifying(owed));
      pull.mergeBaseIn("ada-gh");
      pull.merge();
      expect((await apply()).verdict).toBe("blocked");
    });

    test("does not let the owed step's author approve their own change", async () => {
      const { hub, apply } = await team({ policy: fixture("acme: { roles: { finance: { approvals: 1 } } }") });
      const owed = hub.push("ada-gh", BILLING_FOR_BOB);
      hub.open("ada-gh", {}, ratifying(owed)).merge();
      expect((await apply()).verdict).toBe("blocked");
      hub.open("ada-gh", {}, ratifying(owed)).approve("owen-gh").merge();
      expect((await apply()).verdict).toBe("applied");
    });
  });
});

describe("Allow-Removals", () => {
  const users = (value) => Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`temp${index}`, value]));
  const policy = fixture({ acme: { users: users({}) } });
  const removal = { acme: { users: users(null) } };
  const allowing = (amount) => `Offboard\n\nAllow-Removals: ${amount}`;

  test.each([
    [{ message: allowing(40) }, "applied"],
    [{ message: allowing(39) }, "blocked"],
    [{ message: allowing("all") }, "blocked"],
    [{ body: allowing(40) }, "blocked"],
  ])("%j is %s", async (options, verdict) => {
    const { hub, apply } = await team({ policy });
    hub.open("ada-gh", removal, options).merge("ada-gh", { how: "squash" });
    expect((await apply()).verdict).toBe(verdict);
  });

  test("the review shows it above the changes", async () => {
    const { hub, review } = await team({ policy });
    const pull = hub.open("ada-gh", removal, { message: allowing(40) });
    expect((await review(pull)).verdict).toBe("ready");
    expect(textOf(pull)).toMatch(/Allow-Removals: 40[\s\S]*#### Access/);
  });

  test("someone with no authority cannot lift the limit for an owed step", async () => {
    const { hub, apply } = await team({ policy });
    hub.push("ada-gh", removal);
    hub.push("stranger", {}, { message: allowing(40) });
    expect((await apply()).verdict).toBe("blocked");
    hub.push("ada-gh", {}, { message: allowing(40) });
    expect((await apply()).verdict).toBe("applied");
  });
});
