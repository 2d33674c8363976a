// What a store means, for the naive evaluator: the files, and the rows that SQL writers and commands have added.
// A `world` is { files, rows }. Access is a set of lines such as "bob acme users:read".
import { everyName, find, homeOf, memberId, permissionsHeld, upFrom } from "../naive.js";

export async function rowsOf(store) {
  const tables = ["users", "memberships", "user_assignments", "suspensions", "elevations"];
  const lists = tables.map((table) => `(select coalesce(json_agg(t), '[]') from grantline.${table} t) as ${table}`);
  return (await store.sql(`select ${lists.join(", ")}`))[0];
}

/** The rows that the files declare, in the shape of the tables. */
function declaredRows(files) {
  const rows = { users: [], memberships: [], user_assignments: [] };
  for (const [scope, { users = {}, groups = {}, assignments = [] }] of Object.entries(files)) {
    for (const user_id of Object.keys(users)) rows.users.push({ scope, user_id });
    for (const [group_name, { members = [] }] of Object.entries(groups))
      for (const member of members)
        rows.memberships.push({ scope, group_name, user_id: memberId(member), expires: member.expires });
    for (const { role, users: holders = [], expires, onDemand } of assignments)
      for (const user_id of holders) rows.user_assignments.push({ scope, role, user_id, expires, on_demand: onDemand });
  }
  return rows;
}

const isSame = (row) => (other) => ["scope", "user_id", "role", "group_name"].every((key) => row[key] === other[key]);
const isExternal = (files, { scope, group_name }) => group_name && find(files, "groups", group_name, scope)?.external;
const keeps = (files, scope) =>
  upFrom(scope)
    .map((at) => files[at]?.settings?.unmanaged)
    .find(Boolean) === "keep";

/** The files' own rows, and the live ones that they leave alone. */
export function accepted({ files, rows }) {
  const declared = declaredRows(files);
  const strays = (table) => rows[table].filter((row) => !declared[table].some(isSame(row)));
  const [memberships, assignments] = ["memberships", "user_assignments"].map((table) =>
    strays(table).filter((row) => keeps(files, row.scope) || isExternal(files, row)),
  );
  const isNeeded = ({ scope, user_id }) =>
    [...memberships, ...assignments].some((row) => row.user_id === user_id && row.scope === scope);
  const users = strays("users").filter((row) => keeps(files, row.scope) || isNeeded(row));
  return {
    files,
    rows: {
      ...rows,
      users: [...declared.users, ...users],
      memberships: [...declared.memberships, ...memberships],
      user_assignments: [...declared.user_assignments, ...assignments],
    },
  };
}

/** What gives authority: the files' own rows, where they are still live. */
export function standing({ files, rows }) {
  const stillLive = Object.entries(declaredRows(files)).map(([table, declared]) => [
    table,
    declared.filter((row) => rows[table].some(isSame(row))),
  ]);
  return { files, rows: { ...rows, elevations: [], ...Object.fromEntries(stillLive) } };
}

/** The policy as it is for one user, without what is given at a scope where they are suspended. */
function policyFor({ files, rows }, user, { now, isElevated }) {
  const own = (table, scope) => rows[table].filter((row) => row.user_id === user && row.scope === scope);
  const isSuspended = (scope) => upFrom(scope).some((at) => own("suspensions", at).length > 0);
  const documentAt = (scope, document) => {
    const given = (table) => (isSuspended(scope) ? [] : own(table, scope));
    const isOn = (role) =>
      isElevated && given("elevations").some((row) => row.role === role && Date.parse(row.expires) > now);
    const membersOf = (group) =>
      given("memberships").flatMap(({ group_name, expires }) => (group_name === group ? { user, expires } : []));
    const assignments = [
      ...given("user_assignments").map(({ role, expires, on_demand }) => ({
        role,
        users: [user],
        expires,
        onDemand: on_demand,
      })),
      ...(isSuspended(scope) ? [] : (document.assignments ?? [])).map(({ users, ...toGroups }) => toGroups),
    ];
    return {
      ...document,
      users: Object.fromEntries(given("users").map(() => [user, {}])),
      groups: Object.fromEntries(
        Object.entries(document.groups ?? {}).map(([name, group]) => [name, { ...group, members: membersOf(name) }]),
      ),
      assignments: assignments.map((assignment) => ({
        ...assignment,
        onDemand: assignment.onDemand && !isOn(assignment.role),
      })),
    };
  };
  return Object.fromEntries(Object.entries(files).map(([scope, document]) => [scope, documentAt(scope, document)]));
}

/** With `onDemand`, all that can be turned on counts. */
export function accessIn(world, now, { onDemand = false, isElevated = true } = {}) {
  const users = new Set(Object.values(world.rows).flatMap((rows) => rows.map(({ user_id }) => user_id)));
  const lines = [...users].flatMap((user) => {
    const policy = policyFor(world, user, { now, isElevated });
    return Object.keys(policy).flatMap((scope) =>
      permissionsHeld(policy, user, scope, { now, onDemand }).map((permission) => `${user} ${scope} ${permission}`),
    );
  });
  return new Set(lines);
}

/** Each GitHub login with a user that it is, at a scope and below. */
export function bindingsIn(files) {
  return everyName("users", files).flatMap((user) =>
    Object.keys(files).flatMap((scope) => {
      const account = homeOf(files, "users", user, scope) === scope && files[scope].users[user]?.github;
      return account ? { account, user, scope } : [];
    }),
  );
}
