import { roleReach } from "../access/roles.ts";
import { BARE } from "../policy/model.ts";
import { nameProblem } from "../policy/names.ts";
import { ROOT } from "../policy/scope.ts";
import {
  addLink,
  addRole,
  addUser,
  type Builder,
  type Importer,
  nameFrom,
  note,
  sectionAt,
  segmentFrom,
} from "./builder.ts";
import { field, fieldsOf, isAbsent, itemsOf, nameOf, type Tree, textOf, treesIn, whereOf } from "./tree.ts";

interface Realm {
  builder: Builder;
  scope: string;
  /** The client of each role, or "" for a realm role. */
  clients: Map<string, string>;
}

/** A role that a file only refers to is one of Keycloak's own, so naming a role is what defines it. */
function roleOf({ builder, scope, clients }: Realm, client: string, tree: Tree): string[] {
  const own = nameOf(tree, "role");
  const name = own && nameFrom(builder, client ? `${client}/${own}` : own, "role", whereOf(tree));
  if (!name) return [];
  if ((clients.get(name) ?? client) !== client)
    note(
      builder,
      "duplicate",
      whereOf(tree),
      `Two different roles would both be called ${name}.`,
      "Rename one of them.",
    );
  if (!clients.has(name)) {
    clients.set(name, client);
    sectionAt(builder, scope).permissions.set(name, BARE);
    addRole(builder, scope, name, { permissions: [name] });
  }
  return [name];
}

/** Each item of a realm's list and of each client's list, with its client. */
function byClient(realmList: Tree, clientLists: Tree): [string, Tree][] {
  return [["", realmList] as const, ...fieldsOf(clientLists)].flatMap(([client, list]) =>
    itemsOf(list).map((item): [string, Tree] => [client, item]),
  );
}

function rolesNamed(realm: Realm, tree: Tree, realmKey = "realmRoles", clientKey = "clientRoles"): string[] {
  return byClient(field(tree, realmKey), field(tree, clientKey)).flatMap(([client, item]) =>
    roleOf(realm, client, item),
  );
}

function addRoles(realm: Realm, roles: Tree): void {
  for (const [client, role] of byClient(field(roles, "realm"), field(roles, "client"))) {
    // "${role_admin}" is a key into Keycloak's translations, not a description.
    const description = textOf(field(role, "description"))?.replace(/^\$\{.*\}$/, "");
    const includes = rolesNamed(realm, field(role, "composites"), "realm", "client");
    for (const name of roleOf(realm, client, field(role, "name")))
      addRole(realm.builder, realm.scope, name, { includes, description });
  }
}

/** Subgroups of different parents may share a name, so a group is named by its path. */
function addGroups(realm: Realm, groups: Tree, parent?: string): void {
  const { builder, scope } = realm;
  for (const group of itemsOf(groups)) {
    const own = nameOf(field(group, "name"), "group");
    const name = own && nameFrom(builder, parent === undefined ? own : `${parent}/${own}`, "group", whereOf(group));
    if (!name) continue;
    if (sectionAt(builder, scope).groups.has(name))
      note(builder, "duplicate", whereOf(group), `Two groups have the path ${name}.`, "Rename one of them.");
    sectionAt(builder, scope).groups.set(name, BARE);
    if (parent !== undefined) addLink(builder, "subgroups", scope, parent, name);
    for (const role of rolesNamed(realm, group)) addLink(builder, "groupAssignments", scope, role, name);
    addGroups(realm, field(group, "subGroups"), name);
  }
}

function addUsers(realm: Realm, users: Tree): void {
  const { builder, scope } = realm;
  for (const user of itemsOf(users)) {
    const id = nameOf(field(user, "username"), "username");
    if (id === undefined) continue;
    const name = ["firstName", "lastName"]
      .flatMap((key) => textOf(field(user, key))?.trim() || [])
      .join(" ")
      .normalize("NFC");
    addUser(builder, scope, id, { name, email: textOf(field(user, "email"))?.trim() });
    const enabled = textOf(field(user, "enabled"))?.toLowerCase();
    if (enabled === undefined)
      note(
        builder,
        "assumed",
        whereOf(user),
        `${id} is not marked enabled or disabled, and is taken to be enabled.`,
        'Set "enabled": false if they should get nothing.',
      );
    else if (enabled !== "true") continue;
    for (const role of rolesNamed(realm, user)) addLink(builder, "userAssignments", scope, role, id);
    for (const item of itemsOf(field(user, "groups"))) {
      const group = nameOf(item, "group")?.replace(/^\//, "");
      if (group !== undefined && sectionAt(builder, scope).groups.has(group))
        addLink(builder, "members", scope, group, id);
      else if (group !== undefined)
        note(
          builder,
          "unknown-reference",
          whereOf(item),
          `${id} is in the group ${group}, which the realm does not have.`,
          "Export the realm with its groups.",
        );
    }
  }
}

/** An application's roles may hold only what is its own, so a client whose roles reach further is left undeclared. */
function addApplications(builder: Builder, realms: Realm[]): void {
  const policy = new Map(builder.policy);
  for (const client of new Set(realms.flatMap(({ clients }) => [...clients.values()]))) {
    const isOwn = (name: string) => name.startsWith(`${client}/`);
    const isContained = realms.every(({ scope, clients }) =>
      [...clients.keys()].filter(isOwn).every((role) => [...roleReach(policy, scope, role).names].every(isOwn)),
    );
    if (isContained && !nameProblem(client))
      sectionAt(builder, ROOT).applications.set(client.trim().normalize("NFC"), BARE);
  }
}

/** Reads realm exports: one realm or a list of them in a file, and a realm's users in further files. */
export const importKeycloak: Importer = (builder, files) => {
  const realms = new Map<string, Realm>();
  const parts = files
    .flatMap((file) => treesIn(builder, file))
    .flatMap((tree) => (Array.isArray(tree.value) ? itemsOf(tree) : [tree]))
    .flatMap((tree) => {
      const name = field(tree, "realm");
      const scope = isAbsent(name)
        ? note(
            builder,
            "schema",
            whereOf(tree),
            'This has no "realm", so it is not a realm export.',
            "Export the realm with kc.sh export.",
          )
        : segmentFrom(builder, textOf(name) ?? "", "realm", whereOf(name));
      if (scope === undefined) return [];
      sectionAt(builder, scope);
      const realm = realms.get(scope) ?? { builder, scope, clients: new Map() };
      realms.set(scope, realm);
      return [{ realm, tree }];
    });
  for (const { realm, tree } of parts) {
    addRoles(realm, field(tree, "roles"));
    addGroups(realm, field(tree, "groups"));
    for (const key of ["defaultRole", "defaultRoles", "defaultGroups"]) {
      const { value } = field(tree, key);
      if (isAbsent(field(tree, key)) || (Array.isArray(value) && value.length === 0)) continue;
      note(
        builder,
        "assumed",
        whereOf(field(tree, key)),
        `${key} only says what Keycloak gives to new users, so it gives nobody anything here.`,
        "Add defaultRoles to the policy if every user should hold it.",
      );
    }
  }
  for (const { realm, tree } of parts) for (const key of ["users", "federatedUsers"]) addUsers(realm, field(tree, key));
  addApplications(builder, [...realms.values()]);
};
