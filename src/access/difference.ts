import { entryOf } from "../policy/maps.ts";
import type { Policy } from "../policy/model.ts";
import { compareScopes, isWithin, parentOf } from "../policy/scope.ts";
import type { Grant } from "./grants.ts";
import { type Holding, permissionsGiven, wideningScopes } from "./roles.ts";

/** A policy, and the grants of one user that count in it. */
export interface Side {
  policy: Policy;
  grants: readonly Grant[];
}

/** Permissions that start at a scope, all through the grants with one key. Sorted, and with `*` if it is held. */
export interface Start {
  scope: string;
  key: string;
  permissions: readonly string[];
}

type Names = ReadonlySet<string>;

const NOTHING: Names = new Set();
const differences = new WeakMap<Names, WeakMap<Names, readonly string[]>>();

function minus(names: Names, others: Names): readonly string[] {
  const known = entryOf(differences, names, () => new WeakMap());
  return entryOf(known, others, () => [...names].filter((name) => !others.has(name)).sort());
}

function setsAt({ policy, grants }: Side, scope: string | undefined): Map<string, Names> {
  const sets = new Map<string, Names>();
  if (scope === undefined) return sets;
  for (const grant of grants) {
    if (isWithin(scope, grant.scope)) entryOf(sets, grant.key, () => permissionsGiven(policy, grant, scope));
  }
  return sets;
}

function scopesWhereAccessStarts(policy: Policy, holdings: readonly Holding[]): string[] {
  const given = new Set(holdings.map((held) => held.scope));
  return [...new Set([...given].flatMap((scope) => [scope, ...wideningScopes(policy, scope)]))].sort(compareScopes);
}

/**
 * What a user holds on one side and not on the other, each at the highest scope where it starts.
 * Access only grows downwards, so that is where it is held, is not held at the parent, and is not
 * held on the other side.
 */
export function heldOnlyOn(side: Side, other: Side): Start[] {
  const starts: Start[] = [];
  for (const scope of scopesWhereAccessStarts(side.policy, side.grants)) {
    const theirs = setsAt(other, scope);
    const above = setsAt(side, parentOf(scope));
    const accountedFor = [...theirs.values(), ...above.values()];
    for (const [key, names] of setsAt(side, scope)) {
      const candidates = minus(names, theirs.get(key) ?? above.get(key) ?? NOTHING);
      const fresh = candidates.filter((name) => !accountedFor.some((known) => known.has(name)));
      if (fresh.length === 0) continue;
      // The shared list is kept where it can be, so that equal results stay one object.
      starts.push({ scope, key, permissions: fresh.length === candidates.length ? candidates : fresh });
      accountedFor.push(names);
    }
  }
  return starts;
}

/** Users whose grants have the same signature have the same access. */
export function signatureOf(grants: readonly Grant[]): string {
  return [...new Set(grants.map((grant) => grant.key))].sort().join("\0");
}
