// What people may do through the API, for test/sequences.test.js. `declared` is the files with the run-time rows.

import { tokenFor } from "../http.js";
import { actorIn, inHours, ROLES, tenantOf, USERS, unlessItCannotRun } from "./deeds.js";

const termsOf = (pick) => pick([{}, {}, {}, { onDemand: true }, { expires: inHours(1) }]);
const listOf = (pick) => ({ permissions: [pick(["docs:read", "docs:read", "billing:write", "manage", "billing:*"])] });
const userIn = (pick, { users }) => pick(Object.keys(users));
const roleIn = (pick, { roles = {} }) => pick([...ROLES, "viewer", ...Object.keys(roles), ...Object.keys(roles)]);

/** Each gives some changes to one tenant's document, without their scope. */
const CHANGES = {
  hire: (pick) => [{ op: "add", kind: "user", user: pick([...USERS, "zoe", "zoe", "yan"]) }],
  assign: (pick, at) => [
    { op: "add", kind: "assignment", role: roleIn(pick, at), user: userIn(pick, at), after: termsOf(pick) },
  ],
  define: (pick, at) => [
    { op: at.roles?.custom ? "change" : "add", kind: "role", role: "custom", after: listOf(pick) },
    ...pick([[], [{ op: "add", kind: "assignment", role: "custom", user: userIn(pick, at) }]]),
  ],
  extend: (pick) => [{ op: "add", kind: "extension", role: pick(["lead", "finance"]), after: listOf(pick) }],
  gather: (pick, at) => [
    { op: "add", kind: "group", group: "club" },
    { op: "add", kind: "membership", group: "club", user: userIn(pick, at) },
  ],
  equip: (pick, at) => [{ op: "add", kind: "assignment", role: roleIn(pick, at), group: pick(Object.keys(at.groups)) }],
  attach: (pick, at) => [{ op: "add", kind: "assignment", role: roleIn(pick, at), group: "staff" }],
  undo(pick, _, own) {
    const { kind, role, group, user } = pick(own) ?? { kind: "user", user: "zoe" };
    return [{ op: "remove", kind, role, group, user }];
  },
};

/** Nothing, for someone who can have no token. With an `application`, the token is that user's. */
async function clientOf({ store, api }, user, application) {
  const { secret } = await tokenFor(store, application ?? user, { write: true }).catch(unlessItCannotRun);
  const client = secret && api.withSecret(secret);
  return application ? client?.actingFor(user) : client;
}

const applicationOf = (pick) => pick([undefined, undefined, "portal", "keeper"]);

export const RUNTIME_DEEDS = {
  async change(world, pick) {
    const scope = tenantOf(pick);
    const own = world.runtime.filter((row) => row.scope === scope);
    const changes = Array.from({ length: pick([1, 1, 1, 2]) })
      .flatMap(() => pick([CHANGES.assign, ...Object.values(CHANGES)])(pick, world.declared[scope], own))
      .map((change) => ({ ...change, scope }));
    const [by, application] = [actorIn(pick, scope), applicationOf(pick)];
    const reply = await (await clientOf(world, by, application))?.change(changes, { allowRemovals: 100 });
    return { what: changes, people: { by, approvers: [] }, application, plan: reply?.body ?? {} };
  },
  async ask(world, pick) {
    const scope = tenantOf(pick);
    const [by, role] = [userIn(pick, world.declared[scope]), roleIn(pick, world.declared[scope])];
    const what = { role, scope, reason: "Test", ...pick([{ for: "1h" }, { forGood: true }]) };
    const reply = await (await clientOf(world, by, applicationOf(pick)))?.post("/v1/requests", what);
    if (reply?.status === 201) world.requests.push(reply.body);
    return { what: { ...what, by } };
  },
  async approve(world, pick) {
    const { id, scope, requester } = pick(world.requests.slice(-3)) ?? { id: "0".repeat(16), scope: "acme" };
    const [by, application] = [
      pick([requester ?? "bob", actorIn(pick, scope), actorIn(pick, scope)]),
      applicationOf(pick),
    ];
    const reply = await (await clientOf(world, by, application))?.post(`/v1/requests/${id}/approve`);
    return { what: { id, requester }, people: { by, approvers: [] }, application, plan: reply?.body.plan ?? {} };
  },
};
