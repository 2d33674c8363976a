import { grantsThrough } from "../../access/grants.ts";
import { rostersAround } from "../../access/rosters.ts";
import { type Finding, finding } from "../../policy/findings.ts";
import type { Policy } from "../../policy/model.ts";
import { figure, named, phrase } from "../../policy/phrases.ts";
import type { Delta } from "../../policy/rows.ts";
import { ROOT } from "../../policy/scope.ts";

/**
 * A check looks at each path from its user to a role. Nested groups multiply those: a user in 1,000 groups, which are
 * all in one that has 1,000 roles, has a million from 3,000 rows. So the limit on rows does not keep a check quick.
 */

const MOST_PATHS_OF_A_USER = 20_000;

/** Of some users, or of all. */
function pathCounts(policy: Policy, tenant: string, users?: ReadonlySet<string>): Map<string, number> {
  const counts = new Map<string, number>();
  for (const roster of rostersAround(policy, tenant)) {
    const fewer = users && users.size < roster.users.size ? users : roster.users;
    const onIt = [...fewer.keys()].filter((user) => roster.users.has(user) && (users?.has(user) ?? true));
    const paths = onIt.length > 0 ? grantsThrough(policy, roster).length : 0;
    for (const user of onIt) counts.set(user, (counts.get(user) ?? 0) + paths);
  }
  return counts;
}

/** `writes` are those in the tenant. Someone who has too many paths already may keep them. */
export function conflictOfPaths(before: Policy, after: Policy, tenant: string, writes: Delta[]): Finding | undefined {
  const added = writes.filter((write) => !write.before);
  const joining = added.filter(({ table }) => table === "members").map(({ name }) => name);
  const linksGroups = added.some(({ table }) => table === "subgroups" || table === "groupAssignments");
  if (tenant === ROOT || (joining.length === 0 && !linksGroups)) return undefined;

  const counts = pathCounts(after, tenant, linksGroups ? undefined : new Set(joining));
  const over = [...counts].filter(([, paths]) => paths > MOST_PATHS_OF_A_USER);
  if (over.length === 0) return undefined;
  const earlier = pathCounts(before, tenant);
  if (over.every(([user, paths]) => paths <= (earlier.get(user) ?? 0))) return undefined;
  const cause = phrase`One user may have at most ${figure.numeral(MOST_PATHS_OF_A_USER)} paths to roles ${named.inScope(tenant)}.`;
  return finding("limit", cause, phrase`Put them in fewer groups, or give those groups fewer roles.`);
}
