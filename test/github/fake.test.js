// The fake is only worth trusting if its check against GitHub's description can fail.
import { generateKeyPairSync, sign } from "node:crypto";
import { expect, test } from "vitest";
import { checkedReply, checkRequest } from "../support/github/description.js";
import { fakeGitHub, READ_ONLY } from "../support/github/fake.js";

const REPOSITORY = "/repos/{owner}/{repo}";

async function call(hub, line, body, token = hub.token()) {
  const [method, path] = line.replace("~", `/repos/${hub.name}`).split(" ");
  const headers = { authorization: `bearer ${token}`, "x-github-api-version": "2022-11-28" };
  const response = await fetch(hub.apiUrl + path, { method, headers, body: body && JSON.stringify(body) });
  return { status: response.status, body: await response.json() };
}

test.each([
  [() => checkRequest(`GET ${REPOSITORY}/pushes`, {}), /no route/],
  [() => checkRequest(`GET ${REPOSITORY}/activity`, { branch: "main" }), /no parameter branch/],
  [() => checkRequest(`GET ${REPOSITORY}/issues`, { state: "opened" }), /allowed values/],
  [() => checkRequest(`POST ${REPOSITORY}/issues`, {}, { body: "" }), /title/],
  [() => checkRequest(`POST ${REPOSITORY}/issues`, {}, { title: "", text: "" }), /no field text/],
  [() => checkedReply(`GET ${REPOSITORY}/activity`, [{ pusher: {} }]), /no field pusher/],
  [() => checkedReply(`GET ${REPOSITORY}/activity`, [{ activity_type: "merge" }]), /allowed values/],
  [() => checkedReply(`GET ${REPOSITORY}/activity`, [{ actor: { id: "1" } }]), /integer/],
])("what GitHub does not describe is refused (%#)", (attempt, message) => {
  expect(attempt).toThrow(message);
});

test("every route answers as described", async () => {
  const hub = await fakeGitHub({ prefix: "/api/v3" });
  const pull = hub.open("lena-gh", "acme: { users: { dan: {} } }", { fork: true });
  pull.forcePush("lena-gh", "acme: { users: { eve: {} } }");
  const merged = pull.approve("ada-gh").merge("ada-gh", { how: "rebase" });
  const comment = pull.comment("ada-gh", "Fine");
  hub.push("ada-gh", {}, { branch: "other" });
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 1024 });
  hub.app.publicKey = publicKey;
  const claims = `e30.${Buffer.from(JSON.stringify({ iss: hub.app.id, exp: Date.now() / 1000 + 60 })).toString("base64url")}`;
  const jwt = `${claims}.${sign("sha256", Buffer.from(claims), privateKey).toString("base64url")}`;

  for (const [status, ...request] of [
    [403, "GET /user"],
    [200, "GET /user", undefined, hub.token({ login: "ada-gh" })],
    [200, "GET ~"],
    [200, `GET ~/commits/${merged}/pulls`],
    [201, "POST ~/pulls", { head: "other", base: "main", title: "Other" }],
    [200, "GET ~/pulls?state=all"],
    [200, "GET ~/pulls/1"],
    [200, "GET ~/pulls/1/reviews"],
    [200, "GET ~/pulls/1/commits"],
    [201, "POST ~/pulls/2/requested_reviewers", { reviewers: ["ada-gh"] }],
    [200, "GET /repos/lena-gh/access/activity"],
    [200, "GET ~/issues/1/timeline"],
    [200, "GET ~/issues/1/comments"],
    [201, "POST ~/issues/1/comments", { body: "Hello" }],
    [403, "POST ~/issues/1/comments", { body: "Hello" }, hub.token({ permissions: READ_ONLY })],
    [422, "POST ~/issues/1/comments", { body: "x".repeat(65_537) }],
    [200, `PATCH ~/issues/comments/${comment.id}`, { body: "Hello" }],
    [201, "POST ~/issues", { title: "Drift" }],
    [200, "GET ~/issues"],
    [200, "PATCH ~/issues/3", { state: "closed" }],
    [401, "GET /app"],
    [200, "GET /app", undefined, jwt],
    [200, "GET ~/installation", undefined, jwt],
    [201, `POST /app/installations/${hub.app.installation}/access_tokens`, undefined, jwt],
  ])
    expect.soft((await call(hub, ...request)).status, request[0]).toBe(status);

  expect((await call(hub, "GET ~/pulls/1/files")).status).toBe(400);
  expect(hub.mismatches.pop()).toMatch(/no route/);
});
