import { expect, onTestFinished, test, vi } from "vitest";
import { accessLines } from "../support/policies.js";
import { add, done, opened, outcome, signUp } from "./support.js";

const asking = (role, more) => ({ role, scope: "acme", reason: "Close", for: "2d", ...more });
const step = (client, id, verb, body) => client.post(`/v1/requests/${id}/${verb}`, body);

test("a request waits in the store, and only someone else with the authority decides it", async () => {
  const { store, as } = await opened();
  const [bob, lena, ada, gus] = await as("bob", "lena", "ada", "gus");
  const [first, again] = [
    await bob.post("/v1/requests", asking("finance")),
    await bob.post("/v1/requests", asking("finance")),
  ];
  const { id } = first.body;
  expect([first.status, again.status, again.body.id]).toEqual([201, 200, id]);
  const toApprove = async (client) => (await client.all("/v1/requests?toApprove=true")).map(({ gives }) => gives);
  expect(await Promise.all([bob, lena, ada, gus].map(toApprove))).toEqual([[], [], [["billing:read"]], []]);
  expect(accessLines((await done(ada.get(`/v1/requests/${id}`))).plan)).toEqual(["bob acme +billing:read"]);

  const outcomes = [];
  for (const client of [bob, lena, gus, ada, ada]) outcomes.push(await outcome(step(client, id, "approve")));
  expect(outcomes).toEqual(["403 unauthorized", "403 escalation", "404 not-found", "200 approved", "409 closed"]);
  const [{ expires }] = await bob.all("/v1/users/bob/roles?scope=acme");
  expect((Date.parse(expires) - Date.now()) / 86_400_000).toBeCloseTo(2, 2);
  expect((await ada.all("/v1/audit?scope=acme&order=newest&limit=2")).slice(0, 2)).toMatchObject([
    { event: "request", op: "approve", id },
    { event: "change", author: "bob", approvers: ["ada"], request: id },
  ]);
  expect(await store.can("bob", "billing:read", "acme")).toBe(true);
});

test("a request is rejected, withdrawn, voided or lapses, and the log says so", async () => {
  const { store, as } = await opened();
  const [bob, ada] = await as("bob", "ada");
  await done(ada.put("/v1/roles/brief?scope=acme", { permissions: ["audit:read"] }));
  const ids = [];
  for (const role of ["finance", "auditor", "brief", "lead"])
    ids.push((await done(bob.post("/v1/requests", asking(role)))).id);
  expect(await outcome(step(ada, ids[0], "reject", {}))).toBe("400 invalid");
  expect(await outcome(step(ada, ids[0], "reject", { reason: "Not now" }))).toBe("200 rejected");
  expect([
    await outcome(ada.delete(`/v1/requests/${ids[1]}`)),
    await outcome(bob.delete(`/v1/requests/${ids[1]}`)),
  ]).toEqual(["403 unauthorized", "200 withdrawn"]);
  await done(ada.delete("/v1/roles/brief?scope=acme"));

  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 14 * 86_400_000 });
  onTestFinished(() => vi.useRealTimers());
  expect(await outcome(step(ada, ids[3], "approve"))).toBe("409 closed");
  expect((await bob.all("/v1/requests?mine=true")).map(({ status }) => status)).toEqual([
    "rejected",
    "withdrawn",
    "void",
    "lapsed",
  ]);
  expect((await store.audit({ event: "request" })).slice(4).map(({ op }) => op)).toEqual([
    "reject",
    "withdraw",
    "void",
    "lapse",
  ]);
});

test("all approvers are judged when the last one approves", async () => {
  const { store, as } = await opened({
    acme: {
      users: { amy: {} },
      roles: { finance: { approvals: 1 } },
      "+assignments": [{ role: "admin", users: ["amy"] }],
    },
  });
  const [bob, ada, owen, amy] = await as("bob", "ada", "owen", "amy");
  const { id } = await done(bob.post("/v1/requests", asking("finance")));
  expect([await outcome(step(ada, id, "approve")), await outcome(step(ada, id, "approve"))]).toEqual([
    "200 pending",
    "200 pending",
  ]);
  await store.suspend("ada", { by: "rhea" });
  await store.resume("ada", { by: "rhea" });
  expect([await outcome(step(owen, id, "approve")), await store.can("bob", "billing:read", "acme")]).toEqual([
    "200 pending",
    false,
  ]);
  expect([await outcome(step(amy, id, "approve")), await store.can("bob", "billing:read", "acme")]).toEqual([
    "200 approved",
    true,
  ]);
});

test("an application asks for someone with actFor alone, and a lead asks for a colleague", async () => {
  const { as } = await opened({
    "/": {
      users: { desk: {} },
      roles: { desk: { permissions: ["app:act"] } },
      "+assignments": [{ role: "desk", users: ["desk"] }],
    },
  });
  const [desk, lena, carol, ada] = await as("desk", "lena", "carol", "ada");
  const own = await done(desk.actingFor("bob").post("/v1/requests", asking("auditor")));
  expect([
    await outcome(step(desk.actingFor("ada"), own.id, "approve")),
    await outcome(step(ada, own.id, "approve")),
  ]).toEqual(["403 forbidden", "200 approved"]);

  const forBob = asking("finance", { holder: "bob", for: undefined, forGood: true });
  expect(await outcome(carol.post("/v1/requests", forBob))).toBe("403 forbidden");
  expect(await done(lena.post("/v1/requests/preview", forBob))).toMatchObject({
    source: "store",
    plan: { access: [{ users: ["bob"] }] },
  });
  const { id } = await done(lena.post("/v1/requests", forBob));
  expect(await done(step(ada, id, "approve"))).toMatchObject({
    requester: "lena",
    user: "bob",
    plan: { verdict: "applied" },
  });
});

test("an application never counts towards the approvals of a request that it carries", async () => {
  const { store, as } = await opened({ "/": { roles: { vault: { permissions: ["billing:write"], approvals: 1 } } } });
  const [app, owen] = await as("app", "owen");
  const forAda = await done(app.actingFor("ada").post("/v1/requests", asking("vault", { holder: "bob" })));
  const own = await done(app.post("/v1/requests", asking("vault", { holder: "carol" })));
  const outcomes = [
    await outcome(step(app, forAda.id, "approve")),
    await outcome(step(app.actingFor("ada"), own.id, "approve")),
  ];
  expect([...outcomes, await store.can("bob", "billing:write", "acme")]).toEqual([
    "403 unauthorized",
    "200 pending",
    false,
  ]);
  expect(await outcome(step(owen, own.id, "approve"))).toBe("200 approved");
});

test("a preview refuses what asking would, and shows more time as kept for longer", async () => {
  const { store, as } = await opened({
    acme: { roles: { brief: { permissions: ["audit:read"], maxDuration: "1d" } } },
  });
  const [bob, ada] = await as("bob", "ada");
  expect([
    await outcome(bob.post("/v1/requests/preview", asking("brief"))),
    await store.audit({ event: "refusal" }),
  ]).toEqual(["422 max-duration", []]);
  await done(
    ada.put("/v1/users/bob/roles/finance?scope=acme", { expires: new Date(Date.now() + 3_600_000).toISOString() }),
  );
  const { id } = await done(bob.post("/v1/requests", asking("finance")));
  expect((await done(ada.get(`/v1/requests/${id}`))).plan.prolonged).toMatchObject([
    { users: ["bob"], permissions: ["billing:read"] },
  ]);
});

test("the next owner of a tenant's name reads none of its requests or reasons", async () => {
  const { as } = await opened();
  const [app] = await as("app");
  const [ivy, eve] = [app.actingFor("ivy"), app.actingFor("eve")];
  await done(app.change([...signUp("initech", "ivy"), add("user", "initech", { user: "joe" })]));
  const { id } = await done(app.actingFor("joe").post("/v1/requests", asking("auditor", { scope: "initech" })));
  await done(step(ivy, id, "reject", { reason: "A secret" }));
  await done(ivy.put("/v1/users/joe/suspension", { reason: "A secret" }));
  await done(app.delete("/v1/scopes/initech"));
  await done(app.change([...signUp("initech", "eve"), add("user", "initech", { user: "joe" })]));
  expect(await outcome(eve.get(`/v1/requests/${id}`))).toBe("404 not-found");
  const seen = [await done(eve.delete("/v1/users/joe/suspension")), await eve.all("/v1/audit?scope=initech")];
  expect(JSON.stringify(seen)).not.toContain("A secret");
});
