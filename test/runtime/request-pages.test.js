import { expect, test } from "vitest";
import { apiOn } from "../support/http.js";
import { serverStore } from "../support/stores.js";
import { done, opened, outcome } from "./support.js";

const PENDING = 3900;

/** That many requests for `finance`, which lena may not give, and after them three for `support`, which she may. */
async function crowded() {
  const { store, as } = await opened({ "acme/emea": {}, "acme/emea2": {} });
  const [bob] = await as("bob");
  const ask = (role, scope) => done(bob.post("/v1/requests", { role, scope, reason: "Close", for: "2d" }));
  const { id } = await ask("finance", "acme");
  await store.sql(
    `insert into grantline.requests
     select 'n' || n, tenant, status, lapses, facts || jsonb_build_object('id', 'n' || n, 'user', 'u' || n,
       'requester', facts -> 'requester' || jsonb_build_object('user', 'u' || n))
     from grantline.requests, generate_series(2, $1::int) as n where id = $2`,
    [PENDING, id],
  );
  for (const scope of ["acme", "acme/emea", "acme/emea2"]) await ask("support", scope);

  const counted = { requests: 0 };
  const counting = {
    transformQuery: ({ node }) => node,
    async transformResult({ result }) {
      counted.requests += result.rows.filter(({ facts }) => String(facts).includes('"requester"')).length;
      return result;
    },
  };
  const { database, url } = await serverStore(store.url);
  const reader = { url, database: { ...database, connections: database.connections.withPlugin(counting) } };
  return { api: await apiOn(store, { reader, write: true }), counted };
}

test.each([
  ["an approver of all", "ada", "toApprove=true", 10, 11],
  ["an approver of the last three", "lena", "toApprove=true", 3, 14],
  ["an approver of none", "carol", "toApprove=true", 0, 14],
  ["the platform", "rhea", "toApprove=true", 10, 11],
  ["a reader", "lena", "scope=acme", 10, 11],
  ["a scope below", "ada", "toApprove=true&scope=acme/emea", 1, 1],
])("a page for %s reads about as many requests as it holds", async (_, user, query, items, read) => {
  const { api, counted } = await crowded();
  const page = await done((await api.as(user)).get(`/v1/requests?${query}&limit=10`));
  expect(page.items).toHaveLength(items);
  expect(counted.requests).toBe(read);
});

test("the pages hold each request once", async () => {
  const { api } = await crowded();
  const ids = (await (await api.as("ada")).all("/v1/requests?toApprove=true&limit=500")).map(({ id }) => id);
  expect(ids).toHaveLength(PENDING + 3);
  expect(new Set(ids).size).toBe(PENDING + 3);
});

test("a cursor that no page gave is refused", async () => {
  const { as } = await opened();
  const [ada] = await as("ada");
  expect(await outcome(ada.get("/v1/requests?after=s2027-02-30T00:00:00.000Zab"))).toBe("400 invalid");
});
