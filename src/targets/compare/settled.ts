import { grantsThrough, isLasting } from "../../access/grants.ts";
import type { Roster } from "../../access/roster-index.ts";
import { rostersByUser } from "../../access/rosters.ts";
import type { Terms } from "../../policy/model.ts";
import { tenantOf } from "../../policy/scope.ts";
import { entryOf } from "../../util/maps.ts";
import type { LinkRow, UserMemory } from "../memory.ts";
import { expandRole, type WantedAssignment } from "../wanted.ts";
import type { Users } from "./listings.ts";
import { type ComparisonState, countRows } from "./state.ts";
import { assignmentOfLink, type TargetRoles } from "./target-roles.ts";
import type { Tenants } from "./tenants.ts";

/**
 * Nearly every user has one account, lasting roles, and just the rows that are wanted and remembered. Seeing that is several times
 * quicker than comparing them in full, as what a roster gives is worked out once for all who are on it. Anyone for whom anything
 * is unusual is left to the full comparison, so this only ever saves time.
 */

interface Input {
  state: ComparisonState;
  tenants: Tenants;
  targetRoles: TargetRoles;
  users: Pick<Users, "directory" | "bindings">;
  /** By the user's key. */
  assignments: ReadonlyMap<string, LinkRow[]>;
  /** Whether a key has a flag, a direct permission or a suspension. */
  isUnusual(key: string): boolean;
}

/** The searches below are quadratic in a user's rows. */
const MOST_ROWS = 100;

interface Given {
  tenant: string;
  /** Absent, if the roster gives anything temporary, pending or inexpressible. */
  assignments?: WantedAssignment[];
}

function givenBy({ after, waiting }: Tenants, roster: Roster): Given {
  const grants = grantsThrough(after.policy, roster);
  const expansions = grants.map(({ scope, role }) => expandRole(after, scope, role));
  const isPlain =
    grants.every((grant) => isLasting(grant) && !waiting.has(grant.scope)) &&
    expansions.every(({ objections }) => objections.length === 0);
  const assignments = expansions.flatMap((expansion) => expansion.assignments.map(([assignment]) => assignment));
  return { tenant: tenantOf(roster.scope), assignments: isPlain ? assignments : undefined };
}

function isRemembered({ given }: UserMemory, { tenant, role, home }: WantedAssignment, likelyAt: number): boolean {
  for (let step = 0; step < given.length; step++) {
    const entry = given[(likelyAt + step) % given.length];
    if (entry?.[1] === role && entry[0] === tenant && entry[2] === home) return entry[3] === null;
  }
  return false;
}

/** The names and keys that need no comparison. Their rows are counted for `maxRemoval` all the same. */
export function findSettled(input: Input): { names: Set<string>; keys: Set<string> } {
  const { state, tenants, targetRoles, users } = input;
  const { layout, after, memory } = state;
  const settled = { names: new Set<string>(), keys: new Set<string>() };
  if (layout.assignments?.cell || state.focus || state.part) return settled;
  const rosters = rostersByUser(after.policy);
  const known = new Map<Roster, Given>();
  const sizes = new Map<string | null, number>();

  function wantedOf(name: string, { boundIn }: UserMemory): WantedAssignment[] | undefined {
    const [wanted, listedIn]: [WantedAssignment[], string[]] = [[], []];
    for (const roster of rosters.get(name) ?? []) {
      const { tenant, assignments } = known.get(roster) ?? entryOf(known, roster, () => givenBy(tenants, roster));
      const terms: Terms | undefined = roster.users.get(name);
      if (!assignments || terms?.expires || terms?.onDemand || wanted.length + assignments.length > MOST_ROWS)
        return undefined;
      if (!listedIn.includes(tenant)) listedIn.push(tenant);
      for (const assignment of assignments) if (!wanted.includes(assignment)) wanted.push(assignment);
    }
    const isBound =
      !layout.users || (boundIn?.length === listedIn.length && listedIn.every((it) => boundIn.includes(it)));
    const isUsable = !listedIn.some((home) => state.checkName({ kind: "user", name, home }));
    return listedIn.length > 0 && isBound && isUsable ? wanted : undefined;
  }

  for (const [key, remembered] of memory.users) {
    const { name, given } = remembered;
    if (name === null || remembered.parked || remembered.otherNames || input.isUnusual(key)) continue;
    if (!users.bindings.hasOneAccount(name) || (layout.users && users.directory.labels.get(key) !== name)) continue;
    const [wanted, rows = []] = [wantedOf(name, remembered), input.assignments.get(key)];
    if (wanted?.length !== rows.length || given.length !== rows.length) continue;
    const present = rows.map((row) => row[2] != null && assignmentOfLink(state, targetRoles, row[1], row[2]));
    if (!wanted.every((it, index) => present.includes(it) && isRemembered(remembered, it, index))) continue;
    settled.names.add(name);
    settled.keys.add(key);
    for (const { tenant } of wanted) sizes.set(tenant, (sizes.get(tenant) ?? 0) + 1);
  }
  for (const [tenant, amount] of sizes) countRows(state, tenants.at(tenant).label, amount);
  return settled;
}
