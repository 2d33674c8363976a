import type { Policy } from "../policy/model.ts";
import { reachCovers, reachOf } from "../policy/patterns.ts";
import { type Delta, deltaAt, withDeltas } from "../policy/rows.ts";
import { endOf } from "../policy/time.ts";
import { canonical } from "../policy/values.ts";
import { classifyDrift } from "./drift.ts";

function inBoth(a: string[] = [], b: string[] = []): string[] {
  const coveredBy = (entries: string[], others: string[]) => {
    const reach = reachOf(others);
    return entries.filter((entry) => reachCovers(reach, entry));
  };
  return [...new Set([...coveredBy(a, b), ...coveredBy(b, a)])].sort();
}

/** The `before` row, cut down to what the `after` row gives too. Nothing if either is absent. */
export function commonPart(delta: Delta): object | undefined {
  if (!delta.before || !delta.after) return undefined;
  switch (delta.table) {
    case "roles": {
      const { before, after } = delta;
      return canonical({
        ...before,
        permissions: inBoth(before.permissions, after.permissions),
        includes: inBoth(before.includes, after.includes),
      });
    }
    case "extensions": {
      const permissions = inBoth(delta.before.permissions, delta.after.permissions);
      return permissions.length > 0 ? { ...delta.before, permissions } : undefined;
    }
    case "permissions": {
      const { before, after } = delta;
      return canonical({
        ...before,
        platformOnly: before.platformOnly ?? after.platformOnly,
        wildcard: before.wildcard && after.wildcard,
      });
    }
    case "groups":
      return canonical({ ...delta.before, maintainers: inBoth(delta.before.maintainers, delta.after.maintainers) });
    case "members":
    case "userAssignments":
    case "groupAssignments":
    case "elevations": {
      const { before, after } = delta;
      const expires = endOf(after) < endOf(before) ? after.expires : before.expires;
      return canonical({ ...before, expires, onDemand: before.onDemand ?? after.onDemand });
    }
    default:
      return delta.before;
  }
}

/** The applied policy with the live rows that it leaves alone. */
export function acceptedPolicy(applied: Policy, differences: readonly Delta[]): Policy {
  return withDeltas(applied, classifyDrift(applied, differences).unmanaged);
}

/** What the applied policy gives and the live store still holds. A suspension counts if either has it. */
export function confirmedPolicy(applied: Policy, differences: readonly Delta[]): Policy {
  const weakened = differences.flatMap((delta) => {
    if (delta.table === "suspensions") return delta.after ? delta : [];
    return delta.before ? deltaAt(delta, delta.name, delta.before, commonPart(delta)) : [];
  });
  return withDeltas(applied, weakened);
}
