import { expect, test } from "vitest";
import { patched } from "../support/policies.js";
import { add, done, opened, outcome } from "./support.js";

const inHours = (hours) => new Date(Date.now() + hours * 3_600_000).toISOString();
const at = (path) => `/v1/${path}?scope=acme`;

/** `vault` needs two people. It includes `keys`, and the group `crew` has it. ada, amy and owen hold `*`. */
const GUARDED = {
  acme: {
    users: { amy: {} },
    roles: { keys: { permissions: ["billing:w*"] }, vault: { includes: ["keys"], approvals: 1 } },
    "+assignments": [{ role: "admin", users: ["amy"] }],
  },
  "acme/emea": {},
};

async function guarded() {
  const { store, files, api, as } = await opened(GUARDED);
  const [bob, ada, owen, app] = await as("bob", "ada", "owen", "app");
  await done(
    app.change([add("group", "acme", { group: "crew" }), add("assignment", "acme", { role: "vault", group: "crew" })]),
  );
  async function apply(patch) {
    const { verdict, diagnostics } = await store.apply(patched(files, patch), { by: "rhea", allowRemovals: 100 });
    expect(verdict, JSON.stringify(diagnostics)).toBe("applied");
    await api.refresh();
  }
  const ask = async (what, by = bob) =>
    (await done(by.post("/v1/requests", { scope: "acme", reason: "Close", forGood: true, ...what }))).id;
  const read = (id, by = ada) => done(by.get(`/v1/requests/${id}`));
  return { store, as, bob, ada, owen, app, apply, ask, read };
}

const approve = (client, id, body) => outcome(client.post(`/v1/requests/${id}/approve`, body));
const [VAULT, CREW] = [{ role: "vault" }, { group: "crew" }];
const widenVault = ({ apply }) => apply({ acme: { roles: { vault: { permissions: ["*"] } } } });

test("an approval of more time on demand does not count once the role would be standing", async () => {
  const { store, bob, ada, owen, app, ask } = await guarded();
  await done(app.put(at("users/bob/roles/vault"), { onDemand: true, expires: inHours(1) }));
  const id = await ask(VAULT);
  await approve(ada, id);
  await done(bob.delete(at("users/bob/roles/vault")));
  expect(await approve(owen, id)).toBe("200 pending");
  expect(await store.can("bob", "billing:write", "acme")).toBe(false);
});

test.each([
  ["the role grows to *", VAULT, widenVault],
  [
    "a role that it includes grows",
    VAULT,
    ({ apply }) => apply({ acme: { roles: { keys: { "+permissions": ["audit:read"] } } } }),
  ],
  [
    "its pattern matches a new permission",
    VAULT,
    ({ apply }) => apply({ "/": { permissions: { "billing:wire": "Pay" } } }),
  ],
  [
    "its pattern widens",
    VAULT,
    ({ apply }) => apply({ acme: { roles: { keys: { "+permissions": ["billing:z*"] } } } }),
  ],
  [
    "its permission comes to govern",
    VAULT,
    ({ apply }) => apply({ "/": { governance: { catalog: "billing:write" } } }),
  ],
  [
    "it is extended below",
    VAULT,
    ({ app }) => done(app.put("/v1/roles/keys/extension?scope=acme/emea", { permissions: ["users:delete"] })),
  ],
  ["an account is bound to its user", VAULT, ({ apply }) => apply({ acme: { users: { bob: { github: "mal" } } } })],
  ["the group gets a role", CREW, ({ app }) => done(app.put(at("groups/crew/roles/admin")))],
  [
    "the group gets a role on demand",
    CREW,
    ({ app }) => done(app.put(at("groups/crew/roles/admin"), { onDemand: true })),
  ],
  [
    "the group's role gets another end",
    CREW,
    ({ app }) => done(app.put(at("groups/crew/roles/vault"), { expires: inHours(9) })),
  ],
  [
    "the group joins another",
    CREW,
    ({ app }) =>
      done(
        app.change([
          add("group", "acme", { group: "top" }),
          add("assignment", "acme", { role: "admin", group: "top" }),
          add("membership", "acme", { group: "top", memberGroup: "crew" }),
        ]),
      ),
  ],
])("an approval does not count once %s", async (_, what, change) => {
  const world = await guarded();
  const id = await world.ask(what);
  await approve(world.ada, id);
  await change(world);
  expect(await approve(world.owen, id)).toBe("200 pending");
});

test.each([
  [
    "had it through a group",
    ({ app }) => done(app.put(at("groups/crew/members/bob"))),
    ({ bob }) => done(bob.delete(at("groups/crew/members/bob"))),
  ],
  [
    "was suspended",
    ({ app }) => done(app.put(at("users/bob/suspension"), { reason: "Lost laptop" })),
    ({ app }) => done(app.delete(at("users/bob/suspension"))),
  ],
])("an approval that showed no gain, as the user %s, does not count once there is one", async (_, hide, reveal) => {
  const world = await guarded();
  await hide(world);
  const id = await world.ask({ ...VAULT, holder: "bob" }, world.app.actingFor("lena"));
  expect((await world.read(id)).plan.access).toEqual([]);
  await approve(world.ada, id);
  await reveal(world);
  expect(await approve(world.owen, id)).toBe("200 pending");
});

test("what is attached to a role below does not hold up its removal", async () => {
  const { ada, app, ask, read } = await guarded();
  await done(app.put(at("users/bob/roles/finance")));
  const id = await ask({ role: "finance", remove: true, forGood: undefined });
  const { accessDigest } = await read(id);
  await done(app.put("/v1/roles/finance/extension?scope=acme/emea", { permissions: ["users:delete"] }));
  expect(await approve(ada, id, { accessDigest })).toBe("200 approved");
});

test("an approval outlasts changes that leave the access as it was", async () => {
  const { ada, owen, app, apply, ask } = await guarded();
  const id = await ask(VAULT);
  await approve(ada, id);
  await apply({ "/": { permissions: { "wiki:read": "Read" } }, acme: { roles: { vault: { title: "The vault" } } } });
  await done(app.put(at("users/bob/roles/finance")));
  await done(app.put(at("users/carol/roles/vault")));
  await done(app.put("/v1/roles/finance/extension?scope=acme/emea", { permissions: ["users:delete"] }));
  expect(await approve(owen, id)).toBe("200 approved");
});

test("whoever approved something else is asked again, and then counts", async () => {
  const world = await guarded();
  const { ada, owen, ask } = world;
  const id = await ask(VAULT);
  await approve(ada, id);
  await widenVault(world);
  await approve(owen, id);
  expect(await ada.all("/v1/requests?toApprove=true")).toMatchObject([
    { id, approvers: ["owen"], outdatedApprovers: ["ada"], canApprove: true },
  ]);
  expect(await approve(ada, id)).toBe("200 approved");
});

test("a requester counts as one of two people only for what they asked, until they ask again", async () => {
  const world = await guarded();
  const { ada, owen, ask } = world;
  const id = await ask({ ...VAULT, holder: "bob" }, ada);
  await widenVault(world);
  expect(await approve(owen, id)).toBe("200 pending");
  expect(await ask({ ...VAULT, holder: "bob" }, ada)).toBe(id);
  expect(await approve(owen, id)).toBe("200 approved");
});

test("an approval that says what it saw is refused if that has changed", async () => {
  const { store, ada, apply, ask, read } = await guarded();
  const id = await ask({ role: "finance" });
  const { accessDigest } = await read(id);
  await apply({ acme: { roles: { finance: { permissions: ["*"] } } } });
  expect(await approve(ada, id, { accessDigest })).toBe("409 stale-plan");
  expect(await store.can("bob", "billing:read", "acme")).toBe(false);
  expect(await approve(ada, id, { accessDigest: (await read(id)).accessDigest })).toBe("200 approved");
});

test("an approval of a removal is refused if the row is no longer the one that was read", async () => {
  const { ada, app, ask, read } = await guarded();
  await done(app.put(at("users/bob/roles/finance"), { expires: inHours(1) }));
  const id = await ask({ role: "finance", remove: true, forGood: undefined });
  const { accessDigest } = await read(id);
  await done(app.put(at("users/bob/roles/finance")));
  expect(await approve(ada, id, { accessDigest })).toBe("409 stale-plan");
});

test("a requester who may not read what a role gives gets no digest of it", async () => {
  const { as, ask, read } = await guarded();
  const [carol] = await as("carol");
  expect(await read(await ask(VAULT, carol), carol)).not.toHaveProperty("accessDigest");
});

test("an approval that 0.2 stored has to be given again", async () => {
  const { store, ada, owen, ask } = await guarded();
  const id = await ask(VAULT);
  await approve(ada, id);
  await store.sql(
    "update grantline.requests set facts = facts - 'salt' #- '{requester,accessDigest}' #- '{approvals,0,accessDigest}'",
  );
  expect(await approve(owen, id)).toBe("200 pending");
  expect(await approve(ada, id)).toBe("200 approved");
});

test("an approval does not pass to the next user with its approver's id", async () => {
  const { owen, app, ask } = await guarded();
  const hire = () =>
    done(app.change([add("user", "acme", { user: "kim" }), add("assignment", "acme", { role: "admin", user: "kim" })]));
  await hire();
  const id = await ask(VAULT);
  await approve(app.actingFor("kim"), id);
  await done(app.delete(at("users/kim")));
  await hire();
  expect(await approve(owen, id)).toBe("200 pending");
});

const BRIEF = add("role", "acme", { role: "brief" }, { permissions: ["audit:read"] });
const rename = (kind, from, to) => ({ op: "rename", kind, scope: "acme", from, [kind]: to });
const removal = ({ after, ...change }) => ({ ...change, op: "remove" });
const KIM = add("user", "acme", { user: "kim" });

test.each([
  [
    "a role is renamed, and a new one takes its name",
    { role: "brief" },
    ({ app }) => done(app.change([rename("role", "brief", "old"), { ...BRIEF, after: { permissions: ["*"] } }])),
  ],
  [
    "a group is renamed, and a new one takes its name",
    CREW,
    ({ app }) => done(app.change([rename("group", "crew", "old"), add("group", "acme", { group: "crew" })])),
  ],
  [
    "a role yields its name to the files in its own scope",
    { role: "brief" },
    ({ apply }) => apply({ acme: { roles: { brief: { permissions: ["*"] } } } }),
  ],
  [
    "a role yields its name to the platform",
    { role: "brief" },
    ({ apply }) => apply({ "/": { roles: { brief: { permissions: ["*"] } } } }),
  ],
  ["a group yields its name", CREW, ({ apply }) => apply({ acme: { groups: { crew: { description: "Ours" } } } })],
  [
    "a role is removed, and added again below, in one batch",
    { role: "brief", scope: "acme/emea" },
    ({ app }) => done(app.change([removal(BRIEF), { ...BRIEF, scope: "acme/emea" }])),
  ],
  [
    "its user is removed, and added again below, in one batch",
    { role: "brief", scope: "acme/emea", holder: "kim" },
    ({ app }) => done(app.change([removal(KIM), { ...KIM, scope: "acme/emea" }])),
  ],
  [
    "the files remove a role that SQL had deleted",
    { role: "keys" },
    async ({ store, apply }) => {
      await store.sql("delete from grantline.roles where name = 'keys'");
      await apply({ acme: { roles: { keys: null, vault: { includes: null } } } });
    },
  ],
])("a request is void once %s", async (_, what, change) => {
  const world = await guarded();
  await done(world.app.change([BRIEF, KIM]));
  const id = await world.ask(what, world.owen);
  await change(world);
  expect((await world.read(id)).status).toBe("void");
});

test.each([
  ["swaps two names", [rename("role", "brief", "long"), rename("role", "long", "brief")]],
  ["removes a role and adds it again", [removal(BRIEF), { ...BRIEF, after: { permissions: ["*"] } }]],
  ["removes a user and adds them again", [removal(KIM), KIM]],
])("a batch that %s is refused, so no request outlives it", async (_, changes) => {
  const { app } = await guarded();
  await done(app.change([BRIEF, { ...BRIEF, role: "long" }, KIM]));
  expect(await outcome(app.change(changes))).toBe("409 duplicate");
});

test("a request stays when another tenant renames a role of the same name", async () => {
  const { app, ask, read } = await guarded();
  await done(app.change([BRIEF, { ...BRIEF, scope: "globex" }]));
  const id = await ask({ role: "brief" });
  await done(app.change([{ ...rename("role", "brief", "old"), scope: "globex" }]));
  expect((await read(id)).status).toBe("pending");
});
