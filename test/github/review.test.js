import { describe, expect, test } from "vitest";
import { ACTIONS_BOT, READ_ONLY } from "../support/github/fake.js";
import { BILLING_FOR_BOB, IN_GLOBEX, NEW_USER, README, setAdmin, team, textOf } from "../support/github/team.js";
import { changeLines, codesOf, fixture } from "../support/policies.js";
import { asNewRole, serverStore } from "../support/stores.js";

test("a review says whether it judged a change to the policy", async () => {
  const { hub, review } = await team({ bootstrap: false });
  const subjectOf = async (pull) => (await review(pull, { against: null })).subject;
  const [pull, other] = [hub.open("lena-gh", NEW_USER), hub.open("lena-gh", undefined, README)];
  expect([await subjectOf(pull), await subjectOf(other)]).toEqual(["policy", "other"]);
  pull.state = "closed";
  expect(await subjectOf(pull)).toBe("closed");
});

describe("the comment", () => {
  test("has the verdict, the access, the changes and who must approve, and is updated in place", async () => {
    const { hub, review } = await team();
    const pull = hub.open("lena-gh", BILLING_FOR_BOB);
    for (const text of ["One", "Two", "Three"]) pull.comment("gus-gh", text);
    expect((await review(pull)).verdict).toBe("blocked");
    const ours = pull.comments[3];
    expect(ours.body).toMatch(
      /^<!--.*-->\n### .*Blocked[\s\S]*\+ bob +acme +billing:read[\s\S]*#### Changes[\s\S]*#### Approval still needed[\s\S]*`ada`/,
    );

    expect((await review(pull.approve("ada-gh"))).verdict).toBe("ready");
    expect(ours.body).toMatch(/^<!--.*-->\n### .*Ready/);
    await review(pull);
    expect([pull.comments.length, hub.requested(/^PATCH/).length]).toEqual([4, 1]);

    pull.forcePush("lena-gh", {}, README);
    await review(pull);
    expect(ours.body).toContain("No change");
  });

  test.each([ACTIONS_BOT, "service-account"])("of %s is not one that a person dressed up as it", async (login) => {
    const { hub, review } = await team();
    const [first, pull] = [hub.open("ada-gh", NEW_USER), hub.open("lena-gh", BILLING_FOR_BOB)];
    const token = hub.token({ login });
    await review(first, { token });
    pull.comment("lena-gh", textOf(first));
    await review(pull, { token });
    await review(pull, { token });
    expect(pull.comments.map(({ user, body }) => [user.login, body.includes("Blocked")])).toEqual([
      ["lena-gh", false],
      [login, true],
    ]);
  });

  test("makes a gain of * stand out", async () => {
    const { hub, review } = await team();
    const pull = hub.open("ada-gh", "acme: { +assignments: [{ role: admin, users: [lena] }] }");
    await review(pull);
    expect(textOf(pull)).toMatch(/\[!WARNING\][\s\S]*! lena +acme +\* +GitHub: lena-gh[\s\S]*#### Access/);
  });

  test("keeps hostile text inside code", async () => {
    const { hub, review } = await team();
    const text = "``` @everyone <img src=x> [a](b)\n````\n# HOSTILE";
    for (const change of [
      { roles: { support: { description: text } }, users: { bob: { name: "` @everyone" } } },
      { [text]: 1 },
    ]) {
      const pull = hub.open("lena-gh", { acme: change });
      await review(pull);
      expect(textOf(pull)).toContain("@everyone");
      const prose = textOf(pull)
        .replaceAll(/^(`{3,})\w*\n[\s\S]*?\n\1`*$/gm, "")
        .replaceAll(/(`+).*?\1/g, "");
      expect(prose).not.toMatch(/@everyone|<img|HOSTILE/);
    }
  });

  test("is not left on a pull request about something else", async () => {
    const { hub, review } = await team();
    hub.push("lena-gh", BILLING_FOR_BOB);
    const pull = hub.open("stranger", {}, README);
    expect([(await review(pull)).verdict, pull.comments]).toEqual(["clean", []]);
  });
});

describe("the plan", () => {
  test.each([
    ["the store", undefined],
    ["the base branch", null],
  ])("against %s shows only an older branch's own changes", async (_, against) => {
    const { hub, apply, review } = await team();
    const [first, second] = [hub.open("gus-gh", IN_GLOBEX), hub.open("lena-gh", NEW_USER)];
    first.merge();
    await apply();
    expect(changeLines((await review(second, { against })).plan)).toEqual(["add user acme dan"]);
  });

  test("writes nothing, even with a credential that could", async () => {
    const { hub, store, review } = await team();
    const before = await store.dump();
    const pull = hub.open("ada-gh", "acme: { groups: { accounts: { members: [bob] } } }");
    expect([(await review(pull)).verdict, (await review(pull)).verdict]).toEqual(["ready", "ready"]);
    expect(await store.dump()).toEqual(before);
  });

  test("with a read-only credential sees the store: authority that is gone there counts for nothing", async () => {
    const { hub, store, review } = await team();
    await setAdmin(store, "ada", false);
    const grants = (role) =>
      `grant usage on schema grantline to ${role}; grant select on all tables in schema grantline to ${role}`;
    const against = await serverStore(await asNewRole(store.url, grants));
    const pull = hub.open("ada-gh", BILLING_FOR_BOB);
    expect((await review(pull, { against })).verdict).toBe("blocked");
    expect((await review(pull, { against: null })).verdict).toBe("ready");
  });

  test("is only advice: the apply judges again", async () => {
    const { hub, apply, review } = await team();
    const pull = hub.open("lena-gh", BILLING_FOR_BOB).approve("ada-gh");
    expect((await review(pull)).verdict).toBe("ready");
    hub.push("rhea-gh", { acme: { "-assignments": [{ role: "admin", users: ["ada"] }] } });
    pull.merge();
    expect((await apply()).verdict).toBe("blocked");
  });

  test("follows no symbolic link", async () => {
    const { hub, review } = await team();
    const pull = hub.open("stranger", {}, { fork: true, files: { "policies/a.yaml": { linkTo: "../.git/config" } } });
    expect((await review(pull, { against: null })).verdict).toBe("invalid");
    expect(textOf(pull)).toContain("symbolic link");
  });

  test("of the pull request that adds the folder is a bootstrap", async () => {
    const { hub, review } = await team({ policy: null, bootstrap: false });
    hub.push("rhea-gh", {}, README);
    const pull = hub.open("rhea-gh", fixture());
    for (const against of [undefined, null]) {
      const { plan } = await review(pull, { against });
      expect([plan.verdict, plan.bootstrap, codesOf(plan)]).toEqual(["ready", true, []]);
    }
  });
});

describe("trouble with GitHub", () => {
  async function ready() {
    const setting = await team();
    setting.waits.length = 0;
    return { ...setting, pull: setting.hub.open("ada-gh", BILLING_FOR_BOB) };
  }

  test.each([false, true])("a 502 leaves one comment (written all the same: %s)", async (afterEffect) => {
    const { hub, pull, review } = await ready();
    hub.fail(/^POST/, { afterEffect });
    expect((await review(pull)).unposted).toBeUndefined();
    expect(pull.comments).toHaveLength(1);
  });

  test("each kind of rate limit is waited out", async () => {
    const { hub, pull, review, waits } = await ready();
    hub.rateLimit(/pulls\/1$/, { retryAfter: 7 });
    hub.rateLimit(/reviews/, { reset: Math.round(Date.now() / 1000) + 600 });
    hub.fail(/^POST/, { status: 429, message: "Slow down" });
    expect((await review(pull)).verdict).toBe("ready");
    expect(waits).toEqual([7000, expect.toSatisfy((wait) => wait > 480_000 && wait < 603_000), 60_000]);
    expect(pull.comments).toHaveLength(1);
  });

  test("a rate limit that lasts is an error, not a lack of pushes", async () => {
    const { hub, pull, review } = await ready();
    hub.rateLimit(/activity/, { times: Infinity });
    await expect(review(pull)).rejects.toThrow(/rate limit/);
  });

  test("a token that cannot comment still gets the verdict, and is told what it lacks", async () => {
    const { hub, pull, review, apply } = await ready();
    const token = hub.token({ permissions: READ_ONLY });
    const unposted = { message: expect.stringContaining("pull-requests: write") };
    expect(await review(pull, { token })).toMatchObject({ verdict: "ready", unposted });
    pull.merge();
    expect(await apply({ token })).toMatchObject({ verdict: "applied", unposted });
  });

  test("a token that cannot read is told what it lacks, and nothing is applied", async () => {
    const { hub, store, pull, review, apply } = await ready();
    await expect(review(pull, { token: "expired" })).rejects.toThrow(/does not accept the token/);
    const token = hub.token({ permissions: { contents: "read" } });
    await expect(review(pull, { token })).rejects.toThrow(/pull-requests: read/);
    pull.merge();
    await expect(apply({ token })).rejects.toThrow(/pull-requests: read/);
    expect(await store.can("bob", "billing:read", "acme")).toBe(false);
  });

  test("a shallow clone is named, with the way out", async () => {
    const { pull, review, apply } = await ready();
    await expect(review(pull, { depth: 1 })).rejects.toThrow(/shallow.*fetch-depth: 0/);
    pull.merge();
    await expect(apply({ depth: 1 })).rejects.toThrow(/shallow.*fetch-depth: 0/);
  });
});
