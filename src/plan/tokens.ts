import { rostersWith } from "../access/rosters.ts";
import { type Finding, finding } from "../policy/findings.ts";
import { isSuspended } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import type { Situation } from "./orders.ts";
import { authorityOver, scopesOf } from "./oversight.ts";
import { identitiesOf, type Person } from "./people.ts";

export function scopesListing(policy: Policy, user: string): string[] {
  return rostersWith(policy, user)
    .flatMap(({ table, scope }) => (table === "users" ? [scope] : []))
    .sort();
}

/** Why a person may not make or revoke a user's token. They must be that user, or be able to suspend them. */
export function tokenRefusals(situation: Situation, op: "create" | "revoke", user: string, actor: Person): Finding[] {
  const { applied, live } = situation;
  if (op === "create" && isSuspended(live, user))
    return [finding("unauthorized", `${user} is suspended, and so cannot have a token.`, "First resume them.")];
  const scopes = scopesOf(live, user);
  // An account that only one tenant ties to the user does not speak for them in another.
  const isSelf = scopes.length > 0 && scopes.every((scope) => identitiesOf(applied, scope, actor).includes(user));
  if (isSelf) return [];
  const people = { author: actor, approvers: [] };
  return authorityOver(situation, user, people, {
    action: `${op} a token of ${user}`,
    isRevocation: true,
    askTo: "do it",
  }).findings;
}
