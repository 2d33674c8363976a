import { expect, test } from "vitest";
import { LIMITS } from "../../src/schemas/api/limits.ts";
import { daemonOn, eventually, plainRemote } from "../daemon/support.js";
import { tokenFor } from "../support/http.js";
import { uncreatedStore } from "../support/stores.js";

test("the daemon serves the API once it has made the store, and limits a body of unknown length", async () => {
  const store = await uncreatedStore();
  const daemon = await daemonOn(store, { repo: plainRemote().path, actor: "rhea" });
  await eventually(async () => expect(await daemon.status("/readyz")).toBe(200));
  const headers = { authorization: `Bearer ${(await tokenFor(store, "bob")).secret}` };
  const post = (text) =>
    fetch(`${daemon.url}/v1/check`, { method: "POST", headers, body: new Blob([text]).stream(), duplex: "half" });
  await eventually(async () => expect((await fetch(`${daemon.url}/v1/me`, { headers })).status).toBe(200));
  expect(await (await post('{"permission": "users:read", "scope": "acme"}')).json()).toEqual({ allowed: true });
  expect((await post(" ".repeat(LIMITS.bodyBytes + 1))).status).toBe(413);
  expect([await daemon.status("/v1/me"), await daemon.status("/openapi.json")]).toEqual([401, 200]);
});
