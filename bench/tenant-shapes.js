// Tenants that are as awkward as their limits allow, each with the calls that cost the most in it.

const range = (length, make) => Array.from({ length }, (_, index) => make(index)).flat();
const user = (i, after) => ({ kind: "user", user: `u${i}`, after });
const role = (name, after) => ({ kind: "role", role: name, after });
const group = (name) => ({ kind: "group", group: name });
const permission = (i) => ({ kind: "permission", name: `p${i}:use` });
const holds = (name, i) => ({ kind: "assignment", role: name, user: `u${i}` });
const removal = (row) => ({ ...row, op: "remove" });
const changed = (row) => ({ ...row, op: "change" });
const patterns = (n) => ({ permissions: range(n, (i) => `p${i}:*`) });

function write(scope, rows, more) {
  return { body: { changes: rows.map((row) => ({ op: "add", scope, ...row })), allowRemovals: 1e6, ...more } };
}
const dryRun = (scope, rows) => write(scope, rows, { dryRun: true });
const read = (scope, path) => ({ method: "GET", path: `/v1/${path}${path.includes("?") ? "&" : "?"}scope=${scope}` });

/** Calls are dry runs, unless their names say otherwise. Each gets the size `n` and the tenant. */
export const COSTLY_CALLS = [
  {
    size: 5000,
    rows: (n) => [...range(n, permission), user(0), role("wide"), holds("wide", 0)],
    calls: {
      "a role with n patterns that match nothing": (n, at) =>
        dryRun(at, [role("new", { permissions: range(n, (i) => `x${i}*y`) })]),
      "n patterns over n permissions": (n, at) => dryRun(at, [changed(role("wide", patterns(n)))]),
    },
  },
  {
    size: 16_600,
    rows: (n) => [
      role("big", { permissions: ["read"] }),
      { kind: "user", user: "guest" },
      { kind: "assignment", role: "viewer", user: "guest" },
      ...range(n, (i) => [user(i), holds("big", i), ...(i % 2 ? [holds("admin", i)] : [])]),
    ],
    calls: {
      "delete a role with n holders": (_, at) => dryRun(at, [removal(role("big"))]),
      "the same, refused, with n/2 admins who could": (_, at) => ({
        ...dryRun(at, [removal(role("big"))]),
        actor: "guest",
        status: 403,
      }),
      "remove 500 of n users": (_, at) =>
        dryRun(
          at,
          range(500, (i) => removal(user(i))),
        ),
      "preview a request among n users": (_, scope) => ({
        path: "/v1/requests/preview",
        body: { role: "big", scope, for: "1d", reason: "Why" },
        actor: "guest",
      }),
      "really add one user to n": (_, at) => write(at, [user("new")]),
      "really delete a role with n holders": (_, at) => write(at, [removal(role("big"))]),
    },
  },
  {
    size: 24_000,
    rows: (n) => [
      group("all"),
      { kind: "assignment", role: "viewer", group: "all" },
      ...range(n, (i) => [
        user(i, { name: `User ${i}`, email: `u${i}@example.com`, attributes: { note: "x".repeat(400) } }),
        { kind: "membership", group: "all", user: `u${i}` },
      ]),
    ],
    calls: {
      "delete a group with n members": (_, at) => dryRun(at, [removal(group("all"))]),
      "really change one of n users with attributes": (_, at) => write(at, [changed(user(1))]),
      "really delete a tenant with 2n rows": (_, at) => ({ ...write(at, [removal({ kind: "scope" })]), actor: "app" }),
    },
  },
  {
    size: 4000,
    // Chains that are as long as they may be, which all end in one role and one group.
    rows: (n) => [
      role("r0"),
      group("g0"),
      ...range(n, (i) => {
        const [own, next] = [i + 1, i % 60 === 0 ? 0 : i];
        return [
          ...[permission(i), user(i), group(`g${own}`)],
          role(`r${own}`, { permissions: [`p${i}:use`], includes: [`r${next}`] }),
          { kind: "membership", group: `g${next}`, memberGroup: `g${own}` },
          { kind: "membership", group: `g${own}`, user: `u${i}` },
          { kind: "assignment", role: `r${own}`, group: `g${own}` },
        ];
      }),
    ],
    calls: {
      "change a role that n roles include": (_, at) => dryRun(at, [changed(role("r0", { permissions: ["read"] }))]),
      "give a role to a group that n groups are in": (_, at) =>
        dryRun(at, [{ kind: "assignment", role: "viewer", group: "g0" }]),
      "delete n/8 of n roles": (n, at) =>
        dryRun(
          at,
          range(n / 8, (i) => removal(role(`r${8 * i + 1}`))),
        ),
      "rename n/8 of n roles": (n, at) =>
        dryRun(
          at,
          range(n / 8, (i) => ({ ...role(`s${i}`), op: "rename", from: `r${i}` })),
        ),
      "read a page of n roles": (_, at) => read(at, "roles?limit=500"),
      "explain a denial among n roles and groups": (_, at) => read(at, "users/u1/explanation?permission=p60:use"),
    },
  },
  {
    size: 8000,
    rows: (n, at) => [
      role("shared"),
      ...range(n, (i) => [
        user(i),
        ...[{ kind: "scope" }, permission(i), holds("shared", i)].map((row) => ({ ...row, scope: `${at}/s${i}` })),
      ]),
    ],
    calls: {
      "change a role that is held in n scopes": (_, at) => dryRun(at, [changed(role("shared", patterns(10)))]),
      "add 500 roles above n scopes": (_, at) =>
        dryRun(
          at,
          range(500, (i) => role(`r${i}`)),
        ),
      "make an admin above n catalogs": (_, at) => dryRun(at, [holds("admin", 0)]),
    },
  },
];
