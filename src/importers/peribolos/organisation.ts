import { BARE } from "../../policy/model.ts";
import { childOf } from "../../policy/scope.ts";
import { canonical } from "../../policy/values.ts";
import { entryOf } from "../../util/maps.ts";
import { oneOf } from "../../util/words.ts";
import { addLink, addUser, type Builder, nameFrom, sectionAt, segmentFrom } from "../builder.ts";
import { note, noteOnce } from "../problems.ts";
import {
  field,
  fieldsOf,
  flagOf,
  isAbsent,
  itemsOf,
  refuseOtherKeys,
  type Tree,
  textOf,
  whereOf,
  whereOfKey,
} from "../tree.ts";
import { isAbove, levelOf, loginFrom, loginsIn, ORG_ADMIN } from "./github.ts";

export interface Organisation {
  builder: Builder;
  scope: string;
  members: Set<string>;
  /** What every member may do in every repository. */
  base?: string;
  /** By name in lower case, as GitHub ignores the case. */
  repositories: Map<string, { scope: string; isArchived: boolean }>;
}

const isPlainOrgKey = oneOf(`admins members teams repos default_repository_permission
  name description company email billing_email location`);
export const isOrgKey = (key: string) => isPlainOrgKey(key) || /^(has|members_can)_\w+$/.test(key);
const isTeamKey = oneOf("description maintainers members repos teams privacy previously");
const isRepositoryKey = oneOf(`collaborators archived private visibility description homepage default_branch previously
  on_create has_issues has_projects has_wiki has_discussions allow_squash_merge allow_merge_commit allow_rebase_merge
  allow_auto_merge squash_merge_commit_title squash_merge_commit_message delete_branch_on_merge`);

function repositoryOf(org: Organisation, written: string, tree: Tree) {
  const name = segmentFrom(org.builder, written, "repository", whereOfKey(tree));
  if (name === undefined) return undefined;
  return entryOf(org.repositories, name.toLowerCase(), () => ({ scope: childOf(org.scope, name), isArchived: false }));
}

/** The role that a level gives in a repository. An archived one can only be read. */
function roleIn({ isArchived }: { isArchived: boolean }, permission: Tree): string | undefined {
  const level = levelOf(permission);
  if (!isArchived || !isAbove(level, "read")) return level;
  const cause = `The repository is archived, so ${level} gives only read.`;
  noteOnce(permission.builder, "assumed", whereOf(permission), cause, "Raise it in the policy if it is unarchived.");
  return "read";
}

function addMembers(org: Organisation, tree: Tree): void {
  const { builder, scope } = org;
  const admins = new Map(loginsIn(field(tree, "admins")));
  const members = loginsIn(field(tree, "members"));
  for (const [login, item] of members.filter(([login]) => admins.has(login))) {
    const cause = `${login} is both an admin and a plain member of ${scope}, which peribolos refuses.`;
    noteOnce(builder, "duplicate", whereOf(item), cause, "List each person under admins or under members.");
  }
  for (const [login] of [...admins, ...members]) {
    addUser(builder, scope, login, { github: login });
    org.members.add(login);
  }
  for (const login of admins.keys()) addLink(builder, "userAssignments", scope, ORG_ADMIN, login);
}

function addBasePermission(org: Organisation, tree: Tree): void {
  const { builder, scope } = org;
  const base = field(tree, "default_repository_permission");
  if (isAbsent(base)) {
    const cause = `${scope} sets no default_repository_permission, so its members get no default role.`;
    note(builder, "assumed", whereOf(tree), cause, "Set it if they should.");
  } else org.base = levelOf(base);
  if (org.base) sectionAt(builder, scope).defaultRoles.set(org.base, BARE);

  for (const [key, value] of fieldsOf(tree)) {
    if (!key.startsWith("members_can_") || !flagOf(value)) continue;
    const cause = `${key} is about the organisation itself, and has no permission in the policy.`;
    note(builder, "assumed", whereOfKey(value), cause, "Add a permission and a default role for it if it matters.");
  }
}

function addCollaborators(org: Organisation, repository: { scope: string; isArchived: boolean }, list: Tree): void {
  const { builder } = org;
  for (const [written, permission] of fieldsOf(list)) {
    const [login, role] = [loginFrom(written, permission), roleIn(repository, permission)];
    if (!login || !role) continue;
    if (!org.members.has(login) && isAbove(org.base, role)) {
      const cause = `${login} is an outside collaborator with ${role}, and would get the members' default role, ${org.base}.`;
      const hint = "Lower default_repository_permission and give the rest to a team, or leave the collaborator out.";
      noteOnce(builder, "inexpressible", whereOf(permission), cause, hint);
    }
    addUser(builder, repository.scope, login, { github: login });
    addLink(builder, "userAssignments", repository.scope, role, login);
  }
}

function addRepositories(org: Organisation, repositories: Tree): void {
  const { builder } = org;
  for (const [name, tree] of fieldsOf(repositories)) repositoryOf(org, name, tree);
  for (const [name, tree] of fieldsOf(repositories)) {
    refuseOtherKeys(tree, isRepositoryKey);
    const repository = repositoryOf(org, name, tree);
    if (!repository) continue;
    // GitHub leads an old name on to the repository.
    for (const old of itemsOf(field(tree, "previously")))
      entryOf(org.repositories, textOf(old)?.toLowerCase() ?? "", () => repository);
    repository.isArchived ||= flagOf(field(tree, "archived")) === true;
    if (repository.isArchived && isAbove(org.base, "read")) {
      const cause = `${name} is archived, and so can only be read, but the default role ${org.base} would reach it.`;
      const hint = "Lower default_repository_permission and give the rest to a team, or leave the repository out.";
      noteOnce(builder, "inexpressible", whereOf(field(tree, "archived")), cause, hint);
    }
    const visibility = textOf(field(tree, "visibility")) ?? (flagOf(field(tree, "private")) === false && "public");
    if (visibility && visibility !== "private" && !org.base) {
      const cause = `${name} is ${visibility} on GitHub, but in the policy only those with a role can read it.`;
      noteOnce(builder, "assumed", whereOfKey(tree), cause, "Give it a default role if every member should.");
    }
    addCollaborators(org, repository, field(tree, "collaborators"));
  }
}

/** All of an organisation but its teams, which may be spread over several files. */
export function addOrganisation(builder: Builder, scope: string, tree: Tree): Organisation {
  const org: Organisation = { builder, scope, members: new Set(), repositories: new Map() };
  addMembers(org, tree);
  addBasePermission(org, tree);
  addRepositories(org, field(tree, "repos"));
  return org;
}

function addTeam(org: Organisation, name: string, team: Tree): void {
  const { builder, scope } = org;
  const { groups } = sectionAt(builder, scope);
  if (groups.has(name))
    note(builder, "duplicate", whereOfKey(team), `The team ${name} is defined twice in ${scope}.`, "Keep one.");
  refuseOtherKeys(team, isTeamKey);

  const maintainers = loginsIn(field(team, "maintainers"));
  const description = textOf(field(team, "description"))?.trim();
  groups.set(name, canonical({ description, maintainers: [...new Set(maintainers.map(([login]) => login))].sort() }));
  for (const [login, item] of [...maintainers, ...loginsIn(field(team, "members"))]) {
    if (org.members.has(login)) addLink(builder, "members", scope, name, login);
    else {
      const cause = `${login} is in the team ${name}, but not in the organisation ${scope}.`;
      const hint = `Add them to the members of ${scope}, or take them out of the team.`;
      noteOnce(builder, "unknown-reference", whereOf(item), cause, hint);
    }
  }

  for (const [written, permission] of fieldsOf(field(team, "repos"))) {
    const repository = repositoryOf(org, written, permission);
    const role = repository && roleIn(repository, permission);
    if (role) addLink(builder, "groupAssignments", repository.scope, role, name);
  }
}

export function addTeams(org: Organisation, teams: Tree, parent?: string): void {
  for (const [written, team] of fieldsOf(teams)) {
    const name = nameFrom(org.builder, written, "team", whereOfKey(team));
    if (name === undefined) continue;
    addTeam(org, name, team);
    if (parent !== undefined) addLink(org.builder, "subgroups", org.scope, parent, name);
    addTeams(org, field(team, "teams"), name);
  }
}
