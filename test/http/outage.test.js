// While the store cannot be reached, what was accepted goes on working for as long as the copy is fresh.
import { expect, onTestFinished, test, vi } from "vitest";
import { revokeToken } from "../../src/reconcile/tokens.ts";
import { apiOn, tokenFor } from "../support/http.js";
import { FIXTURE } from "../support/policies.js";
import { asReader, serverStore, shutOut } from "../support/stores.js";

const statusOf = async (client) => (await client.get("/v1/me")).status;

/** The server has accepted bob's token. */
async function served(options) {
  const store = await serverStore();
  await store.apply(FIXTURE);
  const token = await tokenFor(store, "bob");
  const url = await asReader(store.url);
  const api = await apiOn(store, { reader: await serverStore(url), ...options });
  const bob = api.withSecret(token.secret);
  expect(await statusOf(bob)).toBe(200);
  async function startOutage() {
    // The second look starts after the notices of the test's own writes have come.
    await api.refresh();
    await api.refresh();
    await shutOut(store, url);
  }
  return { store, api, bob, token, startOutage };
}

test("an accepted token works once the server has noticed the outage", async () => {
  const { api, bob, startOutage } = await served();
  await startOutage();
  await expect(api.refresh()).rejects.toThrow();
  expect(await statusOf(bob)).toBe(200);
});

test("it works although other tokens have changed since its last call", async () => {
  const { store, bob, startOutage } = await served();
  await tokenFor(store, "ada");
  await startOutage();
  expect(await statusOf(bob)).toBe(200);
});

test("it does not try the store again, which on a silent network would take seconds", async () => {
  const { api, bob, startOutage } = await served({ pollInterval: 3_600_000, maxStaleness: 7_200_000 });
  await startOutage();
  await expect(api.refresh()).rejects.toThrow();
  await statusOf(bob);
  expect(api.errors).toEqual([]);
});

test("it stops when the copy is a minute old", async () => {
  const { api, bob, startOutage } = await served();
  await startOutage();
  await expect(api.refresh()).rejects.toThrow();
  const clock = vi.spyOn(performance, "now").mockReturnValue(performance.now() + 60_001);
  onTestFinished(() => clock.mockRestore());
  expect(await statusOf(bob)).toBe(503);
});

test.for([
  ["revoked", (store, { id }) => revokeToken(store.database, { id, actor: { user: "bob" } })],
  ["suspended", (store) => store.suspend("bob", { by: "rhea" })],
  [
    "suspended and resumed",
    (store) => store.suspend("bob", { by: "rhea" }).then(() => store.resume("bob", { by: "rhea" })),
  ],
])("an outage does not bring back a token that was %s since its last call", async ([, end]) => {
  const { store, bob, token, startOutage } = await served();
  await end(store, token);
  await startOutage();
  expect(await statusOf(bob)).toBe(503);
});

test("a token's first call needs the store", async () => {
  const { api, startOutage } = await served();
  const ada = await api.as("ada");
  await startOutage();
  expect(await statusOf(ada)).toBe(503);
});
