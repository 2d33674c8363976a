import { expect, test } from "vitest";
import { apiOn } from "../support/http.js";
import { serverStore } from "../support/stores.js";
import { modelOf } from "./model.js";

const ROUTES = ["roles", "audit"];

// For each user: the status of acme's roles and log.
test.for([
  ["rampart", { founder: "200 200", ada: "200 200", jane: "403 200", carol: "403 403", gus: "403 403" }],
  ["obexal", { olga: "200 200", ada: "200 200", sam: "403 200", bob: "403 403", gus: "403 403" }],
  ["porta", { aud: "200 200", olga: "200 403", amir: "200 403", sam: "403 403", alice: "403 403" }],
  ["ithbat", { ada: "200 200", bob: "403 200", carol: "403 403", gus: "403 403" }],
  ["identsphere", { olga: "200 200", ada: "200 200", meg: "403 403", gus: "403 403" }],
])("%s's own people read their roles and their log", async ([name, expected]) => {
  const store = await serverStore();
  await store.apply(modelOf(name));
  const api = await apiOn(store);
  const found = {};
  for (const user of Object.keys(expected)) {
    const caller = await api.as(user);
    const replies = await Promise.all(ROUTES.map((route) => caller.get(`/v1/${route}?scope=acme`)));
    found[user] = replies.map(({ status }) => status).join(" ");
  }
  expect(found).toEqual(expected);
});
