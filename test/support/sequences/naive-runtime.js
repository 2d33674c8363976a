// Run-time rows, for the naive evaluator. They are kept as the audit log tells them, and mean what they would in the files.
import { upFrom } from "../naive.js";
import { patched } from "../policies.js";

const NAMES = ["kind", "scope", "role", "group", "user"];
const isSame = (row) => (other) => NAMES.every((key) => row[key] === other[key]);

function withEntry(rows, entry) {
  const { op, kind, scope, from } = entry;
  if (op === "rename") {
    const follows = (row) => row[kind] === from && upFrom(row.scope).includes(scope);
    return rows.map((row) => (follows(row) ? { ...row, [kind]: entry[kind] } : row));
  }
  const others = rows.filter((row) => !isSame(entry)(row));
  return entry.owner === "runtime" && op !== "remove" ? [...others, entry] : others;
}

/** The run-time rows after the entries of one transaction. */
export function runtimeRowsAfter(rows, entries) {
  const changes = entries.filter(({ event, cause, indirect }) => event === "change" && cause === "policy" && !indirect);
  const isRename = ({ op }) => op === "rename";
  return [...changes.filter(isRename), ...changes.filter((change) => !isRename(change))].reduce(withEntry, rows);
}

/** In the order that they can be added in. */
const DOCUMENTS = {
  user: ({ user }) => ({ users: { [user]: {} } }),
  role: ({ role, after }) => ({ roles: { [role]: { permissions: after?.permissions ?? [] } } }),
  extension: ({ role, after }) => ({ extensions: { [role]: after.permissions } }),
  group: ({ group }) => ({ groups: { [group]: {} } }),
  membership: ({ group, user, after }) => ({ groups: { [group]: { "+members": [{ user, ...after }] } } }),
  assignment: ({ role, user, group, after }) => ({
    "+assignments": [{ role, ...(user ? { users: [user] } : { groups: [group] }), ...after }],
  }),
};

/** Files that say it all. */
export function withRuntimeRows(files, rows) {
  return Object.entries(DOCUMENTS)
    .flatMap(([kind, documentOf]) => rows.flatMap((row) => (row.kind === kind ? { [row.scope]: documentOf(row) } : [])))
    .reduce(patched, files);
}

/** Each live row that the API owns, as its JSON. */
export async function ownedRowsOf(store) {
  const tables = [
    "roles",
    "role_permissions",
    "users",
    "groups",
    "memberships",
    "user_assignments",
    "group_assignments",
  ];
  const selects = tables.map(
    (table) => `select to_jsonb(t)::text as row from grantline.${table} t where owner = 'runtime'`,
  );
  return new Set((await store.sql(selects.join(" union all "))).map(({ row }) => row));
}

/** Whether a plan has a change of that live row, or a rename that it follows. */
export function isListedIn({ changes }, text) {
  const { scope, name, role, group_name: group, user_id: user } = JSON.parse(text);
  const names = [name, role, group, user].filter(Boolean);
  return changes.some((change) =>
    change.op === "rename"
      ? upFrom(scope).includes(change.scope) && [change.from, change[change.kind]].some((it) => names.includes(it))
      : change.scope === scope &&
        String([change.role, change.group, change.user].filter(Boolean).sort()) === String(names.toSorted()),
  );
}
