import { BARE } from "../../policy/model.ts";
import { groupBy } from "../../util/maps.ts";
import { oneOf } from "../../util/words.ts";
import { addLink, nameFrom, sectionAt } from "../builder.ts";
import { note, noteOnce } from "../problems.ts";
import { field, isAbsent, itemsOf, type Tree, textOf, whereOf } from "../tree.ts";
import type { Realm } from "./realm.ts";
import { refuseUnknownKeys, rolesNamed } from "./roles.ts";
import { realName } from "./values.ts";

const isGroupKey = oneOf(`id name description path parentId subGroupCount subGroups attributes realmRoles clientRoles
  access`);

interface Group {
  tree: Tree;
  /** With a slash inside a name written as `~/`, as Keycloak does when it is told to escape them. */
  path: string;
  parent?: string;
}

const unescaped = (path: string) => path.replaceAll("~/", "/");

function groupsIn(list: Tree, parent?: string): Group[] {
  return itemsOf(list).flatMap((tree) => {
    const own = realName(field(tree, "name"), "group")?.replaceAll("/", "~/");
    if (own === undefined) return [];
    const path = parent === undefined ? own : `${parent}/${own}`;
    return [{ tree, path, parent }, ...groupsIn(field(tree, "subGroups"), path)];
  });
}

/** The admin API lists groups a level at a time, which hides who inherits from whom. */
function refusePartialTree({ tree, path, parent }: Group): void {
  const isDetached = parent === undefined && !isAbsent(field(tree, "parentId"));
  const isCutShort = Number(textOf(field(tree, "subGroupCount")) ?? 0) > itemsOf(field(tree, "subGroups")).length;
  if (!isDetached && !isCutShort) return;
  const cause = `The group ${path} is listed without its ${isDetached ? "parent" : "subgroups"}.`;
  noteOnce(tree.builder, "inexpressible", whereOf(tree), cause, "Export the realm with kc.sh export.");
}

/** Subgroups of different parents may share a name, so a group is named by its path. */
export function addGroups(realm: Realm): void {
  const { builder, scope } = realm;
  const groups = realm.parts.flatMap((part) => groupsIn(field(part, "groups")));
  const alike = groupBy(groups, ({ path }) => unescaped(path));
  for (const group of groups) {
    const { tree, path, parent } = group;
    refuseUnknownKeys(tree, isGroupKey);
    refusePartialTree(group);
    const isAlone = alike.get(unescaped(path))?.length === 1;
    const name = nameFrom(builder, isAlone ? unescaped(path) : path, "group", whereOf(tree));
    if (name === undefined) continue;
    if (realm.groups.has(path))
      note(builder, "duplicate", whereOf(tree), `Two groups have the path ${name}.`, "Rename one of them.");
    realm.groups.set(path, name);
    sectionAt(builder, scope).groups.set(name, BARE);
    const above = parent === undefined ? undefined : realm.groups.get(parent);
    if (above !== undefined) addLink(builder, "subgroups", scope, above, name);
    for (const role of rolesNamed(realm, tree)) addLink(builder, "groupAssignments", scope, role, name);
  }
}

/** The group that a user's entry names. */
export function groupAt({ builder, scope, groups }: Realm, item: Tree, user: string): string | undefined {
  const path = realName(item, "group")?.replace(/^\//, "");
  if (path === undefined) return undefined;
  // Unless it is told to, Keycloak escapes nothing, and a path is then the group's name here.
  const name = groups.get(path) ?? (sectionAt(builder, scope).groups.has(path) ? path : undefined);
  if (name !== undefined) return name;
  const cause = `${user} is in the group ${path}, which the realm does not have.`;
  return noteOnce(builder, "unknown-reference", whereOf(item), cause, "Export the realm with its groups.");
}
