import { oneOf } from "../../util/words.ts";
import { type Builder, sectionAt } from "../builder.ts";
import { note, noteOnce } from "../problems.ts";
import { field, isAbsent, isEmpty, itemsOf, refuseOtherKeys, type Tree, textOf, whereOf } from "../tree.ts";
import { realFlag } from "./values.ts";

export interface Realm {
  builder: Builder;
  scope: string;
  /** The realm's own file, and any further files of its users. */
  parts: Tree[];
  isEnabled: boolean;
  disabledClients: Set<string>;
  /** Clients whose service account is switched off. */
  withoutServiceAccount: Set<string>;
  /** The client of each role, or "" for a realm role. */
  clients: Map<string, string>;
  /** The name in the policy of the group at each path, with a slash inside a name written as `~/`. */
  groups: Map<string, string>;
}

/** What Keycloak writes into every client that has authorization services, and which guards nothing of the client's own. */
const DEFAULT_POLICIES = ["Default Policy", "Default Permission"];
/** A realm and a client have hundreds of keys, and more with each version. Only near misses of those that are read are refused. */
const MISSPELT = /^((is_?)?(en|dis)abled?|active|users?|groups?|roles?|clients?)$/i;
const isReadKey = oneOf("enabled users groups roles clients");
/** Mappers that hand out a role or a group at sign-in, or read them from a directory. */
const GIVING_MAPPER = /(role|group)(-idp|-ldap)?-mapper$|^hardcoded-ldap-(role|group)/;

/** The parts of a realm that give or limit access in a way that roles and groups do not show, each with its key. */
function beyondRoles(tree: Tree): [key: string, what: string, at: Tree][] {
  const isGiving = (mapper: Tree, key: string) => GIVING_MAPPER.test(textOf(field(mapper, key)) ?? "");
  const directoryMappers = itemsOf(
    field(field(tree, "components"), "org.keycloak.storage.UserStorageProvider"),
  ).flatMap((provider) =>
    itemsOf(field(field(provider, "subComponents"), "org.keycloak.storage.ldap.mappers.LDAPStorageMapper")),
  );
  const policies = itemsOf(field(tree, "clients"))
    .flatMap((client) => itemsOf(field(field(client, "authorizationSettings"), "policies")))
    .filter((policy) => !DEFAULT_POLICIES.includes(textOf(field(policy, "name")) ?? ""));
  const tokenMappers = ["clients", "clientScopes"]
    .flatMap((key) => itemsOf(field(tree, key)))
    .flatMap((owner) => itemsOf(field(owner, "protocolMappers")))
    .filter((mapper) => /hardcode-?d?-role/.test(textOf(field(mapper, "protocolMapper")) ?? ""));
  const gates = itemsOf(field(tree, "authenticationFlows"))
    .flatMap((flow) => itemsOf(field(flow, "authenticationExecutions")))
    .filter((step) => /deny-access|conditional-user-role/.test(textOf(field(step, "authenticator")) ?? ""))
    .filter((step) => textOf(field(step, "requirement")) !== "DISABLED");
  const nameless = itemsOf(field(tree, "federatedUsers")).filter((user) => isAbsent(field(user, "username")));
  const found: [string, string, Tree[]][] = [
    ["authorizationSettings", "decides who may use a client's resources", policies],
    ["organizations", "has members of its own, whom it can switch off", itemsOf(field(tree, "organizations"))],
    [
      "identityProviderMappers",
      "gives roles or groups at sign-in",
      itemsOf(field(tree, "identityProviderMappers")).filter((mapper) => isGiving(mapper, "identityProviderMapper")),
    ],
    [
      "components",
      "takes roles or groups from a directory",
      directoryMappers.filter((at) => isGiving(at, "providerId")),
    ],
    ["protocolMappers", "puts a role into every token", tokenMappers],
    ["authenticationFlows", "lets people in or keeps them out by a condition", gates],
    ["federatedUsers", "gives roles to accounts that have an id but no username", nameless],
    ["applications", "is the old form of clients", itemsOf(field(tree, "applications"))],
    ["oauthClients", "is the old form of clients", itemsOf(field(tree, "oauthClients"))],
  ];
  return found.flatMap(([key, what, trees]) => trees.map((at): [string, string, Tree] => [key, what, at]));
}

function readSwitch(realm: Realm): void {
  const { builder, scope, parts } = realm;
  const switches = parts.map((part) => field(part, "enabled")).filter((tree) => !isAbsent(tree));
  const [off] = switches.filter((tree) => realFlag(tree) === false);
  realm.isEnabled = !off;
  if (off) {
    const cause = `The realm ${scope} is disabled, so its users get nothing.`;
    note(builder, "assumed", whereOf(off), cause, 'Set "enabled": true if they should keep their roles.');
  } else if (switches.length === 0 && parts[0]) {
    // Files that hold only a part of a realm leave it out.
    const cause = `The realm ${scope} is not marked enabled or disabled, and is taken to be in use.`;
    note(builder, "assumed", whereOf(parts[0]), cause, 'Set "enabled": false if its users should get nothing.');
  }
}

function readClients(realm: Realm, clients: Tree): void {
  for (const client of itemsOf(clients)) {
    const id = textOf(field(client, "clientId")) ?? "";
    if (realFlag(field(client, "serviceAccountsEnabled")) === false) realm.withoutServiceAccount.add(id);
    if (realFlag(field(client, "enabled")) !== false) continue;
    realm.disabledClients.add(id);
    realm.withoutServiceAccount.add(id);
    const cause = `The client ${id} is disabled, so its roles and its service account are left out.`;
    note(realm.builder, "assumed", whereOf(field(client, "enabled")), cause, "Enable it if it is in use.");
  }
}

function warnOfDefaults(owner: Tree): void {
  for (const key of ["defaultRole", "defaultRoles", "defaultGroups"]) {
    if (isEmpty(field(owner, key))) continue;
    const cause = `${key} only says what Keycloak gives to new users, so it gives nobody anything here.`;
    const hint = "Add defaultRoles to the policy if every user should hold it.";
    note(owner.builder, "assumed", whereOf(field(owner, key)), cause, hint);
  }
}

/** A realm's settings: what is switched off, and what cannot be imported unless `ignore` names it. */
export function readRealm(builder: Builder, scope: string, parts: Tree[], ignore: string[]): Realm {
  sectionAt(builder, scope);
  const realm: Realm = {
    builder,
    scope,
    parts,
    isEnabled: true,
    disabledClients: new Set(),
    withoutServiceAccount: new Set(),
    clients: new Map(),
    groups: new Map(),
  };
  readSwitch(realm);
  for (const part of parts) {
    readClients(realm, field(part, "clients"));
    for (const owner of [part, ...itemsOf(field(part, "clients"))]) {
      warnOfDefaults(owner);
      refuseOtherKeys(owner, (key) => !MISSPELT.test(key) || isReadKey(key));
    }
    for (const [key, what, at] of beyondRoles(part).filter(([key]) => !ignore.includes(key))) {
      const hint = `Pass --ignore ${key} to import the roles and groups without it.`;
      noteOnce(builder, "inexpressible", whereOf(at), `${key} ${what}, which cannot be imported.`, hint);
    }
  }
  return realm;
}
