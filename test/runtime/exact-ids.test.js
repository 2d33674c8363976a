import { expect, test } from "vitest";
import { revokeDeltas } from "../../src/reconcile/edits/amend.ts";
import { fixture, validated } from "../support/policies.js";
import { add, done, opened, outcome } from "./support.js";

/** `Bob`, `Desk` and `Brief` have been removed. `bob`, `desk` and `brief` are still there, with rows of every kind. */
async function afterNamesakesLeft() {
  const { store, as } = await opened();
  const [ada] = await as("ada");
  const namesakes = [
    add("user", "acme", { user: "Bob" }),
    add("group", "acme", { group: "Desk" }),
    add("role", "acme", { role: "Brief" }, { permissions: ["audit:read"] }),
  ];
  await done(
    ada.change([
      ...namesakes,
      add("group", "acme", { group: "desk" }),
      add("group", "acme", { group: "all" }),
      add("role", "acme", { role: "brief" }, { permissions: ["audit:read"] }),
      add("assignment", "acme", { role: "brief", user: "bob" }),
      add("assignment", "acme", { role: "brief", group: "desk" }),
      add("membership", "acme", { group: "desk", user: "bob" }),
      add("membership", "acme", { group: "all", memberGroup: "desk" }),
    ]),
  );
  await done(ada.put("/v1/roles/viewer/extension?scope=acme", { permissions: ["audit:read", "billing:read"] }));
  await done(ada.change(namesakes.map(({ after, ...names }) => ({ ...names, op: "remove" }))));
  return { store, ada, rows: () => store.dump("audit", "head") };
}

const at = (path) => `/v1/${path}?scope=acme`;
const soon = () => ({ expires: new Date(Date.now() + 3_600_000).toISOString() });
const removal = (kind, names) => ({ op: "remove", kind, scope: "acme", ...names });
const toRemove = (names) => ({ scope: "acme", reason: "Left", remove: true, ...names });

const CALLS = [
  ["a user's role", "200 clean", (ada) => ada.delete(at("users/Bob/roles/brief"))],
  ["a role of a user", "200 clean", (ada) => ada.delete(at("users/bob/roles/Brief"))],
  ["a group's role", "200 clean", (ada) => ada.delete(at("groups/Desk/roles/brief"))],
  ["a member", "200 clean", (ada) => ada.delete(at("groups/desk/members/Bob"))],
  ["a group of a member", "200 clean", (ada) => ada.delete(at("groups/Desk/members/bob"))],
  ["an extension", "200 clean", (ada) => ada.delete(at("roles/Viewer/extension"))],
  ["a user", "200 clean", (ada) => ada.delete(at("users/Bob"))],
  ["a subgroup", "200 clean", (ada) => ada.change([removal("membership", { group: "all", memberGroup: "Desk" })])],
  ["by a request", "422 refused", (ada) => ada.post("/v1/requests", toRemove({ holder: "Bob", role: "brief" }))],
  ["by an earlier end", "422 unknown-reference", (ada) => ada.put(at("users/Bob/roles/brief"), soon())],
  ["by onDemand", "422 unknown-reference", (ada) => ada.put(at("users/Bob/roles/brief"), { onDemand: true })],
  [
    "by a smaller extension",
    "422 unknown-reference",
    (ada) => ada.put(at("roles/Viewer/extension"), { permissions: ["audit:read"] }),
  ],
  ["by a suspension", "404 not-found", (ada) => ada.put(at("users/Bob/suspension"), { reason: "Left" })],
];

test("no call takes anything from a name in another letter case", async () => {
  const { ada, rows } = await afterNamesakesLeft();
  const before = await rows();
  for (const [what, expected, call] of CALLS) expect.soft(await outcome(call(ada)), what).toBe(expected);
  expect(await rows()).toEqual(before);
});

test("a removal that misses a row only by its letter case says so", async () => {
  const { ada } = await afterNamesakesLeft();
  expect((await done(ada.delete(at("users/Bob/roles/brief")))).diagnostics).toMatchObject([
    { severity: "warning", code: "letter-case", message: expect.stringContaining("write bob") },
  ]);
});

test("a name in another letter case still gives", async () => {
  const { store, ada } = await afterNamesakesLeft();
  await done(ada.put(at("users/Bob/roles/Finance")));
  expect(await store.can("bob", "billing:read", "acme")).toBe(true);
});

test("resuming a name in another letter case lifts no suspension", async () => {
  const { store, ada } = await afterNamesakesLeft();
  await done(ada.put(at("users/bob/suspension"), { reason: "Lost laptop" }));
  await ada.delete(at("users/Bob/suspension"));
  await store.resume("Bob", { by: "rhea" }).catch(() => {});
  expect(await store.can("bob", "audit:read", "acme")).toBe(false);
});

test("grantline revoke refuses a name in another letter case", () => {
  const { policy } = validated(fixture());
  expect(() => revokeDeltas(policy, { user: "Bob", group: "helpdesk" })).toThrow("There is no user Bob");
});
