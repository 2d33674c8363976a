import { sectionsTo } from "../../policy/lookup.ts";
import type { Group, Permission, Rename, Role, Section, User } from "../../policy/model.ts";
import { cleanName, keyOf } from "../../policy/names.ts";
import { openRowGroup } from "../../policy/rows.ts";
import { inScope, ROOT } from "../../policy/scope.ts";
import { durationText, parseDuration } from "../../policy/time.ts";
import { canonical } from "../../policy/values.ts";
import type { GroupEntry, RoleEntry, RuleEntry, UserEntry } from "../../schemas/document.ts";
import { memoized } from "../../util/maps.ts";
import { atKey, into, placeOf, placeText, type Spot } from "../places.ts";
import type { Declaration } from "./declare.ts";
import { type Draft, readList, readName, readTexts, report, resolveEntries, resolveList } from "./draft.ts";
import { readMembers } from "./links.ts";
import { spotOf } from "./origins.ts";
import { readRule } from "./rules.ts";

/** The second pass: the fields of each declared thing. */

type Defining = Declaration & { draft: Draft };
type PermissionEntry = string | { description?: string; platformOnly?: boolean; wildcard?: boolean };

export function defineNames(draft: Draft, declarations: Declaration[]): void {
  const claims = new Map<string, Spot>();
  // Old names come first, so that a reference to one can be answered with the new name.
  for (const declaration of declarations) {
    const { table, written } = declaration;
    if (table === "roles" || table === "groups")
      readRenames({ ...declaration, draft }, table, (written as RoleEntry | GroupEntry).previously, claims);
  }
  for (const declaration of declarations) {
    const { table, scope, name } = declaration;
    openRowGroup(draft.policy, { table, scope, of: "" }).set(name, definitionOf({ ...declaration, draft }));
  }
  checkAccounts(draft);
}

export function definitionOf(thing: Defining): object {
  const { draft, table, scope, spot, written } = thing;
  switch (table) {
    case "applications":
      return canonical({ title: (written as string).trim() });
    case "permissions":
      return readPermission(thing, written as PermissionEntry);
    case "roles":
      return readRole(thing, written as RoleEntry);
    case "users":
      return readUser(thing, written as UserEntry);
    case "groups":
      return readGroup(thing, written as GroupEntry);
    case "rules":
      return readRule(draft, scope, spot, written as RuleEntry);
  }
}

function readPlatformOnly({ draft, scope, spot }: Defining, thing: string, platformOnly = false): boolean {
  if (platformOnly && scope !== ROOT) {
    report(
      draft,
      "schema",
      atKey(spot, "platformOnly"),
      `Only ${thing} can be platformOnly.`,
      "Move it to the platform, or remove platformOnly.",
    );
  }
  return platformOnly && scope === ROOT;
}

function readPermission(defining: Defining, written: PermissionEntry): Permission {
  const { description, platformOnly, wildcard } = typeof written === "string" ? { description: written } : written;
  return canonical({
    description: description?.trim(),
    platformOnly: readPlatformOnly(defining, "a permission of the platform's catalog", platformOnly),
    wildcard,
  });
}

function readRole({ draft, scope, spot }: Defining, written: RoleEntry): Role {
  const duration = written.maxDuration ? parseDuration(written.maxDuration) : undefined;
  if (written.maxDuration && !duration) {
    report(
      draft,
      "schema",
      into(spot, "maxDuration"),
      `${written.maxDuration} is not a duration.`,
      "Write a whole number and m, h or d, such as 8h.",
    );
  }
  return canonical({
    title: written.title?.trim(),
    description: written.description?.trim(),
    permissions: resolveEntries(draft, scope, written.permissions, into(spot, "permissions")),
    includes: resolveList(draft, "roles", scope, written.includes, into(spot, "includes")),
    system: written.system,
    assignableBy: resolveList(draft, "roles", scope, written.assignableBy, into(spot, "assignableBy")),
    approvals: written.approvals || undefined,
    maxDuration: duration === undefined ? undefined : durationText(duration),
  });
}

function readUser({ draft, spot }: Defining, written: UserEntry): User {
  const github = written.github && readName(draft, written.github, () => into(spot, "github"));
  if (github?.startsWith("@"))
    report(draft, "schema", into(spot, "github"), "A GitHub login has no @.", `Write ${github.slice(1)}.`);
  const githubId = written.githubId?.trim();
  if (githubId && !/^[1-9]\d*$/.test(githubId)) {
    report(
      draft,
      "schema",
      into(spot, "githubId"),
      `${githubId} is not the id of a GitHub account.`,
      "Write the number that `gh api users/LOGIN --jq .id` prints.",
    );
  }
  return canonical({
    name: written.name && cleanName(written.name),
    email: written.email?.trim(),
    github: github?.toLowerCase(),
    githubId,
    attributes: written.attributes && readTexts(draft, written.attributes, into(spot, "attributes")),
    protected: written.protected,
  });
}

function readGroup(defining: Defining, written: GroupEntry): Group {
  const { draft, scope, name, spot } = defining;
  if (written.external && written.members?.length) {
    report(
      draft,
      "schema",
      atKey(spot, "members"),
      `${name} is external, so its members are not the policy's to list.`,
      "Remove members, or external.",
    );
  }
  readMembers(draft, scope, name, written, spot);
  return canonical({
    description: written.description?.trim(),
    maintainers: resolveList(draft, "users", scope, written.maintainers, into(spot, "maintainers")),
    external: written.external,
    platformOnly: readPlatformOnly(defining, "a group of the platform", written.platformOnly),
  });
}

function readRenames(
  { draft, scope, name, spot }: Defining,
  table: Rename["table"],
  previously: string[] | undefined,
  claims: Map<string, Spot>,
): void {
  const list = into(spot, "previously");
  for (const from of readList(draft, previously, list, (written, at) => readName(draft, written, at))) {
    const rival = claims.get(keyOf(table, scope, from));
    if (rival)
      report(
        draft,
        "duplicate",
        list,
        `The old name ${from} is claimed here and at ${placeText(placeOf(rival))}.`,
        "Keep it in one of them.",
      );
    claims.set(keyOf(table, scope, from), list);
    draft.renames.push({ table, scope, from, to: name });
  }
}

const ownersIn = memoized((section: Section, field: "github" | "githubId") => {
  const owners = new Map<string, string>();
  for (const [user, entry] of section.users)
    if (entry[field] && !owners.has(entry[field])) owners.set(entry[field], user);
  return owners;
});

/** Two users may not share an account where both entries apply. */
function checkAccounts(draft: Draft): void {
  for (const [scope, { users }] of draft.policy) {
    for (const [user, entry] of users) {
      for (const field of ["github", "githubId"] as const) {
        const account = entry[field];
        if (account === undefined) continue;
        for (const [at, section] of sectionsTo(draft.policy, scope)) {
          const owner = ownersIn(section, field).get(account);
          if (owner === undefined || owner === user) continue;
          const here = spotOf(draft.origins, { table: "users", scope, of: "", name: user, field });
          const there = spotOf(draft.origins, { table: "users", scope: at, of: "", name: owner, field });
          if (!here || !there) continue;
          const cause = `The GitHub account ${account} already identifies ${owner} ${inScope(scope)}, at ${placeText(placeOf(there))}.`;
          report(draft, "duplicate", here, cause, "Give each account to one user.");
        }
      }
    }
  }
}
