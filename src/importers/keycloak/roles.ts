import { BARE } from "../../policy/model.ts";
import { oneOf } from "../../util/words.ts";
import { addRole, nameFrom, sectionAt } from "../builder.ts";
import { note } from "../problems.ts";
import { field, fieldsOf, isEmpty, itemsOf, refuseOtherKeys, type Tree, textOf, whereOf } from "../tree.ts";
import type { Realm } from "./realm.ts";
import { isFilledIn, realName } from "./values.ts";

const isRoleKey = oneOf(
  "id name description scopeParamRequired composite composites clientRole containerId attributes",
);

/** The composites that Keycloak makes by itself. Their parts differ between its versions, so they are not guessed. */
const BUILT_IN_COMPOSITE =
  /^(default-roles-.+|account\/manage-(account|consent)|(realm-management|.+-realm)\/(realm-admin|view-users|view-clients))$/;

/** The older spelling of clients' roles is refused, unless it is empty. */
export function refuseUnknownKeys(tree: Tree, isKnown: (key: string) => boolean): void {
  refuseOtherKeys(tree, (key) => isKnown(key) || (/^application(Roles)?$/.test(key) && isEmpty(field(tree, key))));
}

/** Each item of a realm's list and of each client's list, with its client. */
function byClient(realm: Realm, realmList: Tree, clientLists: Tree): [string, Tree][] {
  const inUse = fieldsOf(clientLists).filter(
    ([client, list]) => isFilledIn(client, list) && !realm.disabledClients.has(client),
  );
  return [["", realmList] as const, ...inUse].flatMap(([client, list]) =>
    itemsOf(list).map((item): [string, Tree] => [client, item]),
  );
}

/** Defines the role if it is new, and gives its name in the policy. */
function declareRole({ builder, scope, clients }: Realm, client: string, tree: Tree): string | undefined {
  const own = realName(tree, "role");
  const name = own && nameFrom(builder, client ? `${client}/${own}` : own, "role", whereOf(tree));
  if (!name) return undefined;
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
  return name;
}

/** The roles that a user, a group or a composite names. One that the file does not define is Keycloak's own. */
export function rolesNamed(realm: Realm, tree: Tree, realmKey = "realmRoles", clientKey = "clientRoles"): string[] {
  return byClient(realm, field(tree, realmKey), field(tree, clientKey)).flatMap(([client, item]) => {
    const known = realm.clients.size;
    const name = declareRole(realm, client, item);
    if (name === undefined) return [];
    const isUndefined = realm.clients.size > known;
    if (isUndefined && (BUILT_IN_COMPOSITE.test(name) || (realm.scope === "master" && name === "admin"))) {
      const cause = `${name} is one of Keycloak's own composites. The file does not define it, so here it includes nothing.`;
      note(realm.builder, "assumed", whereOf(item), cause, "Import a full export, which lists its parts.");
    }
    return [name];
  });
}

export function addRoles(realm: Realm): void {
  const defined = realm.parts
    .flatMap((part) => {
      const roles = field(part, "roles");
      refuseUnknownKeys(roles, oneOf("realm client"));
      return byClient(realm, field(roles, "realm"), field(roles, "client"));
    })
    .map(([client, role]) => ({ role, name: declareRole(realm, client, field(role, "name")) }));

  for (const { role, name } of defined) {
    refuseOtherKeys(role, isRoleKey);
    refuseUnknownKeys(field(role, "composites"), oneOf("realm client"));
    // "${role_admin}" is a key into Keycloak's translations, not a description.
    const description = textOf(field(role, "description"))?.replace(/^\$\{.*\}$/, "");
    const includes = rolesNamed(realm, field(role, "composites"), "realm", "client");
    if (name !== undefined) addRole(realm.builder, realm.scope, name, { includes, description });
  }
}
