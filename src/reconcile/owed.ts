import type { Step } from "../git/steps.ts";
import type { Parties } from "../plan/authorize.ts";
import { scopeOfRow } from "../plan/drift.ts";
import { revise } from "../plan/edits.ts";
import type { People } from "../plan/people.ts";
import { effectiveRenames, renamedAddress } from "../plan/renames.ts";
import { memoized } from "../policy/maps.ts";
import type { Policy } from "../policy/model.ts";
import { type Address, rowKey } from "../policy/rows.ts";
import { ROOT, tenantOf } from "../policy/scope.ts";
import type { Progress } from "../store/head.ts";
import type { Request } from "./plan.ts";
import type { Validated } from "./validate.ts";

/** A step that is on the branch but not in the store, and what it touched. */
export interface Debt {
  step: Step;
  /** Its own people, or those of the step that ratified it. */
  people: People;
  /** Unknown while the files have been unreadable since this step. What has been applied since is left out. */
  touched?: ReadonlyMap<string, Address>;
}

/** The steps since the applied policy, of which the last is the one being judged. */
export interface Ledger {
  debts: Debt[];
  /** The last readable policy along the way. */
  valid: Policy;
  applied: Policy;
  /** What `valid` renames of the applied policy. */
  renamed: ReadonlyMap<string, Address>;
}

export function emptyLedger(applied: Policy): Ledger {
  return { debts: [], valid: applied, applied, renamed: new Map() };
}

export function ratifies({ trailers }: Step, owed: Step): boolean {
  return trailers.ratifies.some((sha) => owed.names.includes(sha));
}

function byKey(addresses: Iterable<Address>): Map<string, Address> {
  return new Map(Array.from(addresses, (address) => [rowKey(address), address]));
}

export function withStep(ledger: Ledger, step: Step, files: Validated): Ledger {
  const earlier = ledger.debts.map((debt) => (ratifies(step, debt.step) ? { ...debt, people: step.people } : debt));
  const debts: Debt[] = [...earlier, { step, people: step.people }];
  if (!(ledger.applied.size > 0 ? files.isReadable : files.isValid)) return { ...ledger, debts };
  if (debts.length === 1 && ledger.valid.size === 0) return { ...ledger, debts, valid: files.policy };
  const { edits, renames } = revise(ledger.valid, files);
  const renamed = byKey(
    effectiveRenames(ledger.applied, files).map(({ table, scope, to }) => ({ table, scope, of: "", name: to })),
  );
  // `previously` can turn an owed removal and addition into a rename, without any edit of its own.
  const touchedNow = byKey([...edits, ...[...renamed.values()].filter((row) => !ledger.renamed.has(rowKey(row)))]);
  // A rename must not shake off whoever touched a row under its old name.
  const followed = (touched: ReadonlyMap<string, Address>) =>
    renames.length === 0
      ? touched
      : byKey([...touched.values()].flatMap((address) => [address, renamedAddress(renames, address)]));
  return {
    debts: debts.map((debt) => ({ ...debt, touched: debt.touched ? followed(debt.touched) : touchedNow })),
    valid: files.policy,
    applied: ledger.applied,
    renamed,
  };
}

/** The tenant that a row belongs to, or the platform. A tenant's own entry among the scopes is the tenant's. */
export function tenantOfRow(row: Address): string {
  return tenantOf(scopeOfRow(row));
}

export const tenantsTouchedBy = memoized(
  ({ touched }: Debt): ReadonlySet<string> => new Set(Array.from(touched?.values() ?? [], tenantOfRow)),
);

/** The steps that touched a row. If none did by itself, those that can have caused its change: its tenant's and the platform's. */
export function debtsBehind(debts: readonly Debt[], row: Address): Debt[] {
  const [key, tenant] = [rowKey(row), tenantOfRow(row)];
  const direct = debts.filter(({ touched }) => touched?.has(key));
  if (direct.length > 0) return direct;
  return debts.filter((debt) => tenantsTouchedBy(debt).has(tenant) || tenantsTouchedBy(debt).has(ROOT));
}

/** Each change needs the people of every step behind it; if there is none, of them all. */
function partiesOf({ debts }: Ledger): Parties {
  const everyone = [...new Set(debts.map(({ people }) => people))];
  if (everyone.length === 1) return () => everyone;
  // Whoever lifts the limit on removals answers for them, also for those of earlier steps.
  const last = debts.at(-1);
  const allowing = last?.step.trailers.allowRemovals === undefined ? [] : [last.people];
  return (edit) => {
    const involved = debtsBehind(debts, edit).map(({ people }) => people);
    return involved.length > 0 ? [...new Set([...involved, ...(edit.after ? [] : allowing)])] : everyone;
  };
}

/** The steps before the last that changed the policy. */
export function owedSteps({ debts }: Ledger): Step[] {
  return debts.slice(0, -1).flatMap(({ step, touched }) => (touched?.size === 0 ? [] : [step]));
}

/** Each tenant that steps have touched, with the commit of the first of them. */
export function waitingTenants({ debts }: Ledger): Progress["waiting"] {
  const firsts = new Map<string, string>();
  for (const debt of debts)
    for (const tenant of tenantsTouchedBy(debt)) if (!firsts.has(tenant)) firsts.set(tenant, debt.step.commit);
  return [...firsts];
}

/** The ledger once all has been applied but the changes to the waiting tenants, from their first owed step on. */
export function withOnlyWaiting(ledger: Ledger, waiting: Progress["waiting"]): Ledger {
  // A step that is not found, as the history is now cut otherwise, has the index -1: then all of them stay owed.
  const starts = new Map(
    waiting.map(([tenant, since]) => [tenant, ledger.debts.findIndex(({ step }) => step.commit === since)]),
  );
  const debts = ledger.debts.map((debt, index) => {
    const isOwed = (row: Address) => index >= (starts.get(tenantOfRow(row)) ?? Number.POSITIVE_INFINITY);
    return debt.touched ? { ...debt, touched: byKey([...debt.touched.values()].filter(isOwed)) } : debt;
  });
  return { ...ledger, debts };
}

export function requestFor(step: Step, ledger: Ledger): Request {
  return { people: step.people, parties: partiesOf(ledger), allowRemovals: step.trailers.allowRemovals };
}
