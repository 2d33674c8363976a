import { BARE, type Policy } from "../policy/model.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { highestOf, ROOT } from "../policy/scope.ts";
import { canonical } from "../policy/values.ts";
import { addLink, addRole, type Builder, sectionAt } from "./builder.ts";

/** Gives the holders of the same permissions one role, lists the users, and gives the owner `*` at the platform. */
export function finish(builder: Builder, owner: string, ownerRole?: string): Policy {
  const taken = new Set([...builder.policy.values()].flatMap(({ roles }) => [...roles.keys()]));
  const freeName = (stem: string, from: number) => {
    for (let number = from; ; number++) {
      const name = number === 0 ? stem : `${stem}-${number}`;
      if (!taken.has(name) && taken.add(name)) return name;
    }
  };
  const grants = [...builder.direct.values()].map((grant) => ({
    ...grant,
    key: [...grant.permissions].sort().join("\0"),
  }));
  const roles = new Map(
    [...new Set(grants.map(({ key }) => key))].sort().map((key, index) => [key, freeName("access", index + 1)]),
  );
  for (const [key, role] of roles) addRole(builder, ROOT, role, { permissions: key.split("\0") });
  for (const { table, scope, holder, terms, key } of grants)
    addLink(builder, table, scope, roles.get(key) ?? "", holder, terms);

  const everything = [...sectionAt(builder, ROOT).roles].find(([, role]) => role.permissions?.includes(EVERYTHING));
  const root = ownerRole ?? everything?.[0] ?? freeName("root", 0);
  addRole(builder, ROOT, root, { permissions: [EVERYTHING] });
  addLink(builder, "userAssignments", ROOT, root, owner);
  for (const [user, { scopes, fields }] of builder.users) {
    for (const scope of highestOf(scopes)) sectionAt(builder, scope).users.set(user, canonical(fields));
  }
  const { users } = sectionAt(builder, ROOT);
  if (!users.has(owner)) users.set(owner, canonical(builder.users.get(owner)?.fields ?? BARE));
  return new Map(builder.policy);
}
