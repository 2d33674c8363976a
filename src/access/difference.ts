import { entryOf, memoized } from "../policy/maps.ts";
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
/** One for each permission of a policy. Marking these is far quicker than filling a set for every user. */
const tokenOf = memoized((_: Policy, name: string) => ({ name, claimedBy: undefined as object | undefined }));

type Token = ReturnType<typeof tokenOf>;

const differences = new WeakMap<Names, WeakMap<Names, { tokens: Token[]; names: string[] }>>();

function minus(policy: Policy, names: Names, others: Names) {
  return entryOf(
    entryOf(differences, names, () => new WeakMap()),
    others,
    () => {
      const tokens = [...names]
        .filter((name) => !others.has(name))
        .sort()
        .map((name) => tokenOf(policy, name));
      return { tokens, names: tokens.map(({ name }) => name) };
    },
  );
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
    const known = [...new Set([...theirs.values(), ...above.values()])];
    for (const [key, names] of setsAt(side, scope)) {
      const candidates = minus(side.policy, names, theirs.get(key) ?? above.get(key) ?? NOTHING);
      const fresh: string[] = [];
      for (const token of candidates.tokens) {
        if (token.claimedBy === known) continue;
        token.claimedBy = known;
        if (!known.some((held) => held.has(token.name))) fresh.push(token.name);
      }
      // The shared list is kept where it can be, so that equal results stay one object.
      if (fresh.length > 0)
        starts.push({ scope, key, permissions: fresh.length === candidates.names.length ? candidates.names : fresh });
    }
  }
  return starts;
}

/** Users whose grants have the same signature have the same access. */
export function signatureOf(grants: readonly Grant[]): string {
  return [...new Set(grants.map((grant) => grant.key))].sort().join("\0");
}
