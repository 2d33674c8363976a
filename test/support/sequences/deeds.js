// What people may do to a small world, for test/sequences.test.js. `pick` takes one of a list, at random.

import YAML from "yaml";
import { Failure } from "../../../src/policy/findings.ts";
import { adopt } from "../../../src/reconcile/edits/adopt.ts";
import { revokeToken } from "../../../src/reconcile/tokens.ts";
import { tokenFor } from "../http.js";
import { patched, sourceOf, validated } from "../policies.js";

export const HOUR = 3_600_000;
export const SCOPES = ["/", "acme", "acme/emea", "globex"];
export const USERS = ["ada", "lena", "tim", "gus", "bob", "bob", "carol", "carol", "dan"];
export const ROLES = ["admin", "lead", "viewer", "finance"];
const GROUPS = ["crew", "directory", "oncall"];
export const inHours = (hours) => new Date(Date.now() + hours * HOUR).toISOString().replace(/\.\d+/, "");

/** An application's own tables, which are the target of the policy. */
export const APPLICATION = `drop table if exists lists, links;
  create table lists (role text, org text not null, permission text);
  create table links (who text, role text, org text not null, is_own boolean not null default false)`;

/** lena may take every action in acme, but holds little. tim is an admin for an hour. portal acts for others, and holds what lena does. Nobody touches keeper. */
export function startingPolicy() {
  const tenant = (users, assignments) => ({
    users: Object.fromEntries(users.map((user) => [user, {}])),
    groups: { crew: { members: [] }, directory: { external: true }, oncall: { members: [] } },
    assignments: [
      ...assignments,
      { role: "finance", groups: ["crew", "directory"] },
      { role: "admin", groups: ["oncall"], onDemand: true },
    ],
  });
  return {
    "/": {
      version: 1,
      permissions: { manage: {}, profile: {}, "docs:read": {}, "billing:read": {}, "billing:write": {} },
      roles: {
        admin: { permissions: ["*"] },
        lead: { permissions: ["manage", "docs:read"] },
        viewer: { permissions: ["docs:read"] },
        finance: { permissions: ["billing:read"] },
        member: { permissions: ["profile"] },
      },
      defaultRoles: ["member"],
      governance: {
        roles: "manage",
        assignments: "manage",
        groups: "manage",
        users: "manage",
        read: "manage",
        actFor: "manage",
      },
      settings: { runtime: ["users", "assignments", "groups", "roles"] },
      users: { keeper: {}, rhea: {}, portal: {}, sam: {} },
      groups: { staff: { members: [] } },
      assignments: [
        { role: "admin", users: ["keeper", "rhea"] },
        { role: "lead", users: ["portal"] },
      ],
      targets: {
        app: {
          rolePermissions: { table: "lists", role: "role", tenant: "org", permission: "permission" },
          assignments: { table: "links", user: "who", role: "role", tenant: "org" },
        },
      },
    },
    acme: tenant(
      ["ada", "lena", "tim", "bob", "carol"],
      [
        { role: "admin", users: ["ada"] },
        { role: "lead", users: ["lena"] },
        { role: "admin", users: ["tim"], expires: inHours(1) },
        { role: "finance", users: ["carol"], onDemand: true },
      ],
    ),
    "acme/emea": {},
    globex: tenant(["gus", "dan"], [{ role: "admin", users: ["gus"] }]),
  };
}

export const tenantOf = (pick) => pick(["acme", "acme", "globex"]);
export const actorIn = (pick, scope) =>
  pick(
    scope === "globex"
      ? ["gus", "gus", "gus", "rhea", "lena"]
      : ["ada", "lena", "lena", "lena", "tim", "rhea", "gus", "bob"],
  );
const peopleIn = (pick, scope) => ({ by: actorIn(pick, scope), approvers: pick([[], [], [], [actorIn(pick, scope)]]) });
const listedIn = (files, scope) => Object.keys(files[scope].users);

/** Each gives a patch for one tenant's document. */
const EDITS = {
  hire: (pick) => ({ users: { [pick(USERS)]: {} } }),
  bind: (pick, files, scope) => ({
    users: { [pick(listedIn(files, scope))]: { github: pick(["mallory", "trudy", "sybil"]) } },
  }),
  assign: (pick, files, scope) => ({
    "+assignments": [
      {
        role: pick(ROLES),
        users: [pick(listedIn(files, scope))],
        ...pick([{}, {}, { onDemand: true }, { expires: inHours(1) }]),
      },
    ],
  }),
  unassign: (pick, files, scope) => ({
    assignments: files[scope].assignments.toSpliced(pick([...files[scope].assignments.keys()]), 1),
  }),
  join: (pick, files, scope) => ({
    groups: { [pick(["crew", "oncall"])]: { "+members": [pick(listedIn(files, scope))] } },
  }),
  empty: (pick) => ({ groups: { [pick(["crew", "oncall"])]: { members: [] } } }),
  equip: (pick) => ({ "+assignments": [{ role: pick(ROLES), groups: [pick(GROUPS)] }] }),
  extend: (pick) => ({ extensions: { [pick(["viewer", "member"])]: [pick(["billing:write", "docs:read"])] } }),
  dismiss: (pick) => ({ users: { [pick(["bob", "dan"])]: null } }),
  define: (pick) => ({
    roles: { custom: pick([{ permissions: ["billing:write"] }, { permissions: ["docs:read"] }, null]) },
  }),
  keep: (pick) => ({ settings: { unmanaged: pick(["keep", "keep", "remove"]) } }),
  outsource: (pick) => ({ groups: { [pick(GROUPS)]: { external: pick([true, true, null]), members: null } } }),
};

async function applying(store, files, people, what) {
  const plan = await store.apply(files, { ...people, allowRemovals: 100 });
  return { what, people, plan, files: plan.verdict === "applied" ? files : undefined };
}

/** A command that cannot run, as for a user who is not in the store, does nothing. */
export const unlessItCannotRun = (error) => {
  if (!(error instanceof Failure)) throw error;
  return { verdict: "failed" };
};

const ordering =
  (command) =>
  async ({ store, rows }, pick) => {
    const suspended = command === "resume" ? rows.suspensions.map(({ user_id }) => user_id) : [];
    const [user, people] = [pick(suspended.length > 0 ? suspended : USERS), peopleIn(pick, tenantOf(pick))];
    const scope = pick([undefined, undefined, undefined, ...SCOPES]);
    return {
      what: { user, scope },
      people,
      plan: await store[command](user, { ...people, scope }).catch(unlessItCannotRun),
    };
  };

/** Each gives { what, people, plan }, and the `files` if it applied them or the `token` if it made one. */
export const DEEDS = {
  apply({ store, files }, pick) {
    const scope = tenantOf(pick);
    const patches = [];
    let edited = files;
    for (let left = pick([1, 1, 2]); left > 0; left--) {
      patches.push({ [scope]: pick(Object.values(EDITS))(pick, edited, scope) });
      edited = patched(edited, patches.at(-1));
    }
    return applying(store, edited, peopleIn(pick, scope), patches);
  },
  /** portal holds all that the platform gives its staff, but not what tenants attach to them. */
  staff({ store, files }, pick) {
    const members = pick([[], ["sam"], ["sam"]]);
    const people = { by: pick(["portal", "portal", "rhea"]), approvers: [] };
    return applying(store, patched(files, { "/": { groups: { staff: { members } } } }), people, members);
  },
  async adopt({ store, files }, pick) {
    const [source, scope] = [sourceOf(files), tenantOf(pick)];
    const { changed = [] } = await adopt(store.database, { ...validated(files), source }, { scope: [scope] }).catch(
      unlessItCannotRun,
    );
    const documents = changed.map(({ bytes }) => YAML.parse(Buffer.from(bytes).toString()));
    const adopted = { ...files, ...Object.fromEntries(documents.map(({ scope: at, ...document }) => [at, document])) };
    return applying(store, adopted, peopleIn(pick, scope), { scope });
  },
  async write({ store }, pick) {
    const [call, names] = pick([
      ["assign", ROLES],
      ["add_member", GROUPS],
      ["add_member", GROUPS],
      ["unassign", ROLES],
      ["remove_member", GROUPS],
    ]);
    const what = [pick(USERS), pick(names), tenantOf(pick)];
    await store.sql(`select grantline.${call}($1, $2, $3)`, what);
    return { what: [call, ...what] };
  },
  async meddle({ store }, pick) {
    const what = [pick(USERS), pick(ROLES), tenantOf(pick)];
    await store.sql("insert into links values ($1, $2, $3, true)", what);
    return { what };
  },
  async heal({ store }, pick) {
    const mode = pick(["revoke", "all"]);
    return { what: mode, plan: await store.heal(mode) };
  },
  suspend: ordering("suspend"),
  resume: ordering("resume"),
  async elevate({ store, rows }, pick) {
    const onCall = rows.memberships.flatMap(({ group_name, user_id }) =>
      group_name === "oncall" ? [[user_id, "admin"]] : [],
    );
    const [user, role] = pick([...onCall, ["carol", "finance"], [pick(USERS), pick(ROLES)]]);
    return { what: { user, role }, plan: await store.elevate(user, role, HOUR).catch(unlessItCannotRun) };
  },
  async token({ store }, pick) {
    const user = pick(USERS);
    const actor = pick([
      user,
      actorIn(pick, tenantOf(pick)),
      actorIn(pick, tenantOf(pick)),
      actorIn(pick, tenantOf(pick)),
    ]);
    const made = await tokenFor(store, user, { actor, duration: 300 * 24 * HOUR }).catch(unlessItCannotRun);
    return { what: { user, actor }, token: made.secret && { id: made.id, secret: made.secret, user, maker: actor } };
  },
  async revoke({ store, tokens }, pick) {
    const what = { id: pick(tokens)?.id ?? "none", actor: { user: actorIn(pick, tenantOf(pick)) } };
    await revokeToken(store.database, what).catch(unlessItCannotRun);
    return { what };
  },
  wait({ clock }, pick) {
    const hours = pick([0.5, 2]);
    clock.advance(hours * HOUR);
    return { what: hours };
  },
};
