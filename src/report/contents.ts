import { type Grant, grantsOf } from "../access/grants.ts";
import { holdersOf } from "../access/holders.ts";
import type { Policy, Proposal } from "../policy/model.ts";
import { ROOT } from "../policy/scope.ts";
import { count, some } from "../util/words.ts";

const MOST_HOLDERS = 20;

/** "3 scopes, 8 permissions, …" */
export function contentsOf({ policy, tests }: Proposal): string {
  const sections = [...policy.values()];
  const total = (table: "permissions" | "roles" | "groups" | "rules") =>
    sections.reduce((sum, section) => sum + section[table].size, 0);
  const amounts = {
    scope: sections.length,
    permission: total("permissions"),
    role: total("roles"),
    user: new Set(sections.flatMap(({ users }) => [...users.keys()])).size,
    group: total("groups"),
    rule: total("rules"),
    test: tests.length,
  };
  return Object.entries(amounts)
    .filter(([, amount]) => amount > 0)
    .map(([noun, amount]) => count(amount, noun))
    .join(", ");
}

/** Who holds anything at the platform, which an import must never leave unsaid. */
export function platformHolders(policy: Policy, owner: string, ownerIsInSource = false): string {
  const now = Date.now();
  const counts = (grant: Grant) => grant.scope === ROOT && grant.ends > now;
  const others = [...holdersOf(policy, ROOT, counts).keys()].filter((user) => user !== owner).sort();
  const rolesOf = (user: string) => [
    ...new Set(
      grantsOf(policy, user)
        .filter(counts)
        .map(({ role }) => role),
    ),
  ];
  const shown = others.map((user, index) => (index < MOST_HOLDERS ? `${user} (${some(rolesOf(user), 3)})` : user));
  const who = ownerIsInSource ? "the owner, who is also a user of the source" : "the owner";
  const rest =
    others.length === 0
      ? "Nobody else holds anything there."
      : `${count(others.length, "other holds", "others hold")} something there: ${some(shown, MOST_HOLDERS)}.`;
  return `At the platform, and so in every tenant, ${owner} holds * as ${who}. ${rest}`;
}
