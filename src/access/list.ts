import type { Policy } from "../policy/model.ts";
import { isWithin, ROOT } from "../policy/scope.ts";
import { memoized } from "../util/maps.ts";
import { heldOn } from "./difference.ts";
import { grantsInForce, pathOf } from "./grants.ts";
import { usersAround } from "./rosters.ts";

export interface AccessRow {
  user: string;
  scope: string;
  permission: string;
  /** One path that gives it: the groups from the user outwards, then the role. */
  through: string[];
}

export interface AccessFilter {
  user?: string;
  permission?: string;
  /** Keeps the rows at this scope and above. */
  scope?: string;
}

/** One row for each permission that a user holds at a scope and does not hold at its parent. */
export function* listAccess(policy: Policy, now: number, filter: AccessFilter = {}): Generator<AccessRow> {
  const users = filter.user === undefined ? [...usersAround(policy, [filter.scope ?? ROOT])].sort() : [filter.user];
  const setOf = memoized((names: string[]) => new Set(names));
  const wantedAmong = memoized((names: string[]) => names.filter((name) => (filter.permission ?? name) === name));
  for (const user of users) {
    const starts = heldOn({ policy, grants: grantsInForce(policy, user, now) });
    for (const { scope, permissions, ways } of starts) {
      if (filter.scope !== undefined && !isWithin(filter.scope, scope)) continue;
      const paths = ways.map((way) => ({ names: setOf(way.permissions), through: pathOf(way.grant) }));
      for (const permission of wantedAmong(permissions))
        yield { user, scope, permission, through: paths.find(({ names }) => names.has(permission))?.through ?? [] };
    }
  }
}
