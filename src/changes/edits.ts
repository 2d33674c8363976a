import { homeOf } from "../policy/lookup.ts";
import type { Policy, Proposal, Rename } from "../policy/model.ts";
import { isRuntime } from "../policy/ownership.ts";
import type { ReferencedTable } from "../policy/row-kinds.ts";
import {
  type Address,
  compareAddresses,
  type Delta,
  deltaAt,
  rowAt,
  rowGroupsOf,
  rowKey,
  rowsAt,
  withDeltas,
} from "../policy/rows.ts";
import { canonical, changedFields, without } from "../policy/values.ts";
import { diff } from "./diff.ts";
import { indirectEdits } from "./indirect.ts";
import { withCommandedRows } from "./outliving-rows.ts";
import { fieldReferences, hasReferences, keyReferences } from "./references.ts";
import { withRenames } from "./renames.ts";
import { type Succession, withRuntimeRows } from "./runtime/carry-over.ts";
import { type Cascade, markCascades, markIndirectCascades } from "./runtime/cascades.ts";

/**
 * What differs between two policies, and what each difference is. From the applied policy to the files, it is an edit,
 * which someone must authorise. From the applied policy to the live rows, it is drift, or a row that the policy leaves
 * unmanaged (`drift.ts`). Renames are followed first, so that neither sees a removal and an addition.
 */

/** One policy change: the unit that a person authorises. */
export type Edit = Delta & {
  /** The old name, if this is a rename. */
  from?: string;
  isYielding?: Rename["isYielding"];
  /** It only follows from another edit, as a role changes through one that it includes. */
  indirect?: true;
  /** The row is live already. It was drift, and the proposed policy leaves it alone. */
  unmanaged?: true;
  /** Fields that read the same, but name a role of another scope now. */
  rebound?: string[];
  /** It only follows from an edit above, through rows that were made at run time. */
  cascade?: Cascade;
  /** For an indirect edit whose cause lies at a scope above its own: that scope. */
  causedAt?: string;
};

export interface PolicyEdits {
  renames: Rename[];
  /** The applied policy under the new names, against which everything is judged. */
  base: Policy;
  /** The files, with the run-time rows, suspensions and elevations that outlast them. */
  proposed: Policy;
  edits: Edit[];
  /** The run-time groups that only lose a removed user as a maintainer. That is no edit, but no diff of the files shows it. */
  trimmed: Edit[];
}

function successionOf(applied: Policy, proposal: Proposal): Succession {
  const { asked, renames, policy: proposed } = proposal;
  return asked ? { renames, base: withRenames(applied, renames), proposed } : withRuntimeRows(applied, proposal);
}

export function policyEditsOf(applied: Policy, proposal: Proposal): PolicyEdits {
  const { renames, base, proposed: policy } = successionOf(applied, proposal);
  const proposed = withCommandedRows(policy, base);
  const differences = diff(base, proposed);
  const deltas = differences.filter((delta) => !onlyDropsRemovedUsers(delta, proposed));
  const trimmed = differences
    .filter((delta) => isRuntime(delta.after) && onlyDropsRemovedUsers(delta, proposed))
    .map((delta): Edit => ({ ...delta, indirect: true }));
  const direct = markCascades(base, proposed, withRebindings(base, proposed, deltas));
  const renamed = renames.map(({ table, scope, from, to, isYielding }): Edit => {
    const row = rowAt(base, { table, scope, of: "", name: to });
    return { ...deltaAt({ table, scope, of: "" }, to, row, row), from, isYielding };
  });
  const others = [...renamed, ...markIndirectCascades(base, proposed, direct, indirectEdits(base, proposed, direct))];
  const edits = others.length > 0 ? others.concat(direct).sort(compareAddresses) : direct;
  return { renames, base, proposed, edits, trimmed };
}

export function fieldsChangedBy(edit: Edit): string[] {
  return [...without(changedFields(edit.before, edit.after), ["owner"]), ...(edit.rebound ?? [])];
}

const USER_LISTS = { groups: "maintainers", rules: "except" } as const;

function lessRemovedUsers(policy: Policy, table: keyof typeof USER_LISTS, scope: string, value: object): object {
  const listed: string[] = Reflect.get(value, USER_LISTS[table]) ?? [];
  return canonical({ ...value, [USER_LISTS[table]]: listed.filter((user) => homeOf(policy, "users", scope, user)) });
}

/** Dropping a removed user from `maintainers` or `except` is part of removing them. */
function onlyDropsRemovedUsers({ table, scope, before, after }: Delta, proposed: Policy): boolean {
  if ((table !== "groups" && table !== "rules") || !before || !after) return false;
  return changedFields(lessRemovedUsers(proposed, table, scope, before), after).length === 0;
}

/** Makes the changes that `onlyDropsRemovedUsers` hides, for whoever rebuilds a policy from its edits. */
export function withoutRemovedUsers(policy: Policy): Policy {
  const deltas = [...rowGroupsOf(policy)].flatMap((rowGroup) => {
    const { table, scope } = rowGroup;
    if (table !== "groups" && table !== "rules") return [];
    return [...rowsAt(policy, rowGroup)].map(([name, value]) =>
      deltaAt(rowGroup, name, value, lessRemovedUsers(policy, table, scope, value)),
    );
  });
  return withDeltas(
    policy,
    deltas.filter(({ before, after }) => changedFields(before, after).length > 0),
  );
}

/** A reference is to one particular role or group. If its name comes to mean another, the row has changed. */
function withRebindings(base: Policy, proposed: Policy, deltas: Delta[]): Edit[] {
  const definitions = deltas.filter(({ table }) => table === "roles" || table === "groups");
  const removed = new Set(definitions.filter(({ after }) => !after).map(({ name }) => name));
  const moved = new Set(definitions.filter(({ before, name }) => !before && removed.has(name)).map(({ name }) => name));
  if (moved.size === 0) return deltas;
  const isRebound = (table: ReferencedTable, scope: string, name: string) =>
    moved.has(name) && homeOf(base, table, scope, name) !== homeOf(proposed, table, scope, name);

  const replacements = new Map<string, Edit[]>();
  for (const rowGroup of rowGroupsOf(proposed)) {
    if (!hasReferences(rowGroup.table) || rowGroup.table === "members") continue;
    for (const [name, after] of rowsAt(proposed, rowGroup)) {
      const address: Address = { ...rowGroup, name };
      const before = rowAt(base, address);
      if (!before) continue;
      const rebound = fieldReferences(rowGroup.table, after)
        .filter(({ roles }) => [roles].flat().some((role) => isRebound("roles", rowGroup.scope, role)))
        .map(({ field }) => field);
      if (keyReferences(address).some(({ part, table }) => isRebound(table, rowGroup.scope, address[part]))) {
        replacements.set(rowKey(address), [deltaAt(rowGroup, name, before), deltaAt(rowGroup, name, undefined, after)]);
      } else if (rebound.length > 0) {
        replacements.set(rowKey(address), [{ ...deltaAt(rowGroup, name, before, after), rebound }]);
      }
    }
  }
  const untouched: Edit[] = deltas.filter((delta) => !replacements.has(rowKey(delta)));
  return untouched.concat([...replacements.values()].flat()).sort(compareAddresses);
}
