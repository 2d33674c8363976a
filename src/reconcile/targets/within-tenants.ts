import { diff } from "../../changes/diff.ts";
import { policyOfTenants } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { withDeltas } from "../../policy/rows.ts";
import type { Connection } from "../../store/database.ts";
import { lockNames } from "../../store/targets/name-locks.ts";
import type { Outcome, Side } from "../../targets/compare/state.ts";
import type { Layout } from "../../targets/layout.ts";
import { columnsOfNames, type NameKind } from "../../targets/names/columns.ts";
import { assignsRolesItself } from "../../targets/wanted-roles.ts";
import type { TargetsCase } from "./case.ts";
import type { OpenTarget } from "./open.ts";
import { addedNames } from "./read.ts";

/** What a write that has locked only its own tenants must see to. `targets/part/` has the comparison's side of it. */

/** The same request, with policies that have every tenant. */
export function withAllTenants(asked: TargetsCase): TargetsCase {
  const { within, before, after } = asked;
  if (!within) return asked;
  const laidOver = (whole: Policy, part: Policy) =>
    withDeltas(whole, diff(policyOfTenants(whole, within.tenants), part));
  const whole = ({ policy, declared }: Side) => ({
    policy: laidOver(within.store.policy, policy),
    declared: laidOver(within.store.declared, declared),
  });
  return { ...asked, within: undefined, before: whole(before), after: whole(after) };
}

/**
 * The request, with what it needs to know of other tenants. Nothing, if its tenants' rows are not enough to go by: the target
 * has yet to be compared whole, or this is the first tenant to keep the application's rows, which changes the shared roles.
 */
export function withinTenants({ layout, platform }: OpenTarget, asked: TargetsCase): TargetsCase | undefined {
  const { within } = asked;
  if (!within) return asked;
  if (!platform) return undefined;
  const othersKeep = platform.anyTenantKeeps ?? assignsRolesItself({ ...within.store, layout });
  if (!othersKeep && assignsRolesItself({ ...asked.after, layout })) return undefined;
  return { ...asked, before: { ...asked.before, othersKeep }, after: { ...asked.after, othersKeep } };
}

/** Locks the new names that another tenant could bring at the same moment. Gives whether there were any. */
export async function lockNewNames(
  db: Connection,
  layout: Layout,
  asked: TargetsCase,
  { writes }: Outcome,
): Promise<boolean> {
  const ifLoose = (kind: NameKind, names: string[]) =>
    columnsOfNames(layout, kind).some(({ columns }) => columns.some((it) => it.comparisons.length > 0)) ? names : [];
  const created = writes.permissions.map(({ name }) => name.join(layout.permissions?.separator));
  const tenants = ifLoose("tenant", addedNames(asked, "scopes"));
  const permissions = [...created, ...ifLoose("permission", addedNames(asked, "permissions"))];
  await lockNames(db, layout, [
    ["tenant", tenants],
    ["permission", permissions],
  ]);
  return tenants.length + permissions.length > 0;
}
