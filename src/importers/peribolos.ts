import { posix } from "node:path";
import { entryOf } from "../policy/maps.ts";
import { BARE } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { childOf, ROOT } from "../policy/scope.ts";
import { canonical } from "../policy/values.ts";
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
import { field, fieldsOf, isAbsent, itemsOf, nameOf, type Tree, textOf, treesIn, whereOf, whereOfKey } from "./tree.ts";

/** GitHub's levels, each of which has all that the one before has. */
const LEVELS = ["read", "triage", "write", "maintain", "admin"];
const OLD_LEVELS = new Map([
  ["pull", "read"],
  ["push", "write"],
]);
const ORG_ADMIN = "org-admin";

/** Besides those that are read, the keys that say nothing of who may do what in a repository. */
const ORG_KEYS =
  /^(admins|members|teams|default_repository_permission|name|description|company|email|billing_email|location|repos|has_\w+|members_can_\w+)$/;
const TEAM_KEYS = /^(description|maintainers|members|repos|teams|privacy|previously)$/;

function refuseOtherKeys(tree: Tree, known: RegExp): void {
  for (const [key, value] of fieldsOf(tree)) {
    if (!known.test(key))
      note(
        tree.builder,
        "inexpressible",
        whereOfKey(value),
        `The key "${key}" is not one that can be imported.`,
        "Correct it, or remove it if it gives nobody access.",
      );
  }
}

/** GitHub ignores the case of a login, so ids are in lower case. */
function loginsIn(list: Tree): [string, Tree][] {
  return itemsOf(list).flatMap((item): [string, Tree][] => {
    const login = nameOf(item, "login");
    return login === undefined ? [] : [[login.toLowerCase(), item]];
  });
}

function levelOf(tree: Tree): string | undefined {
  const written = textOf(tree)?.toLowerCase() ?? "";
  const level = OLD_LEVELS.get(written) ?? written;
  if (LEVELS.includes(level)) return level;
  return level === "none"
    ? undefined
    : note(
        tree.builder,
        "inexpressible",
        whereOf(tree),
        `"${written}" is not one of GitHub's permissions.`,
        `Write one of ${LEVELS.join(", ")} or none.`,
      );
}

function addTeams(
  builder: Builder,
  org: string,
  teams: Tree,
  repositories: Map<string, string>,
  parent?: string,
): void {
  const { groups } = sectionAt(builder, org);
  for (const [written, team] of fieldsOf(teams)) {
    const name = nameFrom(builder, written, "team", whereOfKey(team));
    if (name === undefined) continue;
    if (groups.has(name))
      note(builder, "duplicate", whereOfKey(team), `The team ${name} is defined twice in ${org}.`, "Keep one.");
    refuseOtherKeys(team, TEAM_KEYS);
    const maintainers = loginsIn(field(team, "maintainers"));
    groups.set(
      name,
      canonical({
        description: textOf(field(team, "description"))?.trim(),
        maintainers: [...new Set(maintainers.map(([login]) => login))].sort(),
      }),
    );
    for (const [login, item] of [...maintainers, ...loginsIn(field(team, "members"))]) {
      if (builder.users.get(login)?.scopes.has(org)) addLink(builder, "members", org, name, login);
      else
        note(
          builder,
          "unknown-reference",
          whereOf(item),
          `${login} is in the team ${name}, but not in the organisation ${org}.`,
          "Add them to its members, or take them out of the team.",
        );
    }
    if (parent !== undefined) addLink(builder, "subgroups", org, parent, name);
    for (const [repository, permission] of fieldsOf(field(team, "repos"))) {
      const [segment, level] = [
        segmentFrom(builder, repository, "repository", whereOfKey(permission)),
        levelOf(permission),
      ];
      if (segment && level)
        addLink(
          builder,
          "groupAssignments",
          entryOf(repositories, keyOf(org, segment.toLowerCase()), () => childOf(org, segment)),
          level,
          name,
        );
    }
    addTeams(builder, org, field(team, "teams"), repositories, name);
  }
}

function addOrganisation(builder: Builder, org: string, tree: Tree): void {
  const admins = loginsIn(field(tree, "admins"));
  for (const [login] of [...admins, ...loginsIn(field(tree, "members"))])
    addUser(builder, org, login, { github: login });
  for (const [login] of admins) addLink(builder, "userAssignments", org, ORG_ADMIN, login);
  const base = field(tree, "default_repository_permission");
  const level = isAbsent(base)
    ? note(
        builder,
        "assumed",
        whereOf(tree),
        `${org} sets no default_repository_permission, so its members get no default role.`,
        "Set it if they should.",
      )
    : levelOf(base);
  if (level) sectionAt(builder, org).defaultRoles.set(level, BARE);
}

function addGitHubRoles(builder: Builder): void {
  const { permissions } = sectionAt(builder, ROOT);
  for (const name of ["org:admin", ...LEVELS.map((level) => `repo:${level}`)]) permissions.set(name, BARE);
  for (const [index, level] of LEVELS.entries())
    addRole(builder, ROOT, level, { permissions: [`repo:${level}`], includes: LEVELS.slice(0, index).slice(-1) });
  addRole(builder, ROOT, ORG_ADMIN, { permissions: ["*"] });
}

/** Reads `ORG/org.yaml` with the `teams.yaml` files below it, or one file with `orgs:`. */
export const importPeribolos: Importer<{ sourceName: string }> = (builder, files, { sourceName }) => {
  const isOrgFile = (path: string) => /^org\.ya?ml$/i.test(posix.basename(path));
  const homes = files.filter(({ path }) => isOrgFile(path)).map(({ path }) => posix.dirname(path));
  const parts = files.flatMap((file) =>
    treesIn(builder, file).flatMap((tree): { name: string; tree: Tree; isMain: boolean }[] => {
      if (!isAbsent(field(tree, "orgs")))
        return fieldsOf(field(tree, "orgs")).map(([name, org]) => ({ name, tree: org, isMain: true }));
      const home = homes.find((folder) => file.path.startsWith(`${folder}/`)) ?? homes.find((folder) => folder === ".");
      if (home !== undefined)
        return [{ name: home === "." ? sourceName : posix.basename(home), tree, isMain: isOrgFile(file.path) }];
      return (
        note(
          builder,
          "inexpressible",
          whereOf(tree),
          "This file belongs to no organisation.",
          "Give it orgs:, or put it below a folder that has an org.yaml.",
        ) ?? []
      );
    }),
  );
  if (parts.length > 0) addGitHubRoles(builder);
  const repositories = new Map<string, string>();
  for (const { name, tree, isMain } of parts.toSorted((a, b) => Number(b.isMain) - Number(a.isMain))) {
    const org = segmentFrom(builder, name, "organisation", whereOf(tree));
    if (org === undefined) continue;
    refuseOtherKeys(tree, isMain ? ORG_KEYS : /^teams$/);
    if (isMain) addOrganisation(builder, org, tree);
    addTeams(builder, org, field(tree, "teams"), repositories);
  }
};
