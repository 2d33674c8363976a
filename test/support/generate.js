// Random valid policies, as { scope: document }, and random changes to them, for fast-check.
// A change is plain data that fits any policy, so that sequences of them shrink well: `changed(policy, change)` makes it.
import fc from "fast-check";
import { entriesHeld, everyName, find, memberId, parentOf, upFrom, visible, withIncluded } from "./naive.js";

/** Holds `*` at the platform in the policy that all others grow from. */
export const FOUNDER = "rhea";
export const SCOPES = ["/", "acme", "acme/emea", "acme/emea/paris", "acme-corp", "globex"];
/** One is past, and the others stay ahead of any clock that runs these tests. */
export const EXPIRIES = ["2020-01-01", "2080-06-30", "2090-01-01T12:00:00Z"];

// Few names, so that they collide, come back after a removal, and are shared between siblings.
const NAMES = {
  users: [FOUNDER, "ada", "lena", "bob", "carol", "gus", "hal"],
  roles: ["admin", "lead", "viewer", "finance", "support", "ops", "deputy", "temp"],
  groups: ["staff", "helpdesk", "accounts", "oncall"],
  permissions: [
    "docs:read",
    "docs:write",
    "docs:admin:purge",
    "billing:read",
    "billing:write",
    "audit:read",
    "docs:all",
  ],
};
const PATTERNS = ["*", "docs:*", "docs:admin:*", "billing:*", "*:read", "docs:*e"];
const ACTIONS = ["roles", "assignments", "groups", "users", "catalog", "scopes"];

const SEED = {
  "/": {
    version: 1,
    permissions: {
      manage: {},
      "docs:read": {},
      "docs:write": {},
      "billing:read": {},
      "docs:all": { wildcard: true },
      "tenants:read": { platformOnly: true },
    },
    governance: Object.fromEntries(ACTIONS.map((action) => [action, "manage"])),
    roles: {
      root: { permissions: ["*"] },
      admin: { permissions: ["docs:all"] },
      lead: { permissions: ["manage", "docs:*"] },
      viewer: { permissions: ["docs:read"] },
      // Most people may attempt most changes, so that what they hold is what decides.
      member: { permissions: ["manage"] },
    },
    defaultRoles: ["member"],
    users: { [FOUNDER]: {}, hal: {} },
    groups: { staff: { members: ["hal"] } },
    assignments: [
      { role: "root", users: [FOUNDER] },
      { role: "lead", users: ["hal"] },
    ],
  },
  acme: {
    users: { ada: {}, lena: {}, bob: {}, carol: {} },
    roles: { finance: { permissions: ["billing:read"] } },
    groups: { helpdesk: { members: ["bob"] }, accounts: { members: ["carol"] } },
    assignments: [
      { role: "admin", users: ["ada"] },
      { role: "lead", users: ["lena"] },
      { role: "viewer", groups: ["helpdesk"] },
      { role: "finance", groups: ["accounts"] },
    ],
  },
  "acme/emea": {},
  globex: { users: { gus: {} }, assignments: [{ role: "admin", users: ["gus"] }] },
};

const toggled = (list = [], item) => (list.includes(item) ? list.filter((other) => other !== item) : [...list, item]);

function toggle(object, key, value) {
  if (key in object) delete object[key];
  else object[key] = value;
}

function put(document, kind, name, value) {
  document[kind] = { ...document[kind], [name]: value };
}

/** Rewrites each reference to a role, group, user or permission. `to(kind, name, scope)` gives undefined to drop it. */
function rewriteReferences(policy, to) {
  for (const [scope, document] of Object.entries(policy)) {
    const rewrite = (holder, key, kind) => {
      if (holder[key])
        holder[key] = [
          ...new Set(holder[key].flatMap((name) => (name.includes("*") ? name : (to(kind, name, scope) ?? [])))),
        ];
    };
    rewrite(document, "defaultRoles", "roles");
    for (const role of Object.values(document.roles ?? {})) {
      rewrite(role, "permissions", "permissions");
      rewrite(role, "includes", "roles");
      rewrite(role, "assignableBy", "roles");
    }
    for (const group of Object.values(document.groups ?? {})) {
      rewrite(group, "groups", "groups");
      rewrite(group, "maintainers", "users");
      group.members &&= group.members.filter((member) => to("users", memberId(member), scope));
    }
    for (const role of Object.keys(document.extensions ?? {})) rewrite(document.extensions, role, "permissions");
    document.extensions &&= Object.fromEntries(
      Object.entries(document.extensions)
        .map(([role, permissions]) => [to("roles", role, parentOf(scope)), permissions])
        .filter(([role, permissions]) => role && permissions.length > 0),
    );
    document.assignments &&= document.assignments.filter((assignment) => {
      assignment.role = to("roles", assignment.role, scope);
      rewrite(assignment, "users", "users");
      rewrite(assignment, "groups", "groups");
      return assignment.role && (assignment.users ?? assignment.groups).length > 0;
    });
  }
}

function rename(kind, { policy, scope, document, pick, own }) {
  const [old, name] = [own(kind), pick(NAMES[kind])];
  if (!old || visible(policy, kind, scope).includes(name)) return;
  for (const other of Object.values(document[kind])) delete other.previously;
  put(document, kind, name, { ...document[kind][old], previously: [old] });
  delete document[kind][old];
  rewriteReferences(policy, (its, used, at) =>
    its === kind && used === old && upFrom(at).includes(scope) ? name : used,
  );
}

function move(kind, { policy, document, pick, own }) {
  const name = own(kind);
  if (!name) return;
  const { previously: _, ...definition } = document[kind][name];
  delete document[kind][name];
  put(policy[pick(Object.keys(policy))], kind, name, definition);
}

const remove = (kind, { document, own }) => delete document[kind]?.[own(kind)];
const terms = (pick) => pick([{}, {}, {}, ...EXPIRIES.map((expires) => ({ expires }))]);
const assignmentTerms = (pick) => ({ ...terms(pick), ...pick([{}, {}, {}, {}, { onDemand: true }]) });

function assign(kind, { document, pick, seen }) {
  const assignment = { role: seen("roles"), [kind]: [seen(kind)], ...assignmentTerms(pick) };
  if (assignment[kind][0]) document.assignments = [...(document.assignments ?? []), assignment];
}

/** Each edits the policy in place. One that finds nothing to work on leaves it as it is. */
const EDITS = {
  assignUser: (at) => assign("users", at),
  assignGroup: (at) => assign("groups", at),
  unassign({ document, pick }) {
    const gone = pick(document.assignments ?? []);
    document.assignments &&= document.assignments.filter((assignment) => assignment !== gone);
  },
  changeTerms({ document, pick }) {
    const assignment = pick(document.assignments ?? []) ?? {};
    delete assignment.expires;
    delete assignment.onDemand;
    Object.assign(assignment, assignmentTerms(pick));
  },
  defaultRole({ document, pick, seen }) {
    document.defaultRoles = toggled(document.defaultRoles, pick([...(document.defaultRoles ?? []), seen("roles")]));
  },
  addRole: ({ document, pick, entry }) => put(document, "roles", pick(NAMES.roles), { permissions: [entry()] }),
  rolePermission({ pick, edited, entry }) {
    const role = edited("roles");
    role.permissions = toggled(role.permissions, pick([...(role.permissions ?? []), entry(), entry()]));
  },
  include({ pick, edited, seen }) {
    const role = edited("roles");
    role.includes = toggled(role.includes, pick([...(role.includes ?? []), seen("roles")]));
  },
  guard: ({ pick, edited, seen }) =>
    toggle(
      edited("roles"),
      ...pick([
        ["assignableBy", [seen("roles")]],
        ["approvals", 1],
        ["system", true],
      ]),
    ),
  extend({ scope, document, pick, seen, entry }) {
    const role = pick([...Object.keys(document.extensions ?? {}), seen("roles")]);
    const listed = document.extensions?.[role] ?? [];
    if (scope !== "/") put(document, "extensions", role, toggled(listed, pick([...listed, entry()])));
  },
  renameRole: (at) => rename("roles", at),
  moveRole: (at) => move("roles", at),
  removeRole: (at) => remove("roles", at),
  addGroup: ({ document, pick, seen }) => put(document, "groups", pick(NAMES.groups), { members: [seen("users")] }),
  join({ pick, edited, seen }) {
    const [group, user, { expires }] = [edited("groups"), seen("users"), terms(pick)];
    const others = (group.members ?? []).filter((member) => memberId(member) !== user);
    group.members = [...others, expires ? { user, expires } : user];
  },
  leave({ pick, edited }) {
    const group = edited("groups");
    group.members &&= group.members.length > 0 ? toggled(group.members, pick(group.members)) : [];
  },
  nest({ edited, seen }) {
    const group = edited("groups");
    group.groups = toggled(group.groups, seen("groups"));
  },
  maintainer({ edited, seen }) {
    const group = edited("groups");
    group.maintainers = toggled(group.maintainers, seen("users"));
  },
  renameGroup: (at) => rename("groups", at),
  moveGroup: (at) => move("groups", at),
  removeGroup: (at) => remove("groups", at),
  addUser: ({ document, pick }) => put(document, "users", pick(NAMES.users), pick([{}, { name: "Someone" }])),
  editUser: ({ pick, edited }) =>
    toggle(
      edited("users"),
      ...pick([
        ["name", "Someone else"],
        ["attributes", { mfa: "true" }],
        ["protected", true],
      ]),
    ),
  moveUser: (at) => move("users", at),
  removeUser: (at) => remove("users", at),
  addPermission: ({ document, pick }) =>
    put(
      document,
      "permissions",
      pick(NAMES.permissions),
      pick([{}, {}, {}, { wildcard: true }, { platformOnly: true }]),
    ),
  flagPermission: ({ pick, edited }) => toggle(edited("permissions"), pick(["wildcard", "platformOnly"]), true),
  movePermission: (at) => move("permissions", at),
  removePermission: (at) => remove("permissions", at),
  addScope({ policy, pick }) {
    for (const scope of upFrom(pick(SCOPES))) policy[scope] ??= {};
  },
  removeScope({ policy, scope }) {
    for (const other of Object.keys(policy)) if (scope !== "/" && upFrom(other).includes(scope)) delete policy[other];
  },
};

function hasCycle(policy, scope, kind, key, name, path = []) {
  const next = find(policy, kind, name, scope)[key] ?? [];
  return path.includes(name) || next.some((other) => hasCycle(policy, scope, kind, key, other, [...path, name]));
}

function isSoundScope(policy, scope) {
  const {
    permissions = {},
    roles = {},
    groups = {},
    extensions = {},
    assignments = [],
    defaultRoles = [],
  } = policy[scope];
  const reused = (kind) =>
    scope !== "/" && visible(policy, kind, parentOf(scope)).some((name) => name in (policy[scope][kind] ?? {}));
  if (["permissions", "roles", "groups"].some(reused)) return false;
  if (Object.keys(roles).some((name) => hasCycle(policy, scope, "roles", "includes", name))) return false;
  if (Object.keys(groups).some((name) => hasCycle(policy, scope, "groups", "groups", name))) return false;
  const given = assignments.map(({ role, users, groups }) => JSON.stringify([role, users, groups]));
  if (new Set(given).size < given.length) return false;

  if (scope !== "/" && Object.values(permissions).some(({ platformOnly }) => platformOnly)) return false;
  const tenantRoles = scope === "/" ? [] : [...Object.keys(roles), ...assignments.map(({ role }) => role)];
  return ![...defaultRoles, ...tenantRoles]
    .flatMap((role) => withIncluded(policy, role, scope))
    .flatMap((role) => find(policy, "roles", role, scope).permissions ?? [])
    .concat(...Object.values(extensions))
    .some((name) => find(policy, "permissions", name, scope)?.platformOnly);
}

function isSound(policy) {
  const holdsEverything = (user) =>
    entriesHeld(policy, user, "/", { now: Infinity }).some(({ entry }) => entry === "*");
  return (
    "manage" in policy["/"].permissions &&
    // Sorted, so that a cycle above is found before a scope below walks into it.
    Object.keys(policy)
      .sort()
      .every((scope) => isSoundScope(policy, scope)) &&
    everyName("users", policy).some(holdsEverything)
  );
}

function withEdit(original, { kind, choices }) {
  // An edit may not fit the scope that it lands on, so it tries each, from the chosen one on.
  const scopes = Object.keys(original);
  for (const offset of scopes.keys()) {
    const policy = structuredClone(original);
    const scope = scopes[(choices[0] + offset) % scopes.length];
    const document = policy[scope];
    let turn = 0;
    const pick = (options) => options[choices[++turn % choices.length] % options.length];
    const own = (section) => pick(Object.keys(document[section] ?? {}));
    const seen = (section) => pick(visible(policy, section, scope));
    const edited = (section) => document[section]?.[own(section)] ?? {};
    const entry = () => pick([seen("permissions"), pick(PATTERNS), seen("permissions")]);
    if (kind === "nest" && !visible(policy, "groups", scope).length) continue;
    EDITS[kind]({ policy, scope, document, pick, own, seen, edited, entry });
    rewriteReferences(policy, (section, name, at) => (find(policy, section, name, at) ? name : undefined));
    if (JSON.stringify(policy) !== JSON.stringify(original) && isSound(policy)) return policy;
  }
  return original;
}

/** The valid policy that a change makes of a valid policy. References to what it removes go too. */
export const changed = (policy, change) => change.reduce(withEdit, policy);

const GROWTH = [
  "assignUser",
  "assignGroup",
  "addRole",
  "rolePermission",
  "include",
  "extend",
  "addGroup",
  "join",
  "nest",
];

const editsOf = (kinds) =>
  fc.record({
    kind: fc.noBias(fc.constantFrom(...kinds)),
    choices: fc.array(fc.noBias(fc.nat(839)), { minLength: 10, maxLength: 10 }),
  });

/** One to three edits, made together. */
export const changes = fc.array(editsOf([...Object.keys(EDITS), "assignUser", "rolePermission", "join"]), {
  minLength: 1,
  maxLength: 3,
});

export const policies = fc
  .array(editsOf([...Object.keys(EDITS), ...GROWTH, ...GROWTH, ...GROWTH, "guard"]), { maxLength: 40, size: "max" })
  .map((change) => changed(SEED, change));

const TAKING = ["unassign", "leave", "removeUser", "removeGroup", "removeRole", "removePermission"];

/** One or two edits of the platform's document, if they fit there. */
const platformEdits = (kinds) =>
  fc.array(
    editsOf(kinds).map(({ kind, choices }) => ({ kind, choices: choices.with(0, 0) })),
    { minLength: 1, maxLength: 2 },
  );
export const platformChanges = platformEdits([...Object.keys(EDITS), ...GROWTH]);
export const platformGifts = platformEdits(["join", "nest", "assignUser", "include", "defaultRole", "changeTerms"]);
export const platformRemovals = platformEdits(TAKING);

/** Gives the function that makes, for a policy, the document of a tenant that attaches much to the platform's things. */
export const attachingTenants = fc
  .array(fc.noBias(fc.nat(839)), { minLength: 24, maxLength: 24 })
  .map((choices) => (policy) => {
    let turn = 0;
    const some = (kind) => {
      const names = visible(policy, kind, "/");
      return [...new Set([0, 1].flatMap(() => names[choices[turn++ % choices.length] % names.length] ?? []))];
    };
    const guarded = visible(policy, "roles", "/").filter((role) => find(policy, "roles", role, "/").approvals);
    const extended = some("roles").map((role) => [role, some("permissions")]);
    const document = {
      users: Object.fromEntries([...some("users"), "ivy"].map((user) => [user, {}])),
      roles: { boss: { permissions: ["*"] }, bundle: { includes: some("roles"), permissions: some("permissions") } },
      extensions: Object.fromEntries(extended),
      groups: { friends: { members: some("users"), groups: some("groups") } },
      assignments: [
        { role: "boss", users: ["ivy"], groups: ["friends"] },
        ...[...new Set(["bundle", ...some("roles"), ...guarded])].map((role) => ({
          role,
          users: ["ivy"],
          groups: some("groups"),
        })),
      ],
    };
    return isSoundScope({ ...policy, initech: document }, "initech") ? document : undefined;
  });

/** `by` and `approvers`, as the helpers that plan and apply take them. Not everyone need be in the policy. */
export const people = fc
  .uniqueArray(fc.noBias(fc.constantFrom(...NAMES.users)), { minLength: 1, maxLength: 3 })
  .map(([by, ...approvers]) => ({ by, approvers }));
