import { expect } from "vitest";
import { apiOn } from "../support/http.js";
import { fixture } from "../support/policies.js";
import { serverStore } from "../support/stores.js";

export const KINDS = ["users", "assignments", "groups", "roles", "permissions"];

/** The fixture with every kind open, and `app`, which may do anything for anyone. */
export const OPEN = {
  "/": {
    permissions: { "app:act": "Act for others" },
    settings: { runtime: KINDS, runtimeScopes: KINDS },
    governance: { read: "users:read", audit: "audit:read", actFor: "app:act" },
    users: { app: {} },
    "+assignments": [{ role: "admin", users: ["app"] }],
  },
};

/** A store and a server that writes. `as` gives one client for each user that it is given. */
export async function opened(patch, options = {}) {
  const [store, files] = [await serverStore(), fixture(OPEN, patch)];
  expect((await store.apply(files)).verdict).toBe("applied");
  const api = await apiOn(store, { write: true, ...options });
  async function as(...users) {
    const clients = [];
    for (const user of users) clients.push(await api.as(user));
    return clients;
  }
  return { store, files, api, as };
}

/** "200 applied", or "403 escalation". */
export async function outcome(reply) {
  const { status, body } = await reply;
  return `${status} ${body.error ?? body.verdict ?? body.status}`;
}

export async function done(reply) {
  const { status, body } = await reply;
  expect(status, JSON.stringify(body)).toBeLessThan(300);
  return body;
}

export const add = (kind, scope, names, after) => ({ op: "add", kind, scope, ...names, after });

export const signUp = (scope, user) => [
  add("scope", scope),
  add("user", scope, { user }, { email: `${user}@${scope}.example` }),
  add("assignment", scope, { role: "admin", user }),
];
