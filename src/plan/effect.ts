import { heldOnlyOn, type Start, signatureOf } from "../access/difference.ts";
import { type Grant, grantsInForce, pathOf, usersAround } from "../access/grants.ts";
import { entryOf, groupBy } from "../policy/maps.ts";
import type { Policy, Table } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import type { Delta } from "../policy/rows.ts";
import type { AccessChange, AccessPath, Plan } from "../schemas/plan.ts";
import { type Listing, listings } from "./listings.ts";
import { accountsOf } from "./people.ts";

export type Effect = Pick<Plan, "access" | "paths" | "sensitive">;

const OF_ONE_USER: ReadonlySet<Table> = new Set(["users", "members", "userAssignments", "suspensions", "elevations"]);
const OF_MANY_USERS: ReadonlySet<Table> = new Set([
  "permissions",
  "roles",
  "extensions",
  "defaultRoles",
  "subgroups",
  "groupAssignments",
]);

function usersTouched(before: Policy, after: Policy, deltas: readonly Delta[]): string[] {
  const scopes = new Set(deltas.filter(({ table }) => OF_MANY_USERS.has(table)).map(({ scope }) => scope));
  // A user who is on one side only has a delta of their own.
  const users = usersAround(before.size < after.size ? before : after, scopes);
  for (const { table, name } of deltas) if (OF_ONE_USER.has(table)) users.add(name);
  return [...users].sort();
}

/** What happens to every user who has one signature before and one after. */
interface Outcome {
  entries: { entry: AccessChange; sensitive: string[] }[];
  starts: (Omit<Start, "permissions"> & { effect: AccessPath["effect"]; listing: Listing })[];
}

/** The change in effective access from one state of the store to another, which differ by `deltas`. */
export function effectOf(before: Policy, after: Policy, deltas: readonly Delta[], now: number): Effect {
  const listingOf = listings(after);
  const access = new Map<string, AccessChange>();
  const paths = new Map<string, AccessPath>();
  const sensitive: Effect["sensitive"] = [];

  const outcomeOf = (had: Grant[], has: Grant[]): Outcome => {
    const [old, current] = [
      { policy: before, grants: had },
      { policy: after, grants: has },
    ];
    const starts = [
      ...heldOnlyOn(current, old).map((start) => ({
        ...start,
        effect: "gain" as const,
        listing: listingOf([start.permissions]),
      })),
      ...heldOnlyOn(old, current).map((start) => ({
        ...start,
        effect: "loss" as const,
        listing: listingOf([start.permissions]),
      })),
    ];
    const entries = [...groupBy(starts, ({ scope }) => scope)].map(([scope, here]) => {
      const all = (effect: AccessPath["effect"]) =>
        listingOf(here.filter((start) => start.effect === effect).map((start) => start.permissions));
      const [gains, loses] = [all("gain"), all("loss")];
      return {
        entry: entryOf(access, keyOf(scope, gains.id, loses.id), () => ({
          users: [],
          scope,
          gains: gains.names,
          loses: loses.names,
        })),
        sensitive: gains.sensitive,
      };
    });
    return { entries, starts: starts.map(({ scope, key, effect, listing }) => ({ scope, key, effect, listing })) };
  };

  const outcomes = new Map<string, Outcome>();
  for (const user of usersTouched(before, after, deltas)) {
    const grants = { loss: grantsInForce(before, user, now), gain: grantsInForce(after, user, now) };
    const signature = `${signatureOf(grants.loss)}\0\0${signatureOf(grants.gain)}`;
    const { entries, starts } = entryOf(outcomes, signature, () => outcomeOf(grants.loss, grants.gain));
    for (const { entry, sensitive: permissions } of entries) {
      entry.users.push(user);
      if (permissions.length > 0)
        sensitive.push({ user, scope: entry.scope, permissions, accounts: accountsOf(after, entry.scope, user) });
    }
    for (const { scope, key, effect, listing } of starts) {
      const grant = grants[effect].find((candidate) => candidate.key === key);
      if (!grant || listing.names.length === 0) continue;
      const make = () => ({ users: [], scope, effect, permissions: listing.names, through: pathOf(grant) });
      entryOf(paths, keyOf(scope, effect, listing.id, grant.role, ...grant.groups), make).users.push(user);
    }
  }
  return {
    access: [...access.values()].filter(({ gains, loses }) => gains.length + loses.length > 0),
    paths: [...paths.values()],
    sensitive,
  };
}
