import { entryOf } from "../policy/maps.ts";
import type { Policy } from "../policy/model.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { ROOT } from "../policy/scope.ts";

/** A set of permissions as a plan shows it. Equal sets share their names, and so can be told apart by number. */
export interface Listing {
  id: number;
  /** Sorted, and without `*`. */
  names: string[];
  /** `*`, or else those that govern the policy. */
  sensitive: string[];
}

type Parts = readonly (readonly string[])[];

/** Gives the listing of the union of some sorted lists that have no name in common. */
export function listings(policy: Policy): (parts: Parts) => Listing {
  const governing = new Set([...(policy.get(ROOT)?.governance.values() ?? [])].map(({ permission }) => permission));
  const weights = new Map<string, number>();
  const weigh = () => Math.imul(weights.size + 1, 0x9e3779b1) ** 2 % 2 ** 32;
  // A checksum finds the likely match, so that a long list that was seen before is neither sorted nor kept.
  const byChecksum = new Map<number, Listing[]>();
  const byIdentity = new WeakMap<readonly string[], Listing>();
  const sets = new WeakMap<Listing, Set<string>>();
  let count = 0;

  const find = (parts: Parts): Listing => {
    const all = ([] as string[]).concat(...parts);
    const names = all.includes(EVERYTHING) ? all.filter((name) => name !== EVERYTHING) : all;
    const checksum = names.reduce((sum, name) => sum + (weights.get(name) ?? entryOf(weights, name, weigh)), 0);
    const alike = entryOf(byChecksum, checksum, () => []);
    const isSame = (known: Listing) => {
      if (parts.length === 1) return names.every((name, index) => known.names[index] === name);
      const set = entryOf(sets, known, () => new Set(known.names));
      return names.every((name) => set.has(name));
    };
    let listing = alike.find((known) => known.names.length === names.length && isSame(known));
    if (!listing) {
      listing = { id: count++, names: names.sort(), sensitive: names.filter((name) => governing.has(name)) };
      alike.push(listing);
    }
    return names === all ? listing : { ...listing, sensitive: [EVERYTHING] };
  };
  return (parts) => (parts.length === 1 && parts[0] ? entryOf(byIdentity, parts[0], () => find(parts)) : find(parts));
}
