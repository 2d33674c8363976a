import { expect, test } from "vitest";
import { caseOf, imported, matching, warningsOf } from "./support.js";

const ofCase = (name) => imported("keycloak", caseOf(`keycloak-${name}.json`));
const ANN = { username: "ann", enabled: true, realmRoles: ["boss"], clientRoles: { till: ["open"] } };
const keycloak = (realm, options) =>
  imported("keycloak", { "r.json": JSON.stringify({ realm: "shop", enabled: true, users: [ANN], ...realm }) }, options);

test("accounts of one name in two realms stay apart, and in one realm are refused", () => {
  expect(ofCase("two-realms").access).toEqual(["north/admin north boss", "south/admin south boss"]);
  expect(warningsOf(ofCase("two-realms"))).toEqual(matching(/They stay apart/));
  expect(keycloak({ users: [ANN, { ...ANN, username: "Ann" }] }).refusals).toEqual(matching(/both be the user ann/));
  expect(ofCase("username-case").access).toEqual(["ann@x.example shop boss"]);
});

test("what is switched off gives nothing", () => {
  expect([ofCase("enabled-missing").access, warningsOf(ofCase("enabled-missing"))]).toEqual([
    [],
    matching(/bo is not marked enabled/),
  ]);
  expect(keycloak({ enabled: false }).access).toEqual([]);
  const service = { ...ANN, username: "service-account-till", serviceAccountClientId: "till" };
  const withClient = (client) => keycloak({ clients: [{ clientId: "till", ...client }], users: [ANN, service] }).access;
  expect(withClient({ enabled: false })).toEqual(["ann shop boss"]);
  expect(withClient({ serviceAccountsEnabled: false })).toEqual(["ann shop boss", "ann shop till/open"]);
  expect(withClient({})).toHaveLength(4);
});

test("a placeholder is an error where it matters", () => {
  expect(ofCase("placeholders").refusals).toEqual(matching(/SHOP_REALM/, /FIRST_ADMIN/, /ANN_ON/));
  expect(keycloak({ users: [{ ...ANN, realmRoles: ["$(env:ROLE)"] }] }).refusals).toEqual(matching(/env:ROLE/));
  const { policy } = keycloak({ users: [{ ...ANN, email: "$(env:MAIL)" }] });
  expect(policy.get("shop").users.get("ann")).toEqual({});
});

test("a composite of Keycloak's own that the file does not define is warned of", () => {
  expect(warningsOf(ofCase("builtin-composite"))).toEqual(matching(/realm-admin .*includes nothing/));
  const admin = { name: "realm-admin", composites: { client: { "realm-management": ["manage-users"] } } };
  const roles = {
    realm: [{ name: "boss", composites: { client: { "realm-management": ["realm-admin"] } } }],
    client: { "realm-management": [admin] },
  };
  expect(keycloak({ roles }).diagnostics).toEqual([]);
});

test("a slash in a group's name is not a subgroup", () => {
  expect(ofCase("escaped-slash").access).toEqual(["ann shop boss"]);
  const nested = { name: "eu", realmRoles: ["boss"], subGroups: [{ name: "west" }] };
  const users = [{ username: "ann", enabled: true, groups: ["/eu~/west"] }];
  expect(keycloak({ users, groups: [nested, { name: "eu/west", realmRoles: ["guest"] }] }).access).toEqual([
    "ann shop guest",
  ]);
  expect(keycloak({ users, groups: [nested] }).refusals).toEqual(matching(/which the realm does not have/));
});

test.for([
  [{ users: [{ ...ANN, enabled: "maybe" }] }, /neither true nor false/],
  [{ users: [{ ...ANN, applicationRoles: { till: ["close"] } }] }, /"applicationRoles"/],
  [{ users: [{ ...ANN, realmroles: ["x"] }] }, /"realmroles"/],
  [{ clients: [{ clientId: "till", enable: false }] }, /"enable"/],
  [{ users: [{ ...ANN, username: null }] }, /is empty/],
  [{ roles: { application: { till: [{ name: "open" }] } } }, /"application"/],
  [{ groups: [{ name: "a", subGroupCount: 2 }] }, /without its subgroups/],
  [{ groups: [{ name: "a", parentId: "1" }] }, /without its parent/],
])("refuses %j", ([realm, refusal]) => {
  expect(keycloak(realm).refusals).toEqual(matching(refusal));
});

test.for([
  ["federatedUsers", { federatedUsers: [{ id: "f:1", realmRoles: ["boss"] }] }],
  [
    "authenticationFlows",
    { authenticationFlows: [{ authenticationExecutions: [{ authenticator: "deny-access-authenticator" }] }] },
  ],
  ["organizations", { organizations: [{ name: "a", enabled: false }] }],
  [
    "authorizationSettings",
    { clients: [{ clientId: "till", authorizationSettings: { policies: [{ name: "Days only" }] } }] },
  ],
  [
    "identityProviderMappers",
    { identityProviderMappers: [{ identityProviderMapper: "oidc-hardcoded-role-idp-mapper" }] },
  ],
  ["protocolMappers", { clientScopes: [{ protocolMappers: [{ protocolMapper: "oidc-hardcoded-role-mapper" }] }] }],
])("%s is refused until it is ignored by name", ([key, realm]) => {
  expect(keycloak(realm).refusals).toEqual([expect.stringContaining(`--ignore ${key}`)]);
  expect(keycloak(realm, { ignore: [key] }).access).toHaveLength(2);
});
