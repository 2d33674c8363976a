import { roleReach } from "../../access/roles.ts";
import { BARE } from "../../policy/model.ts";
import { nameProblem } from "../../policy/names.ts";
import { ROOT } from "../../policy/scope.ts";
import { entryOf } from "../../util/maps.ts";
import { type Builder, type Importer, sectionAt, segmentFrom } from "../builder.ts";
import { note } from "../problems.ts";
import { field, isAbsent, itemsOf, type Tree, textOf, treesIn, whereOf } from "../tree.ts";
import { addGroups } from "./groups.ts";
import { type Realm, readRealm } from "./realm.ts";
import { addRoles } from "./roles.ts";
import { addUsers } from "./users.ts";
import { isFilledIn } from "./values.ts";

function scopeOf(tree: Tree): string | undefined {
  const name = field(tree, "realm");
  if (isAbsent(name)) {
    const cause = 'This has no "realm", so it is not a realm export.';
    return note(tree.builder, "schema", whereOf(tree), cause, "Export the realm with kc.sh export.");
  }
  // The rest of a realm whose name is refused is still read, so that all its errors are reported at once.
  isFilledIn(name.value, name);
  return segmentFrom(tree.builder, textOf(name) ?? "", "realm", whereOf(name));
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
export const importKeycloak: Importer<{ ignore?: string[] }> = (builder, files, { ignore = [] }) => {
  const parts = new Map<string, Tree[]>();
  for (const document of files.flatMap((file) => treesIn(builder, file))) {
    for (const tree of Array.isArray(document.value) ? itemsOf(document) : [document]) {
      const scope = scopeOf(tree);
      if (scope !== undefined) entryOf(parts, scope, () => []).push(tree);
    }
  }

  const realms = [...parts].map(([scope, trees]) => readRealm(builder, scope, trees, ignore));
  for (const realm of realms) {
    addRoles(realm);
    addGroups(realm);
  }
  addUsers(realms);
  addApplications(builder, realms);
};
