import { homeOf, policyOfTenants } from "../../policy/lookup.ts";
import type { Policy, Rename } from "../../policy/model.ts";
import { keyOf, MAX_NAME_LENGTH } from "../../policy/names.ts";
import { isRuntime, runtimeRowsOf, withoutOwner } from "../../policy/ownership.ts";
import { compareAddresses, type Delta, deltaAt, isLinkTable, rowAt } from "../../policy/rows.ts";
import { isWithin, lowerOf, tenantOf } from "../../policy/scope.ts";
import { sameValue } from "../../policy/values.ts";
import { groupBy, pushTo, reachable } from "../../util/maps.ts";
import { namedBy } from "./related.ts";

/**
 * The files may define a name that a tenant has used at run time. The tenant's thing then gets another name, so a tenant
 * can neither block a name nor gain from having guessed it. Only a faithful copy in the files takes it over instead.
 */

type Definition = Delta & { table: Rename["table"] };

const NAMED = ["permissions", "roles", "groups"] as const;

/** For each table and name, the scopes that define it. */
function homesIn(policy: Policy, counts: (row: object) => boolean): Map<string, string[]> {
  const homes = new Map<string, string[]>();
  for (const [scope, section] of policy)
    for (const table of NAMED)
      for (const [name, row] of section[table]) if (counts(row)) pushTo(homes, keyOf(table, name), scope);
  return homes;
}

/** Those of the clashing things that the files do not copy whole: the thing, and every row that names it. */
function notCopied(applied: Policy, files: Policy, clashing: Definition[]): Set<Definition> {
  const byName = groupBy(clashing, ({ table, name }) => keyOf(table, name));
  const tenants = new Set(clashing.map(({ scope }) => tenantOf(scope)));
  const uncopied = new Set<Definition>();
  const together = new Map<Definition, Definition[]>();

  for (const row of runtimeRowsOf(policyOfTenants(applied, tenants))) {
    const named = namedBy(row).flatMap(
      (key) => byName.get(key)?.filter(({ scope }) => isWithin(row.scope, scope)) ?? [],
    );
    const declared = rowAt(files, row);
    const isCopied = isLinkTable(row.table) ? declared !== undefined : sameValue(declared, withoutOwner(row.after));
    for (const thing of named) {
      if (!isCopied) uncopied.add(thing);
      for (const other of named) pushTo(together, thing, other);
    }
  }
  // A row that names a renamed thing is no longer the one that the files declare.
  return reachable(uncopied, (thing) => together.get(thing) ?? []);
}

function numbered(name: string, number: number): string {
  const ending = `-${number}`;
  return [...name].slice(0, MAX_NAME_LENGTH - ending.length).join("") + ending;
}

export function renamesOfClashes(applied: Policy, files: Policy): Rename[] {
  const [inFiles, atRuntime] = [homesIn(files, () => true), homesIn(applied, isRuntime)];
  const meets = (homes: Map<string, string[]>, { table, scope }: Definition, name: string) =>
    homes.get(keyOf(table, name))?.some((home) => lowerOf(home, scope) !== undefined);

  const clashing = [...applied].flatMap(([scope, section]) =>
    NAMED.flatMap((table) =>
      [...section[table]].flatMap(([name, row]) => {
        const thing = deltaAt({ table, scope, of: "" }, name, undefined, row) as Definition;
        return isRuntime(row) && meets(inFiles, thing, name) ? [thing] : [];
      }),
    ),
  );
  if (clashing.length === 0) return [];

  const used = [inFiles, homesIn(applied, (row) => !isRuntime(row)), atRuntime];
  return [...notCopied(applied, files, clashing)].sort(compareAddresses).map((thing) => {
    const { table, scope, name: from } = thing;
    let number = 2;
    while (used.some((homes) => meets(homes, thing, numbered(from, number)))) number++;
    const to = numbered(from, number);
    pushTo(atRuntime, keyOf(table, to), scope);
    return { table, scope, from, to, ...(homeOf(files, table, scope, from) !== undefined && { isYielding: true }) };
  });
}
