// Generated policies with a given number of memberships. The same arguments always give the same files.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const permission = (index) => `service${index % 50}:action${Math.floor(index / 50)}`;
const list = (items, indent) => items.map((item) => `${" ".repeat(indent)}- ${item}\n`).join("");

const GROUPS_PER_USER = 10;

function platform(permissions, roles, perRole) {
  const roleText = (role) =>
    `  role${role}:\n    permissions:\n${list(
      range(perRole, (index) => permission((role * 7 + index) % permissions)),
      6,
    )}`;
  return `version: 1
permissions:
${list(["account:read", "account:write", ...range(permissions, permission)], 2)}roles:
  root: { permissions: ["*"] }
  member: { permissions: [account:read] }
${range(roles, roleText).join("")}defaultRoles: [member]
users: [root]
assignments:
  - { role: root, users: [root] }
`;
}

/** Each user is in ten groups, spread so that few users have the same ten. */
function tenant(name, memberships, groups, roles) {
  const users = range(Math.ceil(memberships / GROUPS_PER_USER), (index) => `${name}-user${index}`);
  const members = range(groups, () => []);
  let seed = 1;
  for (const user of users) {
    const chosen = new Set();
    while (chosen.size < GROUPS_PER_USER) {
      seed = (seed * 48271) % 2147483647;
      chosen.add(seed % groups);
    }
    for (const group of chosen) members[group].push(user);
  }
  const assignments = range(groups, (group) => `{ role: role${group % roles}, groups: [group${group}] }`);
  return `scope: ${name}
users:
${list(users, 2)}groups:
${members.map((ids, group) => `  group${group}:\n    members:\n${list(ids, 6)}`).join("")}assignments:
${list(assignments, 2)}`;
}

export const SHAPES = {
  "a thousand tenants": (memberships, tenants = 1000) => ({
    platform: platform(100, 10, 10),
    ...Object.fromEntries(range(tenants, (index) => [`t${index}`, tenant(`t${index}`, memberships / tenants, 20, 10)])),
  }),
  "one huge tenant": (memberships) => ({
    platform: platform(100, 10, 10),
    t0: tenant("t0", memberships, memberships / 100, 10),
  }),
  // As many pairs of role and permission as memberships.
  "many large roles": (memberships) => ({
    platform: platform(1000, memberships / 500, 500),
    t0: tenant("t0", memberships, memberships / 500, memberships / 500),
  }),
};

export function writeShape(shape, memberships, folder, tenants) {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(SHAPES[shape](memberships, tenants)))
    writeFileSync(join(folder, `${name}.yaml`), text);
  return folder;
}
