import { memoized } from "../util/maps.ts";
import type { Policy, Table } from "./model.ts";

/**
 * What roles and groups give does not depend on who has them. So a policy that differs from an earlier one only in rows
 * about single users can go on using all that was worked out about roles and groups for that one.
 */

const OF_ONE_USER: ReadonlySet<Table> = new Set(["users", "members", "userAssignments", "suspensions", "elevations"]);

export const isOfOneUser = ({ table }: { table: Table }) => OF_ONE_USER.has(table);

const earlier = new WeakMap<Policy, Policy>();

export function shareDefinitions(policy: Policy, from: Policy): void {
  earlier.set(policy, earlier.get(from) ?? from);
}

/** `memoized`, for a function that reads no row about a single user. */
export function memoizedByDefinitions<A extends unknown[], R extends NonNullable<unknown>>(
  compute: (policy: Policy, ...names: A) => R,
): (policy: Policy, ...names: A) => R {
  const remembered = memoized(compute);
  return (policy, ...names) => remembered(earlier.get(policy) ?? policy, ...names);
}
