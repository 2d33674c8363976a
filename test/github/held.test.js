// Whom a refused step holds up, and what a suspension does to steps.
import { describe, expect, test } from "vitest";
import { BILLING_FOR_BOB, IN_GLOBEX, NEW_USER, README, team } from "../support/github/team.js";

const DAY = 86_400_000;
const AT_PLATFORM = "/: { users: { rob: {} } }";
const bobHasBilling = (store) => store.can("bob", "billing:read", "acme");
const isUser = (store, user, scope) => store.can(user, "account:read", scope);

describe("a refused step", () => {
  test("holds up its own tenant alone, run after run, until it is settled", async () => {
    const { hub, store, apply } = await team();
    const refused = hub.push("lena-gh", BILLING_FOR_BOB);
    hub.push("gus-gh", IN_GLOBEX);
    hub.push("ada-gh", NEW_USER);
    expect((await apply()).verdict).toBe("blocked");
    expect([await isUser(store, "ivy", "globex"), await isUser(store, "dan", "acme")]).toEqual([true, false]);

    hub.push("gus-gh", "globex: { users: { hal: null } }");
    hub.push("rhea-gh", AT_PLATFORM);
    for (let run = 0; run < 2; run++) expect((await apply()).verdict).toBe("blocked");
    expect([await isUser(store, "hal", "globex"), await isUser(store, "rob", "/"), await bobHasBilling(store)]).toEqual(
      [false, true, false],
    );

    hub.push("ada-gh", {}, { ...README, message: `Ratify\n\nRatifies: ${refused}` });
    expect((await apply()).verdict).toBe("applied");
    expect([await isUser(store, "dan", "acme"), await bobHasBilling(store), (await store.verify()).intact]).toEqual([
      true,
      true,
      true,
    ]);
  });

  test.for([
    ["touched the platform", AT_PLATFORM],
    ["cannot be read", { "broken.yaml": "scope: [" }],
  ])("holds up everyone if it %s", async ([, change]) => {
    const { hub, store, apply } = await team();
    hub.push("lena-gh", change);
    hub.push("gus-gh", IN_GLOBEX);
    expect((await apply()).verdict).toMatch(/blocked|invalid/);
    expect(await isUser(store, "ivy", "globex")).toBe(false);
  });
});

describe("someone who has been suspended since", () => {
  test.for([
    ["they pushed", (hub) => hub.push("ada-gh", BILLING_FOR_BOB)],
    ["they approved", (hub) => hub.open("lena-gh", BILLING_FOR_BOB).approve("ada-gh").merge()],
  ])("%s lends that step nothing, ever", async ([, act]) => {
    const { hub, store, apply } = await team();
    act(hub);
    await store.suspend("ada", { by: "owen" });
    expect((await apply()).verdict).toBe("blocked");
    await store.resume("ada", { by: "owen" });
    hub.tick(2 * DAY);
    hub.push("owen-gh", {}, README);
    expect([(await apply()).verdict, await bobHasBilling(store)]).toEqual(["blocked", false]);
  });

  test("and resumed stands behind what they push afterwards", async () => {
    const { hub, store, apply } = await team();
    await store.suspend("ada", { by: "owen" });
    await store.resume("ada", { by: "owen" });
    hub.tick(2 * DAY);
    hub.push("ada-gh", BILLING_FOR_BOB);
    expect((await apply()).verdict).toBe("applied");
  });

  test("cannot even give up their own role", async () => {
    const { hub, store, apply } = await team();
    await store.suspend("ada", { by: "owen" });
    hub.push("ada-gh", "acme: { -assignments: [{ role: admin, users: [ada] }] }");
    expect((await apply()).verdict).toBe("blocked");
  });

  test("by a tenant loses nothing that the platform gave them", async () => {
    const { hub, store, apply } = await team();
    hub.push("gus-gh", "globex: { users: { rhea: {} } }");
    await apply();
    hub.push("rhea-gh", IN_GLOBEX);
    expect((await store.suspend("rhea", { by: "gus" })).verdict).toBe("applied");
    expect((await apply()).verdict).toBe("applied");
  });
});
