import { entryOf } from "../policy/maps.ts";
import type { Policy } from "../policy/model.ts";
import { compareText } from "../policy/names.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { compareScopes, isWithin, ROOT } from "../policy/scope.ts";
import { heldOnlyOn, type Start, signatureOf } from "./difference.ts";
import { grantsInForce, pathOf, usersAround } from "./grants.ts";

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
  const known = new Map<string, Start[]>();
  for (const user of users) {
    const grants = grantsInForce(policy, user, now);
    const starts = entryOf(known, signatureOf(grants), () => heldOnlyOn({ policy, grants }, { policy, grants: [] }));
    const rows: AccessRow[] = [];
    for (const { scope, key, permissions } of starts) {
      const grant = grants.find((candidate) => candidate.key === key);
      if (!grant || (filter.scope !== undefined && !isWithin(filter.scope, scope))) continue;
      const through = pathOf(grant);
      for (const permission of permissions) {
        const isWanted = permission !== EVERYTHING && (filter.permission ?? permission) === permission;
        if (isWanted) rows.push({ user, scope, permission, through });
      }
    }
    yield* rows.sort((a, b) => compareScopes(a.scope, b.scope) || compareText(a.permission, b.permission));
  }
}
