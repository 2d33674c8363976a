// The HTTP API on a store, in this process. Every reply is held to the OpenAPI document.
//
//   const api = await apiOn(store);
//   const rhea = await api.as("rhea");
//   await rhea.can("bob", "users:read", "acme");
//   const { status, body } = await rhea.get("/v1/roles?scope=acme");
//
// After writing to the store, `await api.refresh()`.
import { readFileSync } from "node:fs";
import Ajv from "ajv/dist/2020.js";
import { expect, onTestFinished } from "vitest";
import { parsePerson } from "../../src/authority/people.ts";
import { openApi } from "../../src/http/api.ts";
import { createToken } from "../../src/reconcile/tokens.ts";
import { batchesOf } from "../../src/util/maps.ts";

export const OPENAPI = JSON.parse(readFileSync(new URL("../../schemas/openapi.json", import.meta.url), "utf8"));

const ajv = new Ajv({ strict: false, validateFormats: false }).addSchema(OPENAPI, "api");

function expectDocumented(method, url, { status, body }) {
  const { pathname } = new URL(url, "http://localhost");
  const path = Object.keys(OPENAPI.paths).find(
    (it) =>
      OPENAPI.paths[it][method.toLowerCase()] &&
      new RegExp(`^${it.replace("{scope}", ".+").replaceAll(/\{\w+\}/g, "[^/]+")}$`).test(pathname),
  );
  const reply = OPENAPI.paths[path]?.[method.toLowerCase()]?.responses[status];
  expect(reply, `${method} ${url} gave an undocumented ${status}: ${JSON.stringify(body)}`).toBeDefined();
  const at =
    reply.$ref ?? `#/paths/${encodeURI(path.replaceAll("/", "~1"))}/${method.toLowerCase()}/responses/${status}`;
  const isValid = ajv.getSchema(`api${at}/content/application~1json/schema`);
  expect(isValid(body) || isValid.errors, `${method} ${url}`).toBe(true);
}

/** The token, with its secret; or the refusal. */
export async function tokenFor(store, user, { actor = user, ...options } = {}) {
  const result = await createToken(store.database, { user, actor: parsePerson(actor), ...options });
  return result.token ?? result.refusal;
}

/** `reader` is the store as the server connects to it, if that is with another role. */
export async function apiOn(store, { reader = store, ...options } = {}) {
  const errors = [];
  const api = openApi(reader.database, reader.url ? { url: reader.url } : { folder: "" }, {
    onError: (error) => errors.push(error),
    ...options,
    rates: { calls: 1e9, failedLogins: 1e9, accessRequests: 1e9, writes: 1e9, loggedRefusals: 1e9, ...options.rates },
  });
  onTestFinished(api.close);
  await api.refresh();

  function withSecret(secret, more = {}) {
    const headers = secret === undefined ? {} : { authorization: `Bearer ${secret}`, ...more };
    const fetch = (url, init = {}) => api.app.request(url, { ...init, headers: { ...headers, ...init.headers } });
    async function call(method, url, sent) {
      const response = await fetch(url, { method, body: typeof sent === "string" ? sent : JSON.stringify(sent) });
      const reply = { status: response.status, headers: response.headers, body: await response.json() };
      expectDocumented(method, url, reply);
      return reply;
    }
    async function ok(...request) {
      const { status, body } = await call(...request);
      expect(status, JSON.stringify(body)).toBe(200);
      return body;
    }
    return {
      fetch,
      call,
      get: (url) => call("GET", url),
      post: (url, body) => call("POST", url, body),
      put: (url, body) => call("PUT", url, body),
      delete: (url) => call("DELETE", url),
      change: (changes, more) => call("POST", "/v1/changes", { changes, ...more }),
      actingFor: (user) => withSecret(secret, { "grantline-actor": encodeURIComponent(user) }),
      can: async (user, permission, scope) => (await ok("POST", "/v1/check", { user, permission, scope })).allowed,
      async canAll(checks) {
        const answers = [];
        for (const batch of batchesOf(checks, 500)) {
          answers.push(
            ...(await ok("POST", "/v1/check/batch", { checks: batch })).results.map(({ allowed }) => allowed),
          );
        }
        return answers;
      },
      claims: (user, scope = "/") =>
        ok("GET", `/v1/users/${encodeURIComponent(user)}/claims?${new URLSearchParams({ scope })}`),
      /** The items of every page. */
      async all(url) {
        const items = [];
        for (
          let page = await ok("GET", url);
          ;
          page = await ok("GET", `${url}&after=${encodeURIComponent(page.next)}`)
        ) {
          items.push(...page.items);
          if (page.next === undefined) return items;
        }
      },
    };
  }

  /** On a server that writes, so does the token. */
  async function as(user, terms) {
    const token = await tokenFor(store, user, { write: options.write, ...terms });
    expect(token.secret, JSON.stringify(token)).toBeDefined();
    return { ...withSecret(token.secret), token };
  }
  return { ...api, errors, withSecret, as };
}
