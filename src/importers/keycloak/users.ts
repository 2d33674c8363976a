import { groupBy } from "../../util/maps.ts";
import { oneOf } from "../../util/words.ts";
import { addLink, addUser, nameFrom } from "../builder.ts";
import { noteOnce } from "../problems.ts";
import { field, isAbsent, itemsOf, type Tree, textOf, whereOf } from "../tree.ts";
import { groupAt } from "./groups.ts";
import type { Realm } from "./realm.ts";
import { refuseUnknownKeys, rolesNamed } from "./roles.ts";
import { hasPlaceholder, realFlag, realName } from "./values.ts";

const isUserKey = oneOf(`self id origin createdTimestamp username enabled totp emailVerified firstName lastName email
  federationLink serviceAccountClientId attributes credentials disableableCredentialTypes requiredActions
  federatedIdentities socialLinks realmRoles clientRoles clientConsents notBefore groups access userProfileMetadata`);

interface Account {
  realm: Realm;
  tree: Tree;
  /** In lower case, as Keycloak stores it. */
  username: string;
}

function accountsIn(realm: Realm): Account[] {
  return realm.parts
    .flatMap((part) => [
      ...itemsOf(field(part, "users")),
      ...itemsOf(field(part, "federatedUsers")).filter((user) => !isAbsent(field(user, "username"))),
    ])
    .flatMap((tree) => {
      const username = realName(field(tree, "username"), "username")?.toLowerCase();
      return username === undefined ? [] : [{ realm, tree, username }];
    });
}

function isEnabled({ realm, tree, username }: Account): boolean {
  const enabled = field(tree, "enabled");
  if (isAbsent(enabled)) {
    const cause = `${username} is not marked enabled, so Keycloak would import them disabled, and they get nothing.`;
    noteOnce(
      realm.builder,
      "assumed",
      whereOf(tree),
      cause,
      'Set "enabled": true for those who should keep their roles.',
    );
  }
  const client = textOf(field(tree, "serviceAccountClientId"));
  const isClientOff = client !== undefined && realm.withoutServiceAccount.has(client);
  return realFlag(enabled) === true && realm.isEnabled && !isClientOff;
}

function addAccount(account: Account, id: string): void {
  const { realm, tree } = account;
  const { builder, scope } = realm;
  refuseUnknownKeys(tree, isUserKey);
  const known = (key: string) => {
    const text = textOf(field(tree, key))?.trim() ?? "";
    return hasPlaceholder(text) ? "" : text;
  };
  const name = `${known("firstName")} ${known("lastName")}`.trim().normalize("NFC");
  addUser(builder, scope, id, { name, email: known("email") });
  if (!isEnabled(account)) return;

  for (const role of rolesNamed(realm, tree)) addLink(builder, "userAssignments", scope, role, id);
  for (const item of itemsOf(field(tree, "groups"))) {
    const group = groupAt(realm, item, id);
    if (group !== undefined) addLink(builder, "members", scope, group, id);
  }
}

/** An id is global, and a username only a realm's own. So one that several realms have gets its realm before it. */
export function addUsers(realms: Realm[]): void {
  const accounts = realms.flatMap(accountsIn);
  const namesakes = groupBy(accounts, ({ username }) => username);
  const ids = new Set<string>();
  for (const account of accounts) {
    const { realm, tree, username } = account;
    const { builder } = realm;
    const isShared = namesakes.get(username)?.some((other) => other.realm !== realm);
    const id = isShared ? nameFrom(builder, `${realm.scope}/${username}`, "username", whereOf(tree)) : username;
    if (id === undefined) continue;
    if (isShared) {
      const cause = `Several realms have an account named ${username}. They stay apart: this one is imported as ${id}.`;
      noteOnce(builder, "assumed", whereOf(tree), cause, "Change such ids to those that your application checks with.");
    }
    if (ids.has(id)) {
      const cause = `Two accounts would both be the user ${id}. Keycloak ignores the case of a username.`;
      noteOnce(builder, "duplicate", whereOf(tree), cause, "Rename one, or remove it if it is a copy.");
    }
    ids.add(id);
    addAccount(account, id);
  }
}
