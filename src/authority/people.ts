import { rostersWith } from "../access/rosters.ts";
import { sectionsTo } from "../policy/lookup.ts";
import type { Policy, Section, User } from "../policy/model.ts";
import { compareScopes, lowerOf } from "../policy/scope.ts";
import type { TokenLimits } from "../policy/tokens.ts";
import { groupBy, memoized } from "../util/maps.ts";

/** A user by id, or a GitHub account that the policy may know. */
export type Person = ({ user: string } | { login: string; id?: string }) & {
  /** When they pushed or approved, if that was before now. */
  since?: number;
  /** Over HTTP, what they act through. It lends no authority, and caps theirs. */
  through?: { token?: TokenLimits; application?: string };
};

export interface People {
  author?: Person;
  approvers: Person[];
  /** Others who had a hand in the change. They lend no authority, and cannot be its approvers under `approvals`. */
  contributors?: Person[];
}

export { parsePerson, personText } from "../policy/person-text.ts";

export function everyoneIn({ author, approvers }: People): Person[] {
  return author ? [author, ...approvers] : approvers;
}

const entriesBy = memoized((section: Section, field: "github" | "githubId") =>
  groupBy(
    [...section.users].filter(([, entry]) => entry[field] !== undefined),
    ([, entry]) => entry[field],
  ),
);

/**
 * The users that a person is at a scope. One entry can have an account's id and another its login. Both count, or
 * adding a user would take away the authority of someone else.
 */
export function identitiesOf(policy: Policy, scope: string, person: Person): string[] {
  if ("user" in person) return [person.user];
  const entriesWith = (field: "github" | "githubId", value: string): [string, User][] =>
    sectionsTo(policy, scope).flatMap(([, section]) => entriesBy(section, field).get(value) ?? []);
  const byLogin = entriesWith("github", person.login.toLowerCase());
  const byId = person.id === undefined ? [] : entriesWith("githubId", person.id);
  // A login can pass to someone else, so one that is pinned to an id anywhere on the way says nothing.
  const isPinned = person.id !== undefined && byLogin.some(([, entry]) => entry.githubId);
  return [...new Set([...byId, ...(isPinned ? [] : byLogin)].map(([user]) => user))];
}

/** The GitHub accounts that identify a user at a scope or anywhere below it. */
export function accountsOf(policy: Policy, scope: string, user: string): string[] {
  const entries = rostersWith(policy, user).filter(
    (roster) => roster.table === "users" && lowerOf(roster.scope, scope) !== undefined,
  );
  return [...new Set(entries.flatMap((roster) => accountText(roster.users.get(user) ?? {}) ?? []))];
}

export function accountText({ github, githubId }: User): string | undefined {
  if (githubId === undefined) return github;
  return github ? `${github} (id ${githubId})` : `id ${githubId}`;
}

export function scopesListing(policy: Policy, user: string): string[] {
  return rostersWith(policy, user)
    .flatMap(({ table, scope }) => (table === "users" ? [scope] : []))
    .sort(compareScopes);
}

/** Whether a person is this user in any scope. */
export function isEverKnownAs(policy: Policy, person: Person, user: string): boolean {
  if ("user" in person) return person.user === user;
  return scopesListing(policy, user).some((scope) => identitiesOf(policy, scope, person).includes(user));
}
